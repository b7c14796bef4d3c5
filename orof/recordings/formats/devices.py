"""What the text exports of particular devices leave unsaid about their columns."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

from orof.errors import InputError
from orof.recordings.formats.cells import Numbers, is_number, is_time
from orof.recordings.formats.table_layout import TableLayout

_RATE = re.compile(
    r"(?i)\b(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|sampling|srate|sfreq|fs|rate)\s*(?:[(\[](k?hz)[)\]])?"
    r"[\s:=,;\"|]+(?:eeg_)?(\d+(?:[.,]\d+)?)\s*(k?hz)?"
)
_ACCELEROMETER = ["Accel X", "Accel Y", "Accel Z"]
_CYTON_TAIL = [*_ACCELEROMETER, *(f"Other {n}" for n in range(7)), *(f"Analog {n}" for n in range(3))]
# BrainFlow's boards, by the number of columns before the timestamp: EEG channels, and the names after them.
_BRAINFLOW = {
    6: (4, ["AUX"]),  # Muse
    13: (4, [*_ACCELEROMETER, *(f"Impedance {n}" for n in range(5))]),  # Ganglion
    22: (8, _CYTON_TAIL),
    30: (16, _CYTON_TAIL),  # with Daisy; the synthetic board has other sensors in these columns
}
_MUSE = {"tp9", "af7", "af8", "tp10"}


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


def _exg(count: int) -> list[str]:
    return [f"EXG Channel {number}" for number in range(count)]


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
    """BrainFlow writes no header: a package number, the board's channels, Unix time and (since 4.0) a marker."""
    row = [cell for cell in rows[-1] if cell]
    clock = next(
        (column for column in range(max(2, len(row) - 2), len(row)) if _is_unix_time(row[column])), None
    )
    if clock is None or not all(_value(cells[0]).is_integer() for cells in rows):
        return None
    if clock not in _BRAINFLOW:
        warnings.warn(
            f"{where} looks like BrainFlow's, from an unknown board; if some of its columns are not EEG, "
            "name those that are with --eeg",
            stacklevel=2,
        )
        return None
    count, others = _BRAINFLOW[clock]
    return Device(
        "BrainFlow", None, "uV", ["Package", *_exg(count), *others, "Timestamp", "Marker"][: len(row)]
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
