"""The `orof` cleaning method: a recording through the filter's golden model."""

import numpy as np

from orof.design import Design
from orof.filters.response import settling_samples
from orof.filters.structure import output_of
from orof.methods.interface import Context
from orof.preset_cache import preset_design
from orof.recordings.scaling import Scale


def design_for(context: Context) -> Design:
    """The design that the user gave, or else the `eeg` preset's filter at the recording's rate."""
    return context.design or preset_design(context.sample_rate, context.mains)


def scale_for(design: Design, peaks: np.ndarray) -> Scale:
    """Scale a recording with these peaks so that neither the input nor the output can clip."""
    cascade, hardware = design.filter, design.hardware
    gain = float(cascade.gains.worst_case[list(cascade.flow).index(output_of(cascade.flow)), 0])
    needed = 1.02 * gain * 2.0 ** (hardware.input_bits - hardware.output_bits)
    return Scale.fit(peaks, hardware.input_bits, headroom=max(needed, 1.0))


def settling_time(design: Design) -> float:
    """Seconds until the start-up transient of an offset has fallen to a millionth."""
    return round(settling_samples(design.filter.sos, 1e-6) / design.sample_rate, 3)


class FilterStream:
    def __init__(self, context: Context) -> None:
        design = design_for(context)
        self._scale = scale_for(design, context.peaks)
        self._channels = len(context.names)
        self._model = design.filter_model(self._channels)
        context.notes.update(scale=self._scale.to_json(), settling_time=settling_time(design))

    def process(self, block: np.ndarray) -> np.ndarray:
        return self._scale.from_words(self._model.process(self._scale.to_words(block)))

    def finish(self) -> np.ndarray:
        return np.empty((self._channels, 0))


def open_filter(context: Context) -> FilterStream:
    return FilterStream(context)
