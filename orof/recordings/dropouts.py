"""Rows of zeros that a recorder wrote while it had no data: under the header, or for a lost packet.

A sine, an impulse response or silence is zero too, but does not jump away from it. A jump is judged by the
steps in its block, so zeros in a block that is otherwise stuck count as signal.
"""

import numpy as np

from orof.recordings.stretches import merge, runs

_OPENING_SAMPLES = 64
_JUMP = 10  # times a signal's large steps


def _is_noisy(samples: np.ndarray) -> bool:
    """Whether a signal is more than a few tones, which would have a trajectory matrix of low rank."""
    if len(samples) < 32 or not np.isfinite(samples).all():
        return False
    strengths = np.linalg.svd(np.lib.stride_tricks.sliding_window_view(samples, 16), compute_uv=False)
    return bool(strengths[-1] > 1e-3 * strengths[0])


def _opens_with_zeros(opening: np.ndarray) -> bool:
    """Whether the first row is a dropout. There, noisy channels that are all zero need no jump to tell."""
    live = opening[opening.any(axis=1)]
    if opening.shape[1] < 4 or not len(live) or live[:, 0].any() or not live[:, 1:].any(axis=0).all():
        return False
    jumps = np.abs(live[:, 1]) > 2 * np.abs(np.diff(live[:, 1:])).max(axis=1)
    return bool(jumps.any() or (len(live) > 1 and _is_noisy(live[0, 1:])))


class Dropouts:
    """Finds them in the EEG channels of one rate, block by block."""

    def __init__(self, channels: int) -> None:
        self._tail = np.empty((channels, 0))  # of the last block, so that no jump falls between two
        self._zeros: list[np.ndarray] = []  # that are dropouts, or may be part of one in another block
        self._jumps: list[np.ndarray] = []  # the starts of those that are

    def add(self, eeg: np.ndarray, start: int) -> None:
        is_opening, start = start == 0, start - self._tail.shape[1]
        tail, self._tail = self._tail, eeg[:, -_OPENING_SAMPLES:].copy()
        if tail[0].all() and eeg[0].all():
            return
        eeg = np.hstack([tail, eeg])
        zero = np.asarray(~eeg.any(axis=0))
        if not zero.any():
            return
        stretches = runs(zero)
        neighbours = stretches - [1, 0]
        sizes = np.abs(eeg[:, np.clip(neighbours, 0, len(zero) - 1)])
        sizes[:, (neighbours < 0) | (neighbours == len(zero))] = np.nan
        beside = np.fmin.reduce(sizes, axis=2)  # a spike on one side makes no dropout
        steps = np.nan_to_num(np.abs(np.diff(eeg))[:, ~zero[1:] & ~zero[:-1]], posinf=0)
        large = np.percentile(steps, 95, axis=1, keepdims=True) if steps.size else np.zeros((len(eeg), 1))
        jumps = ((beside > _JUMP * large) & (large > 0)).any(axis=0)
        jumps[0] |= is_opening and _opens_with_zeros(eeg[:, :_OPENING_SAMPLES])
        shared = (stretches[:, 0] == 0) | (stretches[:, 1] > len(zero) - _OPENING_SAMPLES)
        self._zeros.append(stretches[jumps | shared] + start)
        self._jumps.append(stretches[jumps, 0] + start)

    def stretches(self) -> np.ndarray:
        zeros = merge(self._zeros)
        jumps = np.concatenate([np.empty(0, np.int64), *self._jumps])
        return zeros[np.unique(np.searchsorted(zeros[:, 0], jumps, "right") - 1)]
