"""EDF+ and BDF+, written a run of records at a time."""

import datetime
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np

from orof import progress
from orof.errors import InputError
from orof.files import atomic_path
from orof.recordings.channel import BLOCK_VALUES, Calibration, Channel, by_rate, read_channels
from orof.recordings.events import Event
from orof.recordings.faults import fault_events
from orof.recordings.formats import edf_layout as layout
from orof.recordings.formats.edf_plan import Records, calibrate, field_number, plan_records
from orof.recordings.kinds import BIOPOTENTIALS, guess_kinds
from orof.recordings.recording import Recording
from orof.recordings.survey import Health, survey

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_COARSE = 0.01  # rounding noise, as a share of a signal's spread, that deserves a warning


def _field(text: str, size: int) -> bytes:
    """Printable ASCII, as the standard demands."""
    plain = unicodedata.normalize("NFKD", text.replace("°", "deg")).replace("μ", "u")
    letters = (
        letter if " " <= letter <= "~" else "?" for letter in plain if not unicodedata.combining(letter)
    )
    return "".join(letters).encode()[:size].ljust(size)


def _file_fields(recording: Recording, records: Records, signals: int, family: str) -> bytes:
    start = recording.start
    date = start.date() if isinstance(start, datetime.datetime) else None
    patient, session = recording.patient, recording.session
    # EDF+ prescribes subfields; free text from a plain EDF follows them.
    if len(patient.split()) < 4 or patient.split()[1] not in ("M", "F", "X"):
        patient = f"X X X X {patient}"
    if not session.startswith("Startdate "):
        day = f"{date.day:02}-{_MONTHS[date.month - 1]}-{date.year}" if date else "X"
        session = f"Startdate {day} X X X {session}"
    fields = {
        "patient": patient,
        "session": session,
        "date": f"{date:%d.%m.%y}" if date else "01.01.85",
        "time": "00.00.00" if start is None else f"{start:%H.%M.%S}",
        "header_bytes": str(layout.HEADER_BYTES * (signals + 1)),
        "reserved": f"{family}+{'D' if recording.gaps else 'C'}",
        "records": str(records.number),
        "record_seconds": field_number(float(records.seconds)),
        "signals": str(signals),
    }
    version = b"\xffBIOSEMI" if family == "BDF" else b"0".ljust(8)
    return version + b"".join(_field(text, layout.FILE_FIELDS[name]) for name, text in fields.items())


def _signal_fields(label: str, calibration: Calibration, samples: int, **texts: str) -> dict[str, bytes]:
    fields = texts | {
        "label": label,
        "physical_min": field_number(calibration.physical[0]),
        "physical_max": field_number(calibration.physical[1]),
        "digital_min": str(calibration.digital[0]),
        "digital_max": str(calibration.digital[1]),
        "samples": str(samples),
    }
    return {name: _field(fields.get(name, ""), size) for name, size in layout.SIGNAL_FIELDS.items()}


def _label(name: str) -> str:
    """A name in 16 characters. Its end is kept, since that is where names differ."""
    size = layout.SIGNAL_FIELDS["label"]
    return name if len(name) <= size else f"{name[:7]}~{name[8 - size :]}"


def _channel_fields(
    channels: Sequence[Channel], calibrations: Sequence[Calibration], records: Records
) -> Iterator[dict[str, bytes]]:
    guessed = guess_kinds([channel.name for channel in channels], [channel.unit for channel in channels])
    for channel, calibration, count, kind in zip(
        channels, calibrations, records.counts, guessed, strict=True
    ):
        fields = _signal_fields(
            _label(channel.name),
            calibration,
            count,
            transducer=channel.transducer,
            unit=channel.unit,
            prefiltering=channel.prefiltering,
            reserved="" if kind == channel.kind else layout.KIND_MARK + channel.kind,
        )
        if fields["label"].decode().strip() != channel.name and not channel.transducer:
            size = layout.SIGNAL_FIELDS["transducer"]
            escaped = layout.NAME_MARK + layout.escape(channel.name)
            fields["transducer"] = (
                escaped.encode().ljust(size) if len(escaped) <= size else fields["transducer"]
            )
        yield fields


class _Annotations:
    """The annotation signal: each record's start, and then as many annotations as fit."""

    def __init__(self, recording: Recording, events: Sequence[Event], records: Records, width: int) -> None:
        self._recording, self._seconds = recording, records.seconds
        self._offset = Decimal(recording.start.microsecond if recording.start else 0).scaleb(-6)
        self._record_time = records.counts[0] / recording.channels[0].sample_rate
        lists = [
            layout.annotation_list(event, float(self._offset))
            for event in sorted(events, key=lambda e: e.onset)
        ]
        # Spread evenly, so that a burst of annotations does not widen every record.
        share = -(-sum(map(len, lists)) // records.number)
        self._lists: dict[int, bytes] = defaultdict(bytes)
        record = 0
        for entry in lists:
            self._lists[record] += entry
            record += len(self._lists[record]) >= share
        decimals = (
            9
            if recording.gaps
            else max(-int(n.normalize().as_tuple().exponent) for n in (self._seconds, self._offset))
        )
        stamp = len(f"+{int(recording.duration + float(self._seconds)) + 1}.") + decimals + 3
        self.samples = -(-(stamp + max(map(len, self._lists.values()), default=0)) // width)
        self._size = self.samples * width

    def run(self, first: int, last: int) -> np.ndarray:
        times = np.arange(first, last) * self._record_time
        lost = self._recording.timeline.to_clock(times) - times
        raw = b"".join(
            (
                layout.time_stamp(self._offset + record * self._seconds + Decimal(f"{delay:.7f}"))
                + self._lists.get(record, b"")
            ).ljust(self._size, b"\0")
            for record, delay in enumerate(lost, first)
        )
        return np.frombuffer(raw, np.uint8).reshape(last - first, self._size)


def _bookkeeping(recording: Recording, healths: Sequence[Health], records: Records) -> list[Event]:
    """Annotations for missing samples, and for those that only fill the last record."""
    events = [
        Event(event.onset, event.duration, event.channel, layout.MISSING)
        for event in fault_events(recording, healths, ("missing",), joined=True)
    ]
    fastest = max(range(len(healths)), key=lambda row: records.counts[row])
    channel = recording.channels[fastest]
    if spare := records.number * records.counts[fastest] - channel.samples:
        end = float(recording.timeline.to_clock(channel.samples / channel.sample_rate))
        events.append(Event(end, spare / channel.sample_rate, None, layout.PADDING))
    return events


def _to_words(samples: np.ndarray, calibration: Calibration, length: int) -> np.ndarray:
    """Missing samples and padding hold the value before them."""
    words = np.rint((samples - calibration.offset) / calibration.step)
    if not (present := np.isfinite(words)).all():
        held = np.maximum.accumulate(np.where(present, np.arange(len(words)), present.argmax()))
        words = words[held] if present.any() else np.full(len(words), sum(calibration.digital) // 2)
    if len(words) < length:
        words = np.append(
            words, np.full(length - len(words), words[-1] if len(words) else calibration.digital[0])
        )
    return words


def _warn_of_losses(
    path: Path, healths: Sequence[Health], calibrations: Sequence[Calibration], bits: int
) -> None:
    coarse = []
    for health, calibration in zip(healths, calibrations, strict=True):
        channel, step = health.channel, abs(calibration.step)
        if calibration == channel.calibration or health.low == health.high or (health.whole and step == 1):
            continue
        if channel.kind in BIOPOTENTIALS:
            middle = channel.samples // 2
            probe = read_channels([channel], middle, middle + round(2 * channel.sample_rate))
            spread = np.std(probe[np.isfinite(probe)]) if np.isfinite(probe).any() else 0
            if spread and step / 12**0.5 > _COARSE * spread:
                coarse.append(f"{channel.name} to {step:.2g} {channel.unit}".strip())
        elif health.whole or (channel.kind == "time" and step > 1 / channel.sample_rate):
            coarse.append(f"{channel.name} to {step:.2g} {channel.unit}".strip())
    if coarse:
        listed = ", ".join(coarse[:3]) + (f" and {len(coarse) - 3} more" if len(coarse) > 3 else "")
        finer = ".bdf, .csv or .npy" if bits == 16 else ".csv or .npy"
        warnings.warn(f"{path}: {bits} bits round {listed}; {finer} keeps more", stacklevel=2)


def write_edf(recording: Recording, path: Path) -> None:
    family, width = ("BDF", 3) if path.suffix.lower() == ".bdf" else ("EDF", 2)
    channels = recording.channels
    try:
        records = plan_records(channels, recording.gaps, width)
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}") from error
    healths = survey(channels)
    calibrations = [calibrate(health, 8 * width) for health in healths]
    events = [*recording.annotations, *_bookkeeping(recording, healths, records)]
    annotations = _Annotations(recording, events, records, width)
    limit = 2 ** (8 * width - 1)
    signals = [
        *_channel_fields(channels, calibrations, records),
        _signal_fields(
            f"{family} Annotations", Calibration((-limit, limit - 1), (-1, 1)), annotations.samples
        ),
    ]
    rows = {channel: row for row, channel in enumerate(channels)}
    length = max(1, BLOCK_VALUES // sum(records.counts))
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        file.write(_file_fields(recording, records, len(signals), family))
        file.write(b"".join(signal[name] for name in layout.SIGNAL_FIELDS for signal in signals))
        with progress.bar("writing", records.number, "record") as advance:
            for first in range(0, records.number, length):
                last = min(first + length, records.number)
                parts = {}
                for group in by_rate(channels):
                    count = records.counts[rows[group[0]]]
                    for channel, samples in zip(
                        group, read_channels(group, first * count, last * count), strict=True
                    ):
                        words = _to_words(samples, calibrations[rows[channel]], (last - first) * count)
                        parts[channel] = layout.pack(words.reshape(-1, count), width)
                file.write(
                    np.hstack(
                        [*(parts[channel] for channel in channels), annotations.run(first, last)]
                    ).tobytes()
                )
                advance(last - first)
    _warn_of_losses(path, healths, calibrations, 8 * width)
