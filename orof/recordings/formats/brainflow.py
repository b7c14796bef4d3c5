"""BrainFlow's nameless tables and arrays: a board's columns, Unix time, and since 4.0 a marker."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

from orof.recordings.recording import default_names

ACCELEROMETER = ["Accel X", "Accel Y", "Accel Z"]
_CYTON_TAIL = [*ACCELEROMETER, *(f"Other {n}" for n in range(7)), *(f"Analog {n}" for n in range(3))]
_NARROWEST_WITHOUT_MARKER = 13  # of the boards that BrainFlow had before it wrote markers


def exg_names(count: int) -> list[str]:
    return [f"EXG Channel {number}" for number in range(count)]


# The columns that BrainFlow's boards write before the timestamp.
_BOARDS = {
    len(names): names
    for names in (
        ["Package", *exg_names(4)],  # Muse 2016
        ["Package", *exg_names(4), "AUX"],  # Muse 2 and S
        ["Package", *exg_names(4), *ACCELEROMETER, *(f"Impedance {n}" for n in range(5))],  # Ganglion
        [
            *exg_names(8),
            *ACCELEROMETER,
            "Gyro X",
            "Gyro Y",
            "Gyro Z",
            "Battery",
            "Package",
            "Other",
        ],  # Unicorn
        ["Package", *exg_names(8), *_CYTON_TAIL],
        ["Package", *exg_names(16), *_CYTON_TAIL],  # with Daisy; the synthetic board has other sensors there
        ["Package", *exg_names(32)],  # FreeEEG32
    )
}


@dataclass(frozen=True)
class Board:
    names: list[str]
    unit: str  # of the EEG


def brainflow_board(rows: Sequence[Sequence[float]]) -> Board | None:
    """The board that wrote these first samples, if they look like BrainFlow's."""
    width = len(rows[-1])
    clock = next((n for n in range(max(2, width - 2), width) if 1e9 < rows[-1][n] < 5e9), None)
    if clock is None or (clock < _NARROWEST_WITHOUT_MARKER and clock == width - 1):
        return None
    names = _BOARDS.get(clock) or ["Package", *default_names(clock)[1:]]
    whole = [names.index("Package"), *range(clock + 1, width)]
    if not all(row[column].is_integer() for row in rows for column in whole):
        return None
    if clock not in _BOARDS:
        warnings.warn(
            "the columns look like BrainFlow's, from an unknown board; if some are not EEG, "
            "name those that are with --eeg",
            stacklevel=2,
        )
    return Board([*names, "Timestamp", "Marker"][:width], "uV" if clock in _BOARDS else "")
