"""The firmware of a build folder: writing, verifying and measuring whatever the design has."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from orof import progress
from orof.artifacts.model import mirrored
from orof.checks import Check
from orof.design import Design
from orof.files import StrPath
from orof.filters.stimuli import filter_stimuli
from orof_firmware.cmsis import cmsis_bench, write_cmsis
from orof_firmware.detector import detector_bench, top_bench, write_detector, write_top
from orof_firmware.detector_inside import inside_bench
from orof_firmware.filter import (
    block_bench,
    filter_bench,
    filter_response,
    short_multiply_bench,
    write_filter,
)
from orof_firmware.patchwork import patchwork
from orof_firmware.running.bench import Bench, Words
from orof_firmware.running.compilers import host_compiler
from orof_firmware.running.host import check_on_host
from orof_firmware.running.measuring import Measurement, measure_bench
from orof_firmware.running.targets import TARGETS, find_target, require_mcu_extra
from orof_firmware.source import firmware_folder
from orof_firmware.svm import classifier_benches, verify_classifier, write_classifier

# The emulator is some hundred times slower than the host.
_MEASURED_SAMPLES = 8192
# Of hard signals for the detector: in all channels together, and in each.
_HOST_EPOCHS, _EMULATED_EPOCHS, _FEWEST_EPOCHS = 2000, 200, 8


def require_tools(*, mcu: bool = False) -> None:
    """Raise MissingToolError now, if `verify_firmware` or, with `mcu`, `measure` would later."""
    host_compiler()
    if mcu:
        require_mcu_extra()


def write_firmware(design: Design, folder: StrPath) -> list[str]:
    """Fill `folder`/firmware, and return notes for the report."""
    firmware = firmware_folder(folder)
    write_filter(design, firmware)
    notes = write_cmsis(design, firmware)
    if design.detector:
        write_detector(design.name, design.detector, firmware)
        write_top(design, firmware)
    if design.classifier:
        notes += write_classifier(design, folder)
    return notes


def verify_firmware(design: Design, folder: StrPath, words: Words) -> list[Check]:
    """Compile the C as it lies in the build folder, and compare it with the golden models.

    `words` is a recording, (channels, samples), scaled to the input word.
    """
    stimuli = filter_stimuli(design, words)
    benches = [
        filter_bench(design, stimuli),
        short_multiply_bench(design, stimuli),
        block_bench(design),
        cmsis_bench(design),
        *_detector_benches(design, stimuli["recording"], _HOST_EPOCHS),
    ]
    if design.detector:
        benches.append(inside_bench(design.name, design.detector))
    checks = [check for bench in benches for check in check_on_host(bench, firmware_folder(folder))]
    if design.classifier:
        checks += verify_classifier(design, folder, words)
    return checks


def measure(
    design: Design, folder: StrPath, words: Words, targets: Iterable[str] = tuple(TARGETS)
) -> list[Measurement]:
    """Run each part on emulated microcontrollers, on the start of the recording and the other stimuli."""
    names = [find_target(target).name for target in targets]
    words = np.atleast_2d(words)[: design.hardware.channels, :_MEASURED_SAMPLES]
    stimuli = filter_stimuli(design, words)
    benches = [
        filter_bench(design, stimuli),
        *_detector_benches(design, stimuli["recording"], _EMULATED_EPOCHS),
    ]
    if design.classifier:
        benches += classifier_benches(design, words)
    measurements = []
    with progress.bar("Emulating", len(benches) * len(names), "program") as advance:
        for bench in benches:
            for name in names:
                measurements.append(measure_bench(bench, firmware_folder(folder), name))
                advance(1)
    return measurements


def _detector_benches(design: Design, recording: Words, hard_epochs: int) -> list[Bench]:
    """The detector alone, and behind the filter."""
    if not (detector := design.detector):
        return []
    channels = design.hardware.channels
    hard = partial(patchwork, epoch=detector.epoch, channels=channels)
    flushed = np.hstack([recording, mirrored(recording, detector.delay)])
    alone = {
        "recording": filter_response(design, flushed),
        "hard signals": hard(bits=detector.bits, epochs=max(hard_epochs // channels, _FEWEST_EPOCHS)),
    }
    chained = {
        "recording": flushed,
        "hard signals": hard(bits=design.hardware.input_bits, epochs=_FEWEST_EPOCHS),
    }
    return [detector_bench(design.name, detector, alone), top_bench(design, detector, chained)]
