"""Stretches of samples, as arrays with a row of (start, stop) for each."""

from collections.abc import Iterable

import numpy as np


def runs(mask: np.ndarray) -> np.ndarray:
    """The stretches of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def merge(parts: Iterable[np.ndarray]) -> np.ndarray:
    """The stretches of all parts, sorted, with those that touch or overlap joined."""
    stretches = np.concatenate([np.empty((0, 2), np.int64), *parts])
    if len(stretches) < 2:
        return stretches
    starts, stops = stretches[np.argsort(stretches[:, 0])].T
    stops = np.maximum.accumulate(stops)
    apart = starts[1:] > stops[:-1]
    return np.column_stack([starts[np.append(True, apart)], stops[np.append(apart, True)]])


def between(stretches: np.ndarray, samples: int) -> np.ndarray:
    """What merged stretches leave of so many samples."""
    rest = np.concatenate([[0], stretches.ravel(), [samples]]).reshape(-1, 2)
    return rest[rest[:, 0] < rest[:, 1]]


def overlapping(stretches: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Those of the merged stretches that reach between `start` and `stop`."""
    first, last = np.searchsorted(stretches[:, 1], start, "right"), np.searchsorted(stretches[:, 0], stop)
    return stretches[first:last]


def covered(stretches: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Which of the samples from `start` to `stop` lie in one of the merged stretches."""
    edges = np.clip(overlapping(stretches, start, stop).ravel(), start, stop)
    return np.repeat(np.arange(len(edges) + 1) % 2 == 1, np.diff(edges, prepend=start, append=stop))
