"""A sample rate, gaps and a start, from columns of timestamps and counters."""

import datetime
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orof.errors import InputError
from orof.recordings import limits
from orof.recordings.options import Options
from orof.recordings.timeline import Gap

_USUAL_RATES = np.concatenate(
    [
        2.0 ** np.arange(6, 15),
        125 * 2.0 ** np.arange(8),
        [50, 100, 160, 200, 220, 240, 300, 400, 600, 1200, 2400, 2500, 5000, 10000],
    ]
)
_CRYSTAL_TOLERANCE = 0.005  # of a device's clock against its host's
_AGREEMENT = 0.015  # between a stated rate and a measured one; 250 and 256 Hz are further apart
_SECONDS = {"s": 1, "sec": 1, "second": 1, "min": 60, "ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3}
_SECONDS |= {"us": 1e-6, "μs": 1e-6, "microsecond": 1e-6, "ns": 1e-9, "nanosecond": 1e-9}
_UNIX_YEARS = (6e8, 5e9)  # 1989 to 2128
_ROUND_SECONDS = (1, 2, 5, 10, 20)  # steps that are as likely in seconds as in milliseconds
_CATCH_UP_SAMPLES = 8000  # within which a stalled radio link delivers what it held back
_COUNTER_LENGTHS = (128, 129, 200, 201, 256, 65536)


@dataclass(frozen=True)
class Clock:
    rate: float
    gaps: tuple[Gap, ...] = ()
    start: datetime.datetime | None = None


@dataclass(frozen=True)
class _Pace:
    """What timestamps show, in their own unit."""

    period: float
    doubt: float  # of the period, relative
    steady: bool  # not in bursts
    lost: dict[int, float]  # before each of these samples
    setbacks: list[int]  # samples at which the clock starts again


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


def _measure(stamps: np.ndarray) -> _Pace | None:
    rows = np.flatnonzero(np.isfinite(stamps))
    if len(rows) > 2 and stamps[rows[0]] == 0 and stamps[rows[1]] > 1e3 * np.ptp(stamps[rows[1:]]):
        rows = rows[1:]  # a row of zeros under the header
    if len(rows) < 2 or not np.ptp(times := stamps[rows] - stamps[rows[0]]):
        return None
    steps = np.diff(times) / np.diff(rows)
    if np.mean(steps < 0) > 0.8:
        raise InputError("its timestamps run backwards; sort the rows by time")
    usual = np.median(steps)
    steady = bool(
        usual > 0 and np.mean(np.abs(steps - usual) < 0.4 * usual) > 0.8 and np.mean(steps < usual / 2) < 0.01
    )
    lag = max(1, min(len(rows) // 8, 2000))
    rough = np.median((times[lag:] - times[:-lag]) / (rows[lag:] - rows[:-lag]))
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
        pieces = [
            (r - r.mean(), t - t.mean())
            for r, t in zip(np.split(rows, list(lost)), np.split(times, list(lost)), strict=True)
        ]
        row, time = (np.concatenate(part) for part in zip(*pieces, strict=True))
        if row @ time > 0:
            period = float(row @ time / (row @ row))
    # Timing errors come in runs, so they do not average out: compare their size with the time spanned.
    doubt = float(np.std(time - period * row) / (period * np.std(row))) if row.any() else 0.0
    return _Pace(
        period, doubt, steady, {int(rows[at]): gap for at, gap in lost.items()}, rows[setbacks].tolist()
    )


def _nominal(rate: float, doubt: float) -> float:
    """The rate that a device was set to, given the one measured."""
    if abs(round(rate) - rate) <= 1e-6 * rate and doubt < 1e-6:
        return float(round(rate))
    usual = _USUAL_RATES[np.argmin(np.abs(np.log(_USUAL_RATES / rate)))]
    if abs(usual / rate - 1) <= _CRYSTAL_TOLERANCE + doubt:
        return float(usual)
    return float(round(rate) if abs(round(rate) - rate) <= rate * (doubt + 1e-5) else f"{rate:.6g}")


def _unix_scale(stamps: np.ndarray) -> float | None:
    middle = np.nanmedian(stamps)
    return next(
        (scale for scale in (1, 1e-3, 1e-6, 1e-9) if _UNIX_YEARS[0] < middle * scale < _UNIX_YEARS[1]), None
    )


def _seconds_per_unit(stamps: np.ndarray, unit: str, pace: _Pace, rate: float | None) -> float:
    word = unit.casefold()
    if known := _SECONDS.get(word) or _SECONDS.get(word.removesuffix("s")) or _unix_scale(stamps):
        return known
    if rate is not None:
        if pace.period == 1 and not pace.doubt:  # it may count samples
            return 1 / rate
        scale = min((1, 1e-3, 1e-6, 1e-9), key=lambda scale: abs(np.log(pace.period * scale * rate)))
        return scale if abs(np.log(pace.period * scale * rate)) < 1 else 1
    if pace.period <= 0.1:
        return 1
    for scale, name in ((1e-3, "milliseconds"), (1e-6, "microseconds")):
        is_usual = _nominal(1 / (pace.period * scale), pace.doubt) in _USUAL_RATES
        if is_usual and not np.isclose(pace.period, (0.125, 0.25, 0.5, *_ROUND_SECONDS), rtol=0.02).any():
            warnings.warn(
                f"timestamps without a unit, {pace.period:.4g} apart, are taken as {name}", stacklevel=2
            )
            return scale
    raise InputError(
        f"its timestamps are {pace.period:.4g} apart and have no unit. In seconds, that is too slow to be "
        "raw EEG; "
        "in another unit, give the sample rate with --rate HZ"
    )


def _skipped(counter: np.ndarray) -> dict[int, int]:
    """The samples that a counter shows to be lost, before each of these."""
    rows = np.flatnonzero(np.isfinite(counter))
    steps = np.diff(counter[rows])
    if len(steps) < 4 or (step := np.median(steps)) < 1 or np.mean(steps == step) < 0.9:
        return {}
    if (length := np.ptp(counter[rows]) + step) in _COUNTER_LENGTHS:
        steps %= length
    lost = np.rint(steps / step) - np.diff(rows)
    return {int(rows[at + 1]): int(lost[at]) for at in np.flatnonzero(lost > 0) if rows[at] or counter[0]}


def _rate_of(pace: _Pace, period: float, stated: float | None, options: Options) -> tuple[float, bool]:
    """The sample rate, and whether the timestamps bear it out."""
    measured = 1 / period
    limits.check_eeg_rate(_nominal(measured, pace.doubt))
    if stated is None and options.rate is None:
        if pace.doubt > 4 * _AGREEMENT:
            raise InputError(
                f"its timestamps are too uneven to tell the rate (about {measured:.0f} Hz); give --rate HZ"
            )
        return _nominal(measured, pace.doubt), True
    rate = options.settle_rate(stated)
    if abs(measured / rate - 1) <= _AGREEMENT + 2 * pace.doubt:
        return rate, True
    if stated is None:
        raise InputError(
            f"its timestamps give {measured:.5g} Hz, but --rate says {rate:g} Hz; leave --rate out"
        )
    warnings.warn(f"the timestamps give {measured:.5g} Hz, but the stated {rate:g} Hz is used", stacklevel=2)
    return rate, False


def read_clock(
    clocks: Sequence[tuple[np.ndarray, str]],
    counters: Sequence[np.ndarray],
    stated: float | None,
    options: Options,
) -> Clock:
    """Each of the `clocks` has its unit, or "". `stated` is the rate in the file's header."""
    paces = [(pace, stamps, unit) for stamps, unit in clocks if (pace := _measure(stamps))]
    skipped = next(filter(None, map(_skipped, counters)), {})
    if not paces:
        rate = options.settle_rate(stated)
        return Clock(rate, tuple(Gap(row / rate, count / rate) for row, count in skipped.items()))

    pace, stamps, unit = min(paces, key=lambda each: (not each[0].steady, round(each[0].doubt, 4)))
    scale = _seconds_per_unit(stamps, unit, pace, stated or options.rate)
    rate, borne_out = _rate_of(pace, pace.period * scale, stated, options)
    if pace.setbacks:
        warnings.warn(
            f"the timestamps jump back at {pace.setbacks[0] / rate:.3f} s; "
            "the samples are taken in the file's order",
            stacklevel=2,
        )
    lost = {row: round(time / pace.period) for row, time in pace.lost.items() if borne_out}
    for row, count in skipped.items():
        if not pace.steady and not any(abs(row - other) < rate for other in pace.lost):
            lost[row] = count
    start = None
    for _, stamps, _ in paces:
        if start is None and (unix := _unix_scale(stamps)):
            first = int(np.argmax(stamps > 0))
            start = datetime.datetime.fromtimestamp(stamps[first] * unix - first / rate, datetime.UTC)
    return Clock(rate, tuple(Gap(row / rate, lost[row] / rate) for row in sorted(lost) if lost[row]), start)
