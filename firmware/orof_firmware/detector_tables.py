"""The numbers that the detector's C needs, taken from where its golden model takes them."""

from collections.abc import Iterable
from typing import Any

from orof.artifacts import features, fuzzy, logarithm, measurement, shrinkage
from orof.artifacts import layout as blocks
from orof.artifacts.design import DetectorDesign
from orof.artifacts.flags import Flag
from orof.artifacts.fuzzy import FuzzySystem
from orof.artifacts.layout import Layout


def template_values(detector: DetectorDesign) -> dict[str, Any]:
    layout = detector.layout
    constants = _constants(layout)
    bands = zip(blocks.BAND_NAMES[: layout.bands], detector.sets.bands, strict=False)
    return {
        **{constant: value for group in constants for constant, value, _ in group},
        "constants": constants,
        "detector": detector,
        "layout": layout,
        "Flag": Flag,
        "sum_bits": 32 if layout.bits + layout.levels <= 32 else 64,
        "word_bits": 32 if layout.word_bits <= 32 else 64,
        "edges": [_edge(layout, block) for block in range(blocks.FIRST_BLOCK, blocks.END_BLOCK + 1)],
        "mantissas": logarithm.MANTISSAS.tolist(),
        "amplitudes": measurement.amplitude_table(layout).tolist(),
        "garrote": shrinkage.GARROTE.tolist(),
        "input_names": _input_names,
        "epoch_inputs": measurement.EPOCH_INPUTS,
        "band_inputs": shrinkage.BAND_INPUTS,
        "epoch_ramps": _ramps(detector.sets.epoch),
        "band_ramps": {band: _ramps(system) for band, system in bands},
    }


def _edge(layout: Layout, block: int) -> int:
    return int(blocks.edge(layout.epoch, block))


def _input_names(inputs: Iterable[str]) -> list[str]:
    return [f"INPUT_{name.upper()}" for name in inputs]


def _ramps(system: FuzzySystem) -> list[tuple[str, int, int, int, str]]:
    """The rows of the system's table, each with the names of its input and its set."""
    sides = {member.name: len(member.ramps()) for member in system.sets}
    labels = [name for rule in system.rules for name in rule for _ in range(sides[name])]
    return [
        (system.inputs[index], foot, slope, ends_rule, label)
        for (index, foot, slope, ends_rule), label in zip(system.table().tolist(), labels, strict=True)
    ]


def _constants(layout: Layout) -> list[list[tuple[str, int, str]]]:
    """Groups of name, value and meaning."""
    return [
        [
            ("EPOCH", layout.epoch, "samples"),
            ("AFTER_START", layout.window - layout.start, "samples from an epoch's start to its verdict"),
            ("LEAD_SAMPLES", -_edge(layout, -blocks.LEAD), "in LEAD blocks"),
            ("RING", 1 << layout.window.bit_length(), "running sums that are kept"),
            ("BANDS", layout.bands, ""),
            ("REACH", layout.reach, "samples that the slowest coefficients span"),
        ],
        [
            ("BLOCKS", blocks.BLOCKS, "in an epoch"),
            ("LEAD", blocks.LEAD, "blocks before a flagged epoch that may be treated"),
            ("TRAIL", blocks.TRAIL, "and after it"),
            ("CONTEXT", blocks.CONTEXT, "blocks on either side that a treatment depends on"),
            ("FIRST_BLOCK", blocks.FIRST_BLOCK, "of the peak table"),
            ("SPAN", blocks.SPAN, "its blocks"),
            ("LEVEL", measurement.LEVEL, "its column for the band's running level"),
            ("SHIFT", measurement.SHIFT, "and for the epoch's distance from the baseline"),
            ("COLUMNS", measurement.COLUMNS, ""),
        ],
        [
            ("HISTORY", measurement.HISTORY, "epochs behind a running level"),
            ("LEVEL_RANK", measurement.LEVEL_RANK, "sixteenths of them lie below it"),
            ("BASELINE_HISTORY", measurement.BASELINE_HISTORY, ""),
        ],
        [
            ("POINTS", layout.points, "of an epoch, for its shape"),
            ("STRIDE", layout.stride, "samples between them"),
            ("POINT_BITS", features.POINT_BITS, ""),
            ("RECIPROCAL_BITS", features.RECIPROCAL_BITS, ""),
            ("SQUARE_SHIFT", features.SQUARE_SHIFT, "bits taken off a square before it is multiplied again"),
        ],
        [
            ("OCTAVE", logarithm.OCTAVE, ""),
            ("OCTAVE_BITS", logarithm.FRACTION_BITS, ""),
            ("CERTAIN", fuzzy.TRUE, "full membership"),
            ("SLOPE_BITS", fuzzy.SLOPE_BITS, ""),
            ("WEIGHT_BITS", shrinkage.WEIGHT_BITS, ""),
            ("GARROTE_STEP", shrinkage.GARROTE_STEP, ""),
        ],
    ]
