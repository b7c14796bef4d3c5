"""A survey's findings as events and as sentences."""

import bisect
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from orof.recordings.events import Event
from orof.recordings.recording import Recording
from orof.recordings.survey import FAULTS, Health

GAP = "gap"
_WORDS = {
    "missing": "samples missing (NaN or empty)",
    "railed": "railed",
    "flat": "flat",
    "zeros": "a row of zeros",
    GAP: "a gap in time",
}
_LISTED = 4
_SLACK_SECONDS = 1e-6


def fault_events(
    recording: Recording, healths: Sequence[Health], faults: Sequence[str] = FAULTS, *, joined: bool = False
) -> list[Event]:
    """An event for each faulty stretch. If `joined`, one that all channels share has no channel."""
    sharers: dict[tuple[float, float, str], list[str]] = defaultdict(list)
    for health in healths:
        for fault in faults:
            starts, stops = health.stretches[fault].T / health.channel.sample_rate
            onsets, ends = recording.timeline.to_clock(starts), recording.timeline.to_clock(stops, end=True)
            for onset, end in zip(onsets.tolist(), ends.tolist(), strict=True):
                sharers[onset, end, fault].append(health.channel.name)
    events = []
    for (onset, end, fault), names in sorted(sharers.items()):
        channels = [None] if joined and len(names) == len(healths) else names
        events += [Event(onset, round(end - onset, 9), channel, fault) for channel in channels]
    return events


def gap_events(recording: Recording) -> list[Event]:
    onsets = recording.timeline.onsets.tolist()
    return [Event(onset, gap.duration, None, GAP) for onset, gap in zip(onsets, recording.gaps, strict=True)]


def outside(events: Sequence[Event], faults: Sequence[Event]) -> list[Event]:
    """A detector's events, less those that only describe the line that it saw in place of a fault."""
    times: dict[str | None, list[tuple[float, float]]] = defaultdict(list)
    for fault in sorted(faults, key=lambda fault: fault.onset):
        times[fault.channel].append((fault.onset, fault.end))

    def faulty_seconds(event: Event, channel: str | None) -> float:
        first = max(0, bisect.bisect(times[channel], (event.onset, math.inf)) - 1)
        near = times[channel][first : bisect.bisect(times[channel], (event.end, math.inf))]
        return sum(max(0.0, min(end, event.end) - max(onset, event.onset)) for onset, end in near)

    def is_real(event: Event) -> bool:
        faulty = sum(faulty_seconds(event, channel) for channel in {event.channel, None})
        return faulty < _SLACK_SECONDS or (
            event.label not in FAULTS and faulty < event.duration - _SLACK_SECONDS
        )

    return [event for event in events if is_real(event)]


def fault_json(event: Event) -> dict[str, Any]:
    return {"onset": event.onset, "duration": event.duration, "channel": event.channel, "label": event.label}


def few(items: Sequence[str]) -> str:
    return ", ".join(items[:_LISTED]) + (f" and {len(items) - _LISTED} more" if len(items) > _LISTED else "")


def describe(events: Sequence[Event], duration: float) -> list[str]:
    """A sentence for each fault, and each set of channels that have it at the same times."""
    times: dict[tuple[str, str | None], list[tuple[float, float]]] = defaultdict(list)
    for event in events:
        times[event.label, event.channel].append((event.onset, event.end))
    sharers: dict[tuple[str, tuple[tuple[float, float], ...]], list[str]] = defaultdict(list)
    for (fault, channel), stretches in times.items():
        sharers[fault, tuple(stretches)].append("all channels" if channel is None else channel)
    sentences = []
    for (fault, spans), names in sharers.items():
        when = "at " + few([f"{round(onset, 3):.10g}-{round(end, 3):.10g} s" for onset, end in spans])
        if spans[0][1] - spans[0][0] >= duration - 1e-6:
            when = "throughout"
        sentences.append(f"{few(names)}: {_WORDS[fault]} {when}")
    return sentences
