"""EDF, EDF+ and BDF, read on demand."""

import datetime
import io
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import edfio
import numpy as np

from orof.errors import InputError
from orof.recordings import limits
from orof.recordings.bridging import covered
from orof.recordings.channel import Calibration, Channel
from orof.recordings.decoding import decode_field
from orof.recordings.events import Event
from orof.recordings.formats import edf_layout as layout
from orof.recordings.kinds import KINDS, guess_kinds
from orof.recordings.options import Options, same_rate
from orof.recordings.recording import Recording
from orof.recordings.survey import merge
from orof.recordings.timeline import Gap, Timeline

_RUN_BYTES = 2**22
_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
_NUMERIC_FIELDS = ("header_bytes", "records", "record_seconds", "signals", "samples")


@dataclass(frozen=True)
class _Header:
    fields: dict[str, bytes]
    signals: list[dict[str, bytes]]

    @property
    def width(self) -> int:
        return 3 if self.fields["version"].startswith(b"\xff") else 2

    @property
    def size(self) -> int:
        return layout.HEADER_BYTES * (len(self.signals) + 1)

    def parse(self) -> Any:
        """The header alone, as edfio reads it, with every signal (annotations too) as an ordinary one."""
        signals = [signal | {"label": b" " * layout.SIGNAL_FIELDS["label"]} for signal in self.signals]
        raw = b"".join((self.fields | {"records": b"0".ljust(8)}).values())
        raw += b"".join(signal[name] for name in layout.SIGNAL_FIELDS for signal in signals)
        read = edfio.read_bdf if self.width == 3 else edfio.read_edf
        return read(io.BytesIO(raw), header_encoding="latin-1")


def _read_header(path: Path) -> _Header:
    def take(name: str, size: int) -> bytes:
        raw = file.read(size)
        if len(raw) < size:
            raise InputError("it ends inside its EDF header; check that it was copied in full")
        if name in _NUMERIC_FIELDS or name.endswith(("_min", "_max")):
            return raw.replace(b"\0", b" ").replace(b",", b".")  # as some devices write them
        return raw

    with path.open("rb") as file:
        fields = {name: take(name, size) for name, size in layout.FILE_FIELDS.items()}
        if (
            fields["version"].rstrip(b" \0") not in (b"0", b"\xffBIOSEMI")
            or not fields["signals"].strip().isdigit()
        ):
            raise InputError("it does not start with an EDF or BDF header; check the file and its suffix")
        count = int(fields["signals"])
        limits.check_channel_count(count - 1)
        columns = {
            name: [take(name, size) for _ in range(count)] for name, size in layout.SIGNAL_FIELDS.items()
        }
    header = _Header(fields, [{name: columns[name][row] for name in columns} for row in range(count)])
    if int(fields["header_bytes"]) != header.size:
        raise InputError(
            f"its header claims {int(fields['header_bytes'])} bytes, but {count} signals need {header.size}; "
            "export it again"
        )
    if not float(fields["record_seconds"]) > 0:
        raise InputError(
            "its records have no duration, so it holds no signals; give the file with the signals"
        )
    return header


class _Records:
    """The data records of a file. Rows are its signals, annotation signals included."""

    def __init__(self, path: Path, header: _Header, counts: Sequence[int]) -> None:
        self._path, self._start, self._width = path.resolve(), header.size, header.width
        self._counts = counts
        self._offsets = (np.cumsum([0, *counts]) * header.width).tolist()
        self.record_bytes: int = self._offsets[-1]
        if min(counts, default=0) < 1 or self.record_bytes > limits.MAX_RECORD_BYTES:
            raise InputError(
                "its header gives a signal no samples, or a record more than "
                f"{limits.MAX_RECORD_BYTES >> 20} MB; "
                "export it again"
            )
        self._stamp = self._file_stamp()
        self.data_bytes = self._stamp[0] - header.size
        self.calibrations: dict[int, Calibration] = {}
        self.missing: dict[int, np.ndarray] = {}

    def _file_stamp(self) -> tuple[int, int]:
        status = self._path.stat()
        return status.st_size, status.st_ino

    def present(self, row: int, extra_bytes: int) -> int:
        """How many samples of a signal lie in the first `extra_bytes` of a record."""
        return min(max(0, (extra_bytes - self._offsets[row]) // self._width), self._counts[row])

    def _run(self, first: int, count: int) -> np.ndarray:
        size, node = self._file_stamp()
        if size < self._stamp[0] or node != self._stamp[1]:
            raise InputError(f"{self._path} was replaced while it was being read; read it again")
        raw = np.zeros((count, self.record_bytes), np.uint8)
        with self._path.open("rb") as file:
            file.seek(self._start + first * self.record_bytes)
            file.readinto(raw.data)
        return raw

    def _runs(self, first: int, last: int) -> Iterator[tuple[int, np.ndarray]]:
        length = max(1, _RUN_BYTES // self.record_bytes)
        return (
            (record, self._run(record, min(length, last - record))) for record in range(first, last, length)
        )

    def annotation_bytes(self, rows: Sequence[int], records: int) -> Iterator[bytes]:
        for _, raw in self._runs(0, records):
            parts = np.hstack([raw[:, self._offsets[row] : self._offsets[row + 1]] for row in rows])
            yield from (part.tobytes() for part in parts)

    def read(self, rows: Sequence[int], start: int, stop: int) -> np.ndarray:
        count = self._counts[rows[0]]
        block = np.empty((len(rows), stop - start))
        for record, raw in self._runs(start // count, -(-stop // count)):
            first, last = max(start, record * count), min(stop, (record + len(raw)) * count)
            for samples, row in zip(block, rows, strict=True):
                words = layout.unpack(
                    raw[:, self._offsets[row] : self._offsets[row + 1]], self._width
                ).ravel()
                samples[first - start : last - start] = words[first - record * count : last - record * count]
        for samples, row in zip(block, rows, strict=True):
            if calibration := self.calibrations.get(row):
                samples *= calibration.step
                samples += calibration.offset
            if row in self.missing:
                samples[covered(self.missing[row], start, stop)] = np.nan
        return block


def _count_records(path: Path, header: _Header, source: _Records) -> tuple[int, int]:
    """The number of whole records, and the bytes of one more that is cut short."""
    claimed = int(header.fields["records"].strip() or -1)
    whole, extra = divmod(source.data_bytes, source.record_bytes)
    if whole == claimed and extra:
        warnings.warn(f"{path} has {extra} bytes after its last record, which are ignored", stacklevel=2)
        return whole, 0
    if extra or whole < claimed:
        expected = f" of {claimed}" if claimed > 0 else ""
        warnings.warn(
            f"{path} is cut short (truncated) after {whole}{expected} whole records; what is there is read",
            stacklevel=2,
        )
    elif 0 <= claimed < whole:
        warnings.warn(
            f"{path} holds {whole} records, though its header says {claimed}; all are read", stacklevel=2
        )
    return whole, extra


def _rate(count: int, seconds: float, stated: bytes) -> float:
    """Samples over duration, or the round rate of which a duration of eight characters is the nearest."""
    rate, text = count / seconds, stated.strip().decode()
    decimals = len(text.partition(".")[2])
    for nominal in (round(rate), round(rate, 2)):
        if nominal and same_rate(nominal, rate) and abs(count / nominal - seconds) <= 0.51 * 10.0**-decimals:
            return float(nominal)
    return rate


def _calibration(signal: Any, name: str, path: Path) -> Calibration | None:
    digital, physical = (signal.digital_min, signal.digital_max), (signal.physical_min, signal.physical_max)
    if digital[0] == digital[1] or physical[0] == physical[1]:
        warnings.warn(f"{path}: the range of {name} is empty, so it is read as raw counts", stacklevel=2)
        return None
    return Calibration(digital, physical)


def _start(edf: Any, offset: float) -> datetime.datetime | datetime.time | None:
    with warnings.catch_warnings(action="ignore"):
        try:
            moment = datetime.datetime.combine(datetime.date(2000, 1, 1), edf.starttime)
        except ValueError:
            return None
        try:
            return datetime.datetime.combine(edf.startdate, moment.time()) + datetime.timedelta(
                seconds=offset
            )
        except ValueError:  # the date is withheld, or is no date
            time = (moment + datetime.timedelta(seconds=offset)).time()
            return None if time == datetime.time() else time


def _annotations(lists: Iterator[bytes], names: Sequence[str]) -> tuple[list[Event], list[float]]:
    """The annotations, and the onset of each record (NaN where it has none)."""
    events, onsets = [], []
    for raw in lists:
        onsets.append(np.nan)
        for number, (onset, duration, texts) in enumerate(layout.parse_lists(raw)):
            if number == 0 and not any(texts[:1]):
                onsets[-1] = onset
            for text in filter(None, texts):
                label, _, channel = text.rpartition(layout.CHANNEL_MARK)
                events.append(
                    Event(onset, duration, channel, label)
                    if label and channel in names
                    else Event(onset, duration, None, text)
                )
    return events, onsets


def _gaps(onsets: Sequence[float], record_seconds: float, period: float) -> tuple[Gap, ...]:
    """Gaps of more than half a sample's `period` between records."""
    gaps, lost = [], 0.0
    for record, onset in enumerate(onsets):
        lag = onset - onsets[0] - record * record_seconds - lost
        if lag < -record_seconds / 2:
            raise InputError(f"record {record + 1} starts before the one before it ends; export it again")
        if lag > period / 2:
            gaps.append(Gap(record * record_seconds, round(lag, 7)))
            lost += lag
    return tuple(gaps)


def read_edf(path: Path, options: Options) -> Recording:
    header = _read_header(path)
    edf = header.parse()
    counts = [signal.samples_per_data_record for signal in edf.signals]
    source = _Records(path, header, counts)
    records, extra = _count_records(path, header, source)
    texts = [{name: decode_field(raw) for name, raw in signal.items()} for signal in header.signals]
    annotation_rows = [row for row, text in enumerate(texts) if text["label"] in _ANNOTATION_LABELS]
    rows = [row for row in range(len(texts)) if row not in annotation_rows]
    if not rows:
        raise InputError("it holds annotations but no signals; give the file with the signals")
    for text in texts:
        if text["transducer"].startswith(layout.NAME_MARK):
            text["label"], text["transducer"] = unquote(text["transducer"].removeprefix(layout.NAME_MARK)), ""
    names = [texts[row]["label"] for row in rows]
    if not any(source.present(row, extra) for row in rows):
        extra = 0

    channels = []
    for row, kind in zip(rows, guess_kinds(names, [texts[row]["unit"] for row in rows]), strict=True):
        text = texts[row]
        stated_kind = text["reserved"].partition(layout.KIND_MARK)[2]
        calibration = _calibration(edf.signals[row], text["label"], path)
        channels.append(
            Channel(
                name=text["label"],
                kind=stated_kind if stated_kind in KINDS else kind,
                unit=text["unit"] if calibration else "",
                sample_rate=_rate(counts[row], edf.data_record_duration, header.fields["record_seconds"]),
                samples=(records + bool(extra)) * counts[row],
                source=source,
                row=row,
                calibration=calibration,
                transducer=text["transducer"],
                prefiltering=text["prefiltering"],
            )
        )
        if calibration:
            source.calibrations[row] = calibration

    lists = source.annotation_bytes(annotation_rows, records + bool(extra)) if annotation_rows else iter(())
    events, onsets = _annotations(lists, names)
    offset = onsets[0] if onsets and np.isfinite(onsets[0]) else 0.0
    events = [replace(event, onset=round(event.onset - offset, 9)) for event in events]
    gaps = _gaps(onsets, edf.data_record_duration, 1 / max(channel.sample_rate for channel in channels))
    if not header.fields["reserved"].startswith((b"EDF+D", b"BDF+D")) and gaps:
        warnings.warn(f"{path} claims to be continuous, but its records' times have gaps", stacklevel=2)

    timeline = Timeline(gaps)
    for number, channel in enumerate(channels):
        missing = [
            np.rint(timeline.to_sample_time([event.onset, event.end]) * channel.sample_rate)
            for event in events
            if event.label == layout.MISSING and event.channel in (None, channel.name)
        ]
        if extra and (lacking := counts[channel.row] - source.present(channel.row, extra)):
            missing.append(np.array([channel.samples - lacking, channel.samples]))
        if missing:
            source.missing[channel.row] = merge(np.array(missing, np.int64))
        for event in events:
            if event.label == layout.PADDING:
                end = round(float(timeline.to_sample_time(event.onset)) * channel.sample_rate)
                if channel.samples - counts[channel.row] <= end < channel.samples:
                    channels[number] = replace(channel, samples=end)

    return Recording(
        channels=tuple(channels),
        annotations=tuple(
            sorted(
                (e for e in events if e.label not in (layout.MISSING, layout.PADDING)), key=lambda e: e.onset
            )
        ),
        gaps=gaps,
        start=_start(edf, offset),
        patient=decode_field(header.fields["patient"]),
        session=decode_field(header.fields["session"]),
        format=("BDF" if header.width == 3 else "EDF") + ("+" if annotation_rows else ""),
    )
