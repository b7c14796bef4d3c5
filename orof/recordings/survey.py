"""What is wrong with each channel, found in one pass and in bounded memory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orof import progress
from orof.recordings.channel import Channel, by_rate, read_channels, spans
from orof.recordings.kinds import BIOPOTENTIALS, microvolts

FLAT_SECONDS = 1.0
RAILED_SECONDS = 0.25
UNUSABLE = ("missing", "railed", "zeros")  # stretches that methods never see
_FEWEST_STUCK_SAMPLES = 16
_OPENING_SAMPLES = 64
# Full scale of the ADS1299 at each of its gains, and of BioSemi's converter.
_RAIL_MICROVOLTS = np.array([*(4.5e6 / gain for gain in (1, 2, 4, 6, 8, 12, 24)), 262144])
_RAIL_COUNTS = np.array([2**15, 2**23, 2**31])


@dataclass(frozen=True)
class Health:
    """A channel's range and faults. `stretches` maps each fault to sorted rows of (start, stop) samples."""

    channel: Channel
    low: float  # of the finite samples; 0 if there are none
    high: float
    whole: bool  # all finite samples are integers
    stretches: dict[str, np.ndarray]

    def count(self, *faults: str) -> int:
        return sum(int(np.diff(self.stretches[fault]).sum()) for fault in faults)

    @property
    def dead(self) -> bool:
        """Whether it holds no signal at all."""
        return self.count(*UNUSABLE) >= self.channel.samples or self.status == "flat"

    @property
    def status(self) -> str:
        present = self.channel.samples - self.count("missing", "zeros")
        if not present:
            return "missing"
        if 2 * self.count("railed") >= present:
            return "railed"
        if self.channel.kind in BIOPOTENTIALS and self.low == self.high:
            return "flat"
        if self.count("railed"):
            return "clipped"
        return "gaps" if self.count("missing") else "ok"

    def unusable(self) -> np.ndarray:
        """The stretches to bridge, merged."""
        return merge(np.concatenate([self.stretches[fault] for fault in UNUSABLE]))


def runs(mask: np.ndarray) -> np.ndarray:
    """Rows of (start, stop) for each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def merge(stretches: np.ndarray) -> np.ndarray:
    """Sort stretches, and join those that touch or overlap."""
    if len(stretches) < 2:
        return stretches
    starts, stops = stretches[np.argsort(stretches[:, 0])].T
    stops = np.maximum.accumulate(stops)
    apart = starts[1:] > stops[:-1]
    return np.column_stack([starts[np.append(True, apart)], stops[np.append(apart, True)]])


def _is_rail(value: float, channel: Channel) -> bool:
    """Whether a stuck value is a converter's full scale."""
    if (calibration := channel.calibration) is not None:
        low, high = sorted(calibration.physical)
        at_limit = min(abs(value - low), abs(value - high)) <= 1.5 * abs(calibration.step)
        # A range that a writer fitted to the data has the data at its limits; a converter's is symmetric.
        if at_limit and abs(low + high) < 0.02 * (high - low):
            return True
    factor = microvolts(channel.unit)
    candidates = abs(value) * np.array([factor] if factor else [1.0, 1e3, 1e6])
    if np.isclose(candidates[:, np.newaxis], _RAIL_MICROVOLTS, rtol=1e-4).any():
        return True
    return factor is None and bool((np.abs(_RAIL_COUNTS - abs(value)) <= 1).any())


class _Tally:
    """One channel's findings so far."""

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.low, self.high, self.whole = np.inf, -np.inf, True
        self.found: dict[str, list[np.ndarray]] = {fault: [] for fault in ("flat", *UNUSABLE)}
        self._run_start, self._run_value = 0, np.nan  # the run of equal samples that is still open
        self._shortest = max(_FEWEST_STUCK_SAMPLES, round(RAILED_SECONDS * channel.sample_rate))

    def add(self, samples: np.ndarray, start: int) -> None:
        finite = samples
        low, high = samples.min(), samples.max()
        if not (np.isfinite(low) and np.isfinite(high)):
            present = np.isfinite(samples)
            self.found["missing"].append(runs(~present) + start)
            finite = samples[present]
            low, high = finite.min(initial=np.inf), finite.max(initial=-np.inf)
        self.low, self.high = min(self.low, low), max(self.high, high)
        self.whole = self.whole and bool((finite == np.rint(finite)).all())
        if self.channel.kind in BIOPOTENTIALS:
            self._follow_runs(samples, start)

    def _follow_runs(self, samples: np.ndarray, start: int) -> None:
        changes = np.flatnonzero(np.append(samples[0] != self._run_value, samples[1:] != samples[:-1]))
        if not len(changes):
            return
        self._close_run(self._run_start, start + changes[0], self._run_value)
        for run in np.flatnonzero(np.diff(changes) >= self._shortest):
            self._close_run(start + changes[run], start + changes[run + 1], samples[changes[run]])
        self._run_start, self._run_value = start + changes[-1], samples[-1]

    def _close_run(self, start: int, stop: int, value: float) -> None:
        if stop - start < self._shortest or not np.isfinite(value):
            return
        if _is_rail(value, self.channel):
            self.found["railed"].append(np.array([[start, stop]]))
        elif stop - start >= FLAT_SECONDS * self.channel.sample_rate:
            self.found["flat"].append(np.array([[start, stop]]))

    def health(self) -> Health:
        self._close_run(self._run_start, self.channel.samples, self._run_value)
        stretches = {
            fault: merge(np.concatenate([np.empty((0, 2), np.int64), *found]))
            for fault, found in self.found.items()
        }
        if self.low == self.high and self.channel.kind in BIOPOTENTIALS:
            stuck = "railed" if _is_rail(self.low, self.channel) else "flat"
            sound = merge(np.concatenate([stretches["missing"], stretches["zeros"]]))
            rest = np.concatenate([[0], sound.ravel(), [self.channel.samples]]).reshape(-1, 2)
            stretches[stuck] = rest[rest[:, 0] < rest[:, 1]]
        low, high = (float(self.low), float(self.high)) if self.low <= self.high else (0.0, 0.0)
        return Health(self.channel, low, high, self.whole, stretches)


def _opens_with_zeros(opening: np.ndarray) -> bool:
    """Whether the first sample is a row of zeros that a recorder wrote before its data came.

    A sine or an impulse response starts at zero too, but does not jump away from it.
    """
    if opening.shape[1] < 4 or opening[:, 0].any() or not opening[:, 1:].any(axis=0).all():
        return False
    jumps = np.abs(opening[:, 1]) > 2 * np.abs(np.diff(opening[:, 1:])).max(axis=1)
    return bool(jumps.any() or (len(opening) >= 4 and _is_noisy(opening[:, 1:])))


def _is_noisy(block: np.ndarray) -> bool:
    """Whether signals are more than a few tones, which would have a trajectory matrix of low rank."""
    if block.shape[1] < 32 or not np.isfinite(block).all():
        return False
    strengths = np.linalg.svd(np.lib.stride_tricks.sliding_window_view(block[0], 16), compute_uv=False)
    return bool(strengths[-1] > 1e-3 * strengths[0])


def survey(channels: Sequence[Channel]) -> list[Health]:
    """The health of each channel, in order."""
    tallies = {channel: _Tally(channel) for channel in channels}
    with progress.bar("checking", sum(channel.samples for channel in channels), "sample") as advance:
        for group in by_rate(channels):
            eeg = [channel for channel in group if channel.kind == "eeg"]
            zeroed = set(eeg) if eeg and _opens_with_zeros(read_channels(eeg, 0, _OPENING_SAMPLES)) else set()
            for channel in zeroed:
                tallies[channel].found["zeros"].append(np.array([[0, 1]]))
            for start, stop in spans(group[0].samples, len(group)):
                block = read_channels(group, start, stop)
                for channel, samples in zip(group, block, strict=True):
                    skip = int(start == 0 and channel in zeroed)
                    tallies[channel].add(samples[skip:], start + skip)
                advance(block.size)
    return [tallies[channel].health() for channel in channels]
