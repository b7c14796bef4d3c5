"""BrainVision, through MNE."""

import datetime
import re
import warnings
from dataclasses import replace
from pathlib import Path

from orof.errors import import_extra
from orof.recordings.decoding import decode_field
from orof.recordings.formats.raw import from_raw
from orof.recordings.options import Options
from orof.recordings.recording import Recording

_WORD_BYTES = {"int_16": 2, "int_32": 4, "ieee_float_32": 4}


def read_brainvision(path: Path, options: Options) -> Recording:
    mne = import_extra("mne", extra="formats", purpose="Reading BrainVision")
    raw = mne.io.read_raw_brainvision(path, verbose="error")
    header = decode_field(path.read_bytes()).replace("\r", "")

    # MNE converts to SI units, and keeps the factor that it used as each channel's range.
    entries = header.partition("[Channel Infos]")[2].partition("\n[")[0]
    stated = {int(number): entry.split(",") for number, entry in re.findall(r"(?im)^ch(\d+)=(.*)", entries)}
    units = ["".join(stated.get(row + 1, [])[3:4]).strip() or "µV" for row in range(len(raw.ch_names))]
    recording = from_raw(raw, options, units, [channel["range"] for channel in raw.info["chs"]])

    word = re.search(r"(?im)^BinaryFormat=(\w+)", header)
    if word and recording.files[0].stat().st_size % (_WORD_BYTES[word[1].lower()] * len(units)):
        warnings.warn(f"{recording.files[0]} is cut short (truncated); what is there is read", stacklevel=2)
    markers = tuple(
        path.with_name(Path(name.strip()).name) for name in re.findall(r"(?im)^MarkerFile=(.+)", header)
    )
    if not all(file.is_file() for file in markers):
        warnings.warn(f"the marker file of {path}, {markers[0].name}, is missing", stacklevel=2)
    # The file states local time, which MNE calls UTC.
    start = recording.start.replace(tzinfo=None) if isinstance(recording.start, datetime.datetime) else None
    return replace(
        recording, start=start, format="BrainVision", files=(*recording.files, *filter(Path.is_file, markers))
    )
