"""What the text exports of particular devices leave unsaid about their columns."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

from orof.errors import InputError
from orof.recordings.formats.text.cells import Numbers, is_number, is_time
from orof.recordings.formats.text.layout import TableLayout
from orof.recordings.recording import default_names

_RATE = re.compile(
    r"(?i)(?:\b(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|sampling|srate|sfreq|fs)|(?<![\w ])\s*rate)"
    r"\s*(?:[(\[](k?hz)[)\]])?[\s:=,;\"|]+(?:eeg_)?(\d+(?:[.,]\d+)?)\s*(k?hz)?"
)
_ACCELEROMETER = ["Accel X", "Accel Y", "Accel Z"]
_CYTON_TAIL = [*_ACCELEROMETER, *(f"Other {n}" for n in range(7)), *(f"Analog {n}" for n in range(3))]
_NARROWEST_WITHOUT_MARKER = 13  # of the boards that BrainFlow had before it wrote markers
_MUSE = {"tp9", "af7", "af8", "tp10"}


def _exg(count: int) -> list[str]:
    return [f"EXG Channel {number}" for number in range(count)]


# The columns that BrainFlow's boards write before the timestamp.
_BRAINFLOW = {
    len(names): names
    for names in (
        ["Package", *_exg(4)],  # Muse 2016
        ["Package", *_exg(4), "AUX"],  # Muse 2 and S
        ["Package", *_exg(4), *_ACCELEROMETER, *(f"Impedance {n}" for n in range(5))],  # Ganglion
        [*_exg(8), *_ACCELEROMETER, "Gyro X", "Gyro Y", "Gyro Z", "Battery", "Package", "Other"],  # Unicorn
        ["Package", *_exg(8), *_CYTON_TAIL],
        ["Package", *_exg(16), *_CYTON_TAIL],  # with Daisy; the synthetic board has other sensors there
        ["Package", *_exg(32)],  # FreeEEG32
    )
}


@dataclass(frozen=True)
class Device:
    format: str = "text"
    rate: float | None = None
    unit: str = ""  # of the EEG
    headings: list[str] | None = None  # for a table without any
    kinds: dict[int, str] = field(default_factory=dict)


def _stated_rate(preamble: str) -> float | None:
    rates = {
        float(number.replace(",", ".")) * (1000 if "khz" in (before.lower(), after.lower()) else 1)
        for before, number, after in _RATE.findall(preamble)
    }
    return rates.pop() if len(rates) == 1 else None


def _value(cell: str) -> float:
    return Numbers(".", grouped=True).parse(cell) or 0.0


def _is_unix_time(cell: str) -> bool:
    return is_number(cell) and any(1e9 < _value(cell) / scale < 5e9 for scale in (1, 1e3))


def _openbci(layout: TableLayout, row: Sequence[str], rate: float | None) -> Device:
    if layout.headings:
        return Device("OpenBCI", rate, "uV")
    clocks = {
        column: "Timestamp (Formatted)" if is_time(cell) else "Timestamp"
        for column, cell in enumerate(row)
        if is_time(cell) or _is_unix_time(cell)
    }
    room = sum(map(bool, row)) - len(clocks) - 1
    stated = re.search(r"(?i)number of channels\D{1,5}(\d+)", layout.preamble)
    count = int(stated[1]) if stated else next((count for count in (16, 8, 4) if count <= room), room)
    if count > room:
        raise InputError(
            f"its header states {count} channels, but its rows have room for {room}; export it again"
        )
    names = ["Sample Index", *_exg(count), *_ACCELEROMETER, *(f"Aux {n}" for n in range(layout.width))]
    return Device(
        "OpenBCI", rate, "uV", [clocks.get(column, names[column]) for column in range(layout.width)]
    )


def _brainflow(rows: Sequence[Sequence[str]], where: str) -> Device | None:
    """BrainFlow writes no header: the board's columns, Unix time and (since 4.0) a marker."""
    row = [cell for cell in rows[-1] if cell]
    last = range(max(2, len(row) - 2), len(row))
    clock = next((n for n in last if _is_unix_time(row[n]) and _value(row[n]) < 1e10), None)
    if clock is None or (clock < _NARROWEST_WITHOUT_MARKER and clock == len(row) - 1):
        return None
    names = _BRAINFLOW.get(clock) or ["Package", *default_names(clock)[1:]]
    whole = [names.index("Package"), *range(clock + 1, len(row))]
    if not all(_value(cells[column]).is_integer() for cells in rows for column in whole):
        return None
    if clock not in _BRAINFLOW:
        warnings.warn(
            f"{where} looks like BrainFlow's, from an unknown board; if some of its columns are not EEG, "
            "name those that are with --eeg",
            stacklevel=2,
        )
    return Device(
        "BrainFlow", None, "uV" * (clock in _BRAINFLOW), [*names, "Timestamp", "Marker"][: len(row)]
    )


def _emotiv(layout: TableLayout, rate: float | None) -> Device:
    headings = layout.headings
    if headings is None and (labels := re.search(r"(?i)labels:\s*([^,;\t\n\"]+)", layout.preamble)):
        headings = labels[1].split()
    # Beside its electrodes, Emotiv files much else under "EEG.".
    others = {
        column: "quality"
        for column, name in enumerate(headings or ())
        if re.fullmatch(r"(?i)(eeg\.)?raw_?cq|eeg\.fw\w*|(cms|drl)", name)
    }
    return Device("Emotiv", rate, "uV", headings, others)


def recognise(layout: TableLayout, rows: Sequence[Sequence[str]], where: str) -> Device:
    """What the preamble, the headings and the first `rows` tell of the device."""
    rate, preamble = _stated_rate(layout.preamble), layout.preamble.lower()
    headings = {heading.lower() for heading in layout.headings or ()}
    if "openbci raw" in preamble or {"sample index", "exg channel 0"} <= headings:
        return _openbci(layout, max(rows, key=lambda row: sum(map(_is_unix_time, row))), rate)
    if "eeg.counter" in headings or (
        re.search(r"title:", preamble) and re.search("labels:|headset", preamble)
    ):
        return _emotiv(layout, rate)
    if headings >= _MUSE | {"timestamps"} or headings >= {f"raw_{name}" for name in _MUSE}:
        return Device("Muse", rate, "uV")
    return (None if layout.headings else _brainflow(rows, where)) or Device(rate=rate)
