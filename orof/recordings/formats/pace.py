"""The period and the gaps that a column of timestamps shows, be they even, coarse or in bursts."""

from dataclasses import dataclass

import numpy as np

from orof.errors import InputError

_CATCH_UP_SAMPLES = 8000  # within which a stalled radio link delivers what it held back
_CONFIRMING_SAMPLES = 32  # that must follow a gap in uneven stamps; the last few may only be late
_LONGEST_BURST = 128  # samples; longer even stretches are epochs, with gaps between them


@dataclass(frozen=True)
class Pace:
    """What timestamps show, in their own unit."""

    period: float
    doubt: float  # of the period, relative
    steady: bool  # not in bursts
    lost: dict[int, float]  # before each of these samples
    setbacks: list[int]  # samples at which the clock starts again

    @property
    def rank(self) -> tuple[int, bool, float]:
        """Lower for a better clock. One that often starts again holds only the fraction of a second."""
        return len(self.setbacks), not self.steady, round(self.doubt, 4)


def _find_gaps(rows: np.ndarray, times: np.ndarray, period: float, least: float) -> dict[int, float]:
    """Where the delay of samples rises for good. Samples that are only late are followed by early ones."""
    from scipy.ndimage import minimum_filter1d

    delay = times - rows * period
    reach = min(len(delay), _CATCH_UP_SAMPLES)
    ahead = minimum_filter1d(delay, reach, origin=-(reach // 2), mode="nearest")
    lost, since = {}, 0
    for after in np.flatnonzero((np.diff(delay) > least) & (np.diff(ahead) > least / 2)) + 1:
        rise = (
            delay[after : after + reach // 8 + 1].min()
            - delay[max(since, after - reach // 8 - 1) : after].min()
        )
        if rise > least:
            lost[int(after)], since = float(rise), int(after)
    return lost


def _is_steady(steps: np.ndarray, usual: float, rough: float) -> bool:
    """Whether the `usual` step is the period. Within bursts the steps can be even too, but far too short."""
    if (
        usual <= 0
        or np.mean(np.abs(steps - usual) < 0.4 * usual) <= 0.8
        or np.mean(steps < usual / 2) >= 0.01
    ):
        return False
    pauses = np.count_nonzero(steps > 1.5 * usual)
    return bool(pauses < 5 or rough < (2 if len(steps) < _LONGEST_BURST * pauses else 50) * usual)


def measure_pace(stamps: np.ndarray) -> Pace | None:
    """None for stamps that never change."""
    rows = np.flatnonzero(np.isfinite(stamps))
    if len(rows) > 2 and stamps[rows[0]] == 0 and stamps[rows[1]] > 1e3 * np.ptp(stamps[rows[1:]]):
        rows = rows[1:]  # a row of zeros under the header
    if len(rows) < 2 or not np.ptp(times := stamps[rows] - stamps[rows[0]]):
        return None
    steps = np.diff(times) / np.diff(rows)
    if np.mean(steps < 0) > 0.8:
        raise InputError("its timestamps run backwards; sort the rows by time")
    usual = np.median(steps)
    lag = max(1, min(len(rows) // 8, 2000))
    rough = np.median((times[lag:] - times[:-lag]) / (rows[lag:] - rows[:-lag]))
    steady = _is_steady(steps, float(usual), float(rough))
    period = float(np.mean(steps[np.abs(steps - usual) < usual / 2]) if steady else rough)
    if period <= 0:
        period = float(np.ptp(times) / np.ptp(rows))
    bursts = steps[steps > 1.5 * period]
    least = 0.6 * period if steady else max(5 * period, float(np.median(bursts)) if len(bursts) > 4 else 0)
    setbacks = np.flatnonzero(steps < -max(100 * period, 4 * least)) + 1
    for after in setbacks:
        times[after:] += period - (times[after] - times[after - 1])
    # Stamps that step back by some amount step forward by as much, with no sample lost.
    least = max(least, -3 * np.diff(times).min())

    for _ in range(2):  # a better period finds the gaps better
        lost = _find_gaps(rows, times, period, least)
        lost = {at: gap for at, gap in lost.items() if steady or at <= len(rows) - _CONFIRMING_SAMPLES}
        pieces = [
            (r - r.mean(), t - t.mean())
            for r, t in zip(np.split(rows, list(lost)), np.split(times, list(lost)), strict=True)
        ]
        row, time = (np.concatenate(part) for part in zip(*pieces, strict=True))
        if row @ time > 0:
            period = float(row @ time / (row @ row))
    # Timing errors come in runs, so they do not average out: compare their size with the time spanned.
    doubt = float(np.std(time - period * row) / (period * np.std(row))) if row.any() else 0.0
    return Pace(
        period, doubt, steady, {int(rows[at]): gap for at, gap in lost.items()}, rows[setbacks].tolist()
    )
