"""One epoch's inputs to the fuzzy systems: its shape, and its peaks against the running levels."""

import numpy as np
from numba import njit

from orof.artifacts.features import entropy, health, moments, points_of
from orof.artifacts.layout import ALPHA, BLOCKS, FAST, FIRST_BLOCK, SLOW, SPAN, THETA, Layout, edge
from orof.artifacts.logarithm import log2
from orof.artifacts.wavelet import analyse

HISTORY = 16  # epochs behind a running level
LEVEL_RANK = 5  # sixteenths: below the median, so that artifacts may fill most of those epochs
BASELINE_HISTORY = 8

# A band's row of the peak table: the logarithm of each block's peak, then these two.
LEVEL = SPAN
SHIFT = SPAN + 1  # of the epoch's mean from the baseline; band 0 only
COLUMNS = SPAN + 2
EPOCH_START = -FIRST_BLOCK

AMPLITUDES = ("slow", "theta", "fast", "nearby", "shift", "slow_to_alpha", "fast_to_alpha")
EPOCH_INPUTS = (*AMPLITUDES, "kurtosis", "skewness", "entropy")
_KURTOSIS, _SKEWNESS, _ENTROPY = range(len(AMPLITUDES), len(EPOCH_INPUTS))


def amplitude_table(layout: Layout) -> np.ndarray:
    """For each of AMPLITUDES, two (band, first column, end column): one's maximum less the other's."""
    inside, whole = (EPOCH_START, EPOCH_START + layout.inside), (EPOCH_START, EPOCH_START + BLOCKS)
    level = (LEVEL, LEVEL + 1)
    table = {
        "slow": [(SLOW, *inside), (SLOW, *level)],
        "theta": [(THETA, *inside), (THETA, *level)],
        "fast": [(FAST, *whole), (FAST, *level)],
        "nearby": [(SLOW, 0, SPAN), (SLOW, *level)],
        "shift": [(SLOW, SHIFT, SHIFT + 1), (SLOW, *level)],
        "slow_to_alpha": [(SLOW, *inside), (ALPHA, *inside)],
        "fast_to_alpha": [(FAST, *whole), (ALPHA, *inside)],
    }
    return np.array([table[name] for name in AMPLITUDES], np.int64)


@njit(cache=True)
def select(values: np.ndarray, rank: int) -> int:
    """The value that has `rank` others before it in rising order."""
    found = values.min()
    for candidate in values:
        below = 0
        for value in values:
            below += value < candidate
        if below <= rank:
            found = max(found, candidate)
    return found


@njit(cache=True)
def measure(
    window: np.ndarray, layout: Layout, amplitudes: np.ndarray, history: np.ndarray, seen: int, first: bool
) -> tuple[np.ndarray, np.ndarray, int, int]:
    """The values of EPOCH_INPUTS, the peak table, the baseline, and the flags FLAT and RAILED.

    `history` has a row for each band's level and a last one for the baseline, and holds `seen` healthy
    epochs. This one is written behind them; the caller keeps it by counting it. Before the `first`
    epoch there is no signal.
    """
    epoch = window[layout.start : layout.start + layout.epoch]
    coefficients = analyse(window, layout.levels, 0)

    mean = 0
    for block in range(BLOCKS):
        mean += coefficients[SLOW, layout.start + edge(layout.epoch, block)] >> 4
    history[-1, seen % BASELINE_HISTORY] = mean
    count = min(seen + 1, BASELINE_HISTORY)
    baseline = select(history[-1, :count], count >> 1)

    peaks = np.zeros((layout.levels + 1, COLUMNS), np.int64)
    peaks[SLOW, SHIFT] = log2(mean - baseline)
    count = min(seen + 1, HISTORY)
    for band in range(len(peaks)):
        centre = baseline if band == SLOW else 0
        for column in range(EPOCH_START if first else 0, SPAN):
            start = layout.start + edge(layout.epoch, FIRST_BLOCK + column)
            stop = layout.start + edge(layout.epoch, FIRST_BLOCK + column + 1)
            peak = 0
            for n in range(np.uint64(start), np.uint64(stop)):  # unsigned: no check for negative indices
                peak = max(peak, abs(coefficients[band, n] - centre))
            peaks[band, column] = log2(peak)
        history[band, seen % HISTORY] = peaks[band, EPOCH_START : EPOCH_START + BLOCKS].sum() >> 4
        peaks[band, LEVEL] = select(history[band, :count], count * LEVEL_RANK >> 4)

    inputs = np.zeros(_ENTROPY + 1, np.int64)
    for index in range(len(amplitudes)):
        for side in range(2):
            band, start, stop = amplitudes[index, side]
            inputs[index] += (1 - 2 * side) * peaks[band, start:stop].max()
    points = points_of(epoch, layout.stride)
    inputs[_KURTOSIS], inputs[_SKEWNESS], tolerance = moments(points)
    inputs[_ENTROPY] = entropy(points, tolerance)
    return inputs, peaks, baseline, health(epoch, layout.bits)
