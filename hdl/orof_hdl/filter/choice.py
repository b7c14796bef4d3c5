"""Choosing the architecture for a design."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING

from orof.errors import CheckError
from orof.filters.adders import adder_graph
from orof.filters.datapath import Datapath
from orof_hdl.filter.base import FilterComponent
from orof_hdl.filter.microcode import assemble
from orof_hdl.filter.parallel import ParallelFilter
from orof_hdl.filter.serial import SerialFilter
from orof_hdl.streams import for_reference

if TYPE_CHECKING:
    from orof.design import Design

DSP_BLOCKS = 8  # of an iCE40 UP5K, the smallest part that has any


def create_filter(design: "Design") -> FilterComponent:
    """The design's filter as an Amaranth component, with the sample streams `i` and `o`.

    `auto` takes the smallest architecture that keeps up at the design's clock rate, or the parallel
    one where DSP blocks are asked for. Raises `CheckError` if none keeps up.
    """
    hardware, datapath = design.hardware, design.datapath
    samples = design.sample_rate * hardware.channels
    downstream = _detector_cycles(design)

    def needed(cycles: float) -> float:
        return samples * max(cycles, downstream)

    architecture, cycles = hardware.architecture, 1
    if architecture != "parallel":
        cycles = len(assemble(datapath).sample)
    if architecture == "auto":
        smaller = _serial_luts(datapath) < _parallel_luts(datapath, hardware.channels)
        if smaller and not hardware.dsp and needed(cycles) <= hardware.clock_hz:
            architecture = "serial"
        else:
            architecture, cycles = "parallel", 1
    if needed(cycles) > hardware.clock_hz:
        subject = (
            "no architecture keeps up" if hardware.architecture == "auto" else "the hardware does not keep up"
        )
        cure = 'take architecture = "parallel", ' * (
            architecture == "serial" and needed(1) <= hardware.clock_hz
        )
        detector = f", and the detector {downstream}" if downstream else ""
        raise CheckError(
            f"{subject}: {hardware.channels} x {design.sample_rate:g} samples a second leave "
            f"{hardware.clock_hz / samples:.4g} clocks for each at {hardware.clock_hz:.10g} Hz, and "
            f"{architecture} needs {cycles}{detector}; "
            f"{cure}raise clock_hz in [hardware] to {needed(cycles):.10g}, or take fewer channels"
        )
    if architecture == "serial":
        return SerialFilter(datapath, channels=hardware.channels)
    return ParallelFilter(datapath, channels=hardware.channels, dsp_blocks=DSP_BLOCKS * hardware.dsp)


def _detector_cycles(design: "Design") -> int:
    """Clocks that each sample must leave the detector for a source never to wait, whatever it sends."""
    if design.detector is None:
        return 0
    from orof_hdl.detector import Detector

    detector, channels = for_reference(Detector(design)), design.hardware.channels
    # What arrives while it judges an epoch must fit its buffer.
    while_judging = (detector.pause_cycles / channels + detector.latency) / (detector.buffer.slack - 1)
    return math.ceil(max(detector.cycles_per_sample, while_judging))


def _serial_luts(datapath: Datapath) -> int:
    """An estimate, like the next: enough to tell which is smaller."""
    return 4 * max(node.width for node in datapath.nodes) + 50


def _parallel_luts(datapath: Datapath, channels: int) -> int:
    constants = defaultdict(set)
    for node in datapath.nodes:
        for term in node.terms:
            constants[term.source, term.delayed].add(term.value)
    products = sum(
        len(adder_graph(values)) * datapath.signals[name].width for (name, _), values in constants.items()
    )
    sums = sum((len(node.terms) - 1) * node.width for node in datapath.nodes)
    # Inverters add a sixth. Rounding and saturation each take a LUT for a bit of the output.
    return (products + sums) * 7 // 6 + 2 * datapath.output_bits + 2 * channels
