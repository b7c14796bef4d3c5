"""A column of a text table, gathered a chunk of cells at a time."""

import datetime
from collections.abc import Sequence

import numpy as np

from orof.errors import InputError
from orof.recordings.formats.cells import Numbers, is_absent, is_number, is_time, parse_time

_DAY = 86400


class Column:
    """Numbers, times of day or texts. The last two keep their cells, to be written as they came."""

    def __init__(self, name: str, kind: str | None, sample: Sequence[str], numbers: Numbers) -> None:
        filled = [cell for cell in sample if not is_absent(cell)]
        self.holds_times = 2 * sum(map(is_time, filled)) > len(filled)
        self.holds_texts = (
            not self.holds_times and kind != "eeg" and 2 * sum(map(is_number, filled)) < len(filled)
        )
        self.name = name
        self.kind = "time" if self.holds_times else "marker" if self.holds_texts else kind
        self.start: datetime.datetime | datetime.time | None = None
        self.cells: list[str] | None = [] if self.holds_times or self.kind == "marker" else None
        self._numbers = numbers
        self._parts: list[np.ndarray] = []

    def add(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        if self.cells is not None:
            self.cells += cells
        if not self.holds_times and not self.holds_texts:
            self._parts.append(self._parse(cells, lines))

    def _parse(self, cells: Sequence[str], lines: Sequence[int]) -> np.ndarray:
        joined = "\n".join(cells)
        other_mark = {".": ",", ",": "."}.get(self._numbers.decimal or "")
        if other_mark and other_mark not in joined and "_" not in joined:
            try:
                return np.array(joined.replace(",", ".").split("\n"), float)
            except ValueError:
                pass
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                value = self._numbers.parse(cell)
            except InputError as error:
                raise InputError(f"line {lines[row]}: {error}") from error
            if value is None and self.kind != "marker":
                raise InputError(
                    f"line {lines[row]}: {cell!r:.40} in the column {self.name} is not a number; "
                    "correct it, or empty the cell"
                )
            self.holds_texts |= value is None
            values[row] = value or 0.0
        return values

    def values(self) -> np.ndarray:
        """Texts are numbered from 1 as they first appear; times count seconds from the first."""
        if self.holds_times:
            return self._seconds()
        if self.holds_texts:
            codes = {"": 0}
            return np.array([codes.setdefault(cell, len(codes)) for cell in self.cells or ()], float)
        values = np.concatenate(self._parts)
        self._parts.clear()
        return values

    def _seconds(self) -> np.ndarray:
        seconds = np.full(len(self.cells or ()), np.nan)
        first_day = None
        for row, cell in enumerate(self.cells or ()):
            if (parsed := parse_time(cell)) is None:
                continue
            day, time, zone = parsed
            if self.start is None:
                first_day = day
                midnight = datetime.datetime.combine(day or datetime.date.min, datetime.time(), zone)
                moment = midnight + datetime.timedelta(seconds=time)
                self.start = moment if day else moment.time()
            offset = zone.utcoffset(None) if zone else None
            days = (day - first_day).days if day and first_day else 0
            seconds[row] = days * _DAY + time - (offset.total_seconds() if offset else 0)
        known = np.flatnonzero(np.isfinite(seconds))
        if first_day is None:  # past midnight, the time of day starts again
            seconds[known[1:]] += _DAY * np.cumsum(np.diff(seconds[known]) < -_DAY / 2)
        return np.round(seconds - seconds[known[0]], 9)
