"""Recordings as text tables: plain CSV and TSV, and the exports of OpenBCI, BrainFlow, Muse and Emotiv."""

import itertools
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import numpy as np

from orof.errors import InputError
from orof.recordings import limits
from orof.recordings.decoding import open_text
from orof.recordings.events import Event, plain_cell
from orof.recordings.formats import sidecar
from orof.recordings.formats.arrays import from_matrix, time_axis_of
from orof.recordings.formats.cells import Numbers, is_absent, is_number, name_and_unit, split
from orof.recordings.formats.columns import Column
from orof.recordings.formats.devices import Device, recognise
from orof.recordings.formats.table_layout import TableLayout, filled_width, find_layout, is_comment, is_value
from orof.recordings.kinds import BIOPOTENTIALS, named_kind
from orof.recordings.options import Options
from orof.recordings.recording import Recording, default_names

Row = tuple[int, list[str]]  # a line's number, and its cells

_HEAD_LINES = limits.MAX_HEADER_LINES + 100
_SAMPLED_CELLS = 20_000
_CHUNK_CELLS = 200_000
_MOST_DAMAGED = 0.1  # of the rows


def _lines(file: TextIO) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    for number, line in enumerate(iter(lambda: file.readline(limits.MAX_LINE_CHARACTERS), ""), 1):
        if len(line) == limits.MAX_LINE_CHARACTERS:
            raise InputError(
                f"line {number} is over the limit of {len(line)} characters; write a row for each sample"
            )
        if (line := line.strip("\ufeff\0\x1a")).strip(" \n\N{NO-BREAK SPACE}"):
            yield number, line


class _Rows:
    """Turns lines into rows of one width, and keeps account of those that are no samples."""

    def __init__(
        self, layout: TableLayout, columns: Sequence[Column], sample: Sequence[Sequence[str]]
    ) -> None:
        self._layout = layout
        self._signals = [
            number
            for number, column in enumerate(columns)
            if column.kind in (None, *BIOPOTENTIALS) and any(row[number] for row in sample)
        ]
        self._texts = [number for number, column in enumerate(columns) if column.kind == "marker"]
        self._clocked = any(column.kind in ("time", "index") for column in columns)
        self.count = 0
        self.notes: list[tuple[int, str]] = []  # texts on rows of their own, after so many samples
        self.damaged: list[int] = []
        self.skipped: list[int] = []

    def __call__(self, rows: Iterable[Row]) -> Iterator[Row]:
        width, needed = self._layout.width, max(self._signals, default=0) + 1
        empty = [""] * width
        waiting: list[Row] = []  # empty or damaged rows: missing samples, unless the file ends with them
        for number, cells in rows:
            if not any(cells):
                waiting += [] if self._clocked or not self.count else [(number, empty)]
                continue
            if not is_number(cells[min(needed, len(cells)) - 1]) and self._is_no_sample(number, cells):
                continue
            if len(cells) < needed or (len(cells) > width and any(cells[width:])):
                self.damaged.append(number)
                waiting.append((number, empty))
                continue
            self.count += len(waiting) + 1
            yield from waiting
            waiting.clear()
            yield number, cells if len(cells) == width else (cells + empty)[:width]

    def _is_no_sample(self, number: int, cells: list[str]) -> bool:
        if not any(is_value(cell) or (cell and is_absent(cell)) for cell in cells):
            if cells == self._layout.headings or self._layout.width > 1:
                self.skipped.append(number)
                return True
            return False
        texts = [cells[n] for n in self._texts if n < len(cells) and cells[n] and not is_number(cells[n])]
        if texts and not any(cells[n] for n in self._signals if n < len(cells)):
            self.notes += [(self.count, text) for text in texts]
            return True
        return False

    def report(self, path: Path) -> None:
        if len(self.damaged) > max(1, _MOST_DAMAGED * self.count):
            raise InputError(
                f"line {self.damaged[0]} and {len(self.damaged) - 1} more do not have {self._layout.width} "
                "cells; "
                "give every row a cell for each column, with one separator throughout"
            )
        for lines, fate in (
            (self.damaged, f"does not have {self._layout.width} cells, so its samples are missing"),
            (self.skipped, "holds no numbers and is left out"),
        ):
            if lines:
                others = f", like {len(lines) - 1} more" if lines[1:] else ""
                warnings.warn(f"{path}: line {lines[0]} {fate}{others}", stacklevel=2)


def _turned(layout: TableLayout, rows: list[Row]) -> tuple[TableLayout, list[Row]]:
    """A table with a row for each channel, as one with a column for each."""
    table = [cells[: filled_width(cells)] for _, cells in rows if any(cells)]
    if layout.headings and not any(map(is_number, layout.headings[1:])):
        raise InputError("it has names over its columns, so its time runs down; leave --time-axis out")
    limits.check_channel_count(len(table))
    if len(set(map(len, table))) > 1:
        raise InputError("its rows, one for each channel, differ in length; make them equally long")
    names = None
    if (layout.headings and not is_number(layout.headings[0])) or not any(
        is_number(cells[0]) for cells in table
    ):
        names, table = [cells[0] for cells in table], [cells[1:] for cells in table]
    turned = [(rows[0][0], list(cells)) for cells in zip(*table, strict=True)]
    return replace(layout, width=len(table), headings=names, units=None), turned


def _runs_across(layout: TableLayout, rows: int, options: Options) -> bool:
    if options.time_axis is not None:
        return options.time_axis == 1
    named = layout.headings is not None and not all(map(is_number, layout.headings[1:] or ["name"]))
    if named or "openbci" in layout.preamble.lower() or rows >= min(layout.width, _HEAD_LINES - layout.first):
        return False
    return time_axis_of((rows, layout.width), options) == 1


def _make_columns(
    layout: TableLayout, device: Device, sample: Sequence[Sequence[str]], numbers: Numbers
) -> tuple[list[Column], list[str], list[str]]:
    """The columns, their headings and their units."""
    headings = [*(device.headings or layout.headings or ()), *[""] * layout.width][: layout.width]
    columns, units = [], []
    for number, (heading, default) in enumerate(zip(headings, default_names(layout.width), strict=True)):
        name, unit = name_and_unit(heading)
        kind = device.kinds.get(number) or named_kind(name)
        if (
            number == 0
            and not name
            and layout.headings
            and all(row[0].isdigit() for row in sample if any(row))
        ):
            name, kind = "index", "index"
        columns.append(Column(name or default, kind, [row[number] for row in sample], numbers))
        units.append(unit or (layout.units[number] if layout.units and number < len(layout.units) else ""))
    return columns, headings, units


def _annotations(
    recording: Recording, columns: Sequence[Column], notes: Sequence[tuple[int, str]]
) -> list[Event]:
    """Texts in the table: each lasts while it is repeated."""
    marks = [(row, 0, text) for row, text in notes]
    for column in columns:
        row = 0
        for text, repeats in itertools.groupby(column.cells or () if column.holds_texts else ()):
            count = len(list(repeats))
            if not is_absent(text) and text != "0":
                marks.append((row, count if count > 1 else 0, plain_cell(text)))
            row += count
    rate = recording.sample_rate
    return [
        Event(float(recording.timeline.to_clock(row / rate)), n / rate, None, text)
        for row, n, text in sorted(marks)
    ]


def _own_layout(path: Path, header: str) -> TableLayout:
    """That of a table that orof wrote."""
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    headings = split(header, separator)
    return TableLayout(separator, 1, len(headings), headings, None, "")


def read_table(path: Path, options: Options) -> Recording:
    described = sidecar.load(path)
    with open_text(path) as file:
        lines = _lines(file)
        head = list(itertools.islice(lines, _HEAD_LINES))
        texts = [line for _, line in head]
        layout = _own_layout(path, texts[0]) if described else find_layout(texts, options.decimal)
        rows: Iterator[Row] = (
            (number, split(line, layout.separator))
            for number, line in itertools.chain(head[layout.first :], lines)
            if line[0].isdigit() or not is_comment(line)
        )
        if not described and _runs_across(layout, len(head) - layout.first, options):
            layout, turned = _turned(layout, list(rows))
            rows = iter(turned)
        limits.check_channel_count(layout.width)
        opening = list(itertools.islice(rows, max(20, _SAMPLED_CELLS // layout.width)))
        sample = [
            (cells + [""] * layout.width)[: layout.width] for _, cells in opening if any(map(is_value, cells))
        ]
        if not sample:
            raise InputError("it holds no samples; check that it was recorded and copied in full")
        numbers = Numbers.detect(itertools.chain(*sample), layout.separator, options.decimal)
        device = recognise(layout, sample[:5], str(path))
        columns, headings, units = _make_columns(layout, device, sample, numbers)

        regular = _Rows(layout, columns, sample)
        rows = regular(itertools.chain(opening, rows))
        while chunk := list(itertools.islice(rows, max(1, _CHUNK_CELLS // layout.width))):
            line_numbers, table = zip(*chunk, strict=True)
            for column, cells in zip(columns, zip(*table, strict=True), strict=True):
                column.add(cells, line_numbers)
    regular.report(path)

    matrix = np.empty((layout.width, regular.count))
    for row, column in zip(matrix, columns, strict=True):
        row[:] = column.values()
    # A separator at the end of each line opens a column with nothing in it.
    kept = [n for n in range(layout.width) if described or headings[n] or not np.isnan(matrix[n]).all()]
    columns = [columns[n] for n in kept]
    recording = (
        described.apply(Recording.from_array(matrix, described.sample_rate))
        if described
        else from_matrix(
            matrix if len(kept) == layout.width else matrix[kept],
            options,
            rate=device.rate,
            names=[column.name for column in columns],
            units=["s" if column.holds_times else units[n] for n, column in zip(kept, columns, strict=True)],
            kinds=[
                column.kind if column.holds_times or column.holds_texts else device.kinds.get(n)
                for n, column in zip(kept, columns, strict=True)
            ],
        )
    )
    channels = tuple(
        replace(
            channel,
            unit=channel.unit or (device.unit if channel.kind == "eeg" else ""),
            heading=plain_cell(headings[n]) or channel.name,
            cells=column.cells if column.holds_times or column.holds_texts else None,
        )
        for n, column, channel in zip(kept, columns, recording.channels, strict=True)
    )
    recording = replace(recording, channels=channels, layout="samples", format=device.format)
    if described:
        return recording
    starts = [
        start for start in (*(column.start for column in columns), recording.start) if start is not None
    ]
    return replace(
        recording,
        annotations=tuple(_annotations(recording, columns, regular.notes)),
        start=max(starts, key=lambda start: hasattr(start, "date"), default=None),
    )
