"""Whose and when each row of an hourly file is. Each distinct cell is parsed only once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader.dates import not_a_date, read_day
from apps.imports.reader.delimited import Batch
from apps.imports.reader.headers import Heading
from apps.imports.reader.labels import Label, read_moment
from apps.imports.reader.layout import Layout
from apps.imports.reader.problems import excerpt, in_row
from apps.imports.reader.text import is_summary, read_identifier, trimmed
from apps.imports.reader.units import Quantity, Unit, split_unit, units_in

LABEL_SPAN = 2**32
"""A time cell's code is its own day (or 0) times this, plus the number of its label."""
_SUMMARY, _UNREADABLE = -1, -2


@dataclass
class _Codes:
    """A column's cells as integers from 0 up, by `parse`, or as one of the two marks above."""

    heading: Heading
    parse: Callable[[str], int]
    known: dict[str, int] = field(default_factory=dict)

    def of(self, batch: Batch) -> NDArray[np.int64]:
        cells = batch.column(self.heading.index).fill_null("")
        distinct = cells.unique(maintain_order=True)
        codes = [self._code(cell) for cell in distinct]
        return cells.replace_strict(distinct, codes, return_dtype=pl.Int64).to_numpy()

    def _code(self, cell: str) -> int:
        if cell not in self.known:
            try:
                self.known[cell] = _SUMMARY if is_summary(cell) else self.parse(cell)
            except Refusal:
                self.known[cell] = _UNREADABLE
        return self.known[cell]


@dataclass(frozen=True)
class DatedRows:
    batch: Batch
    keys: NDArray[np.int64]
    days: NDArray[np.int64]
    """Ordinals: the time cell's own date where it has one, else the date column's."""
    stated_days: NDArray[np.int64]
    """The date column's, where there is one."""
    labels: NDArray[np.int64]


class RowReader:
    """Iterates over the rows that hold data; `keys` and `labels` give the numbers it uses."""

    def __init__(self, layout: Layout, quantity: Quantity, units: list[Unit]) -> None:
        self.layout, self.quantity, self.units = layout, quantity, units
        self.keys: dict[str, int] = {} if layout.key else {"": 0}
        self.labels: dict[Label, int] = {}
        self.notes: list[int] = []
        """Rows passed over as remarks."""
        self.off_total: list[int] = []
        """Rows whose values do not add up to their 合计."""
        unit_column = layout.unit_column()
        parsers: dict[str, tuple[Heading | None, Callable[[str], int]]] = {
            "key": (layout.key, self._key),
            "date": (layout.date, lambda cell: read_day(cell).toordinal()),
            "time": (layout.time, self._moment),
            "unit": (unit_column[0] if unit_column else None, self._same_unit),
        }
        self._columns = {
            role: _Codes(heading, parse) for role, (heading, parse) in parsers.items() if heading
        }

    def __iter__(self) -> Iterator[DatedRows]:
        self.notes, self.off_total = [], []
        for batch in self.layout.header.body():
            codes = {role: column.of(batch) for role, column in self._columns.items()}
            stacked = np.stack(list(codes.values()))
            summary = (stacked == _SUMMARY).any(axis=0)
            keep = stacked.min(axis=0) >= 0
            for position in np.flatnonzero(~keep & ~summary).tolist():
                self._excuse(int(batch.rows[position]), batch.line(position))
            if keep.any():
                zeros = np.zeros(len(batch), np.int64)
                keys, dates, times = (codes.get(r, zeros)[keep] for r in ("key", "date", "time"))
                own_days, labels = np.divmod(times, LABEL_SPAN)
                days = np.where(own_days > 0, own_days, dates)
                stated = dates if self.layout.date else days
                yield DatedRows(batch.where(keep), keys, days, stated, labels)

    def _excuse(self, row: int, line: list[str]) -> None:
        """Refuse a row that could not be placed, unless it plainly holds no data."""
        header = self.layout.header
        line = line + [""] * (len(header.headings) - len(line))
        if header.is_repeated_by(line) or not any(trimmed(cell).strip("-") for cell in line):
            return
        when = [self._columns[role] for role in ("date", "time") if role in self._columns]
        undated = [each.known[line[each.heading.index]] < 0 for each in when]
        unnamed = self.layout.key and not trimmed(line[self.layout.key.index])
        if (any(undated) or unnamed) and any(map(is_summary, line)):
            return
        if all(undated) and not any(trimmed(line[v.heading.index]) for v in self.layout.values):
            self._note(row, line)
            return
        for column in self._columns.values():
            try:
                column.parse(line[column.heading.index])
            except Refusal as cause:
                raise header.refusal(row, column.heading.index, cause) from None

    def _note(self, row: int, line: list[str]) -> None:
        for unit in units_in(line, self.quantity):
            if unit not in self.units:
                raise in_row(row, _other_unit(unit.name, self.units[0]).reason, "unit_conflict")
        self.notes.append(row)

    def _key(self, cell: str) -> int:
        return self.keys.setdefault(read_identifier(cell), len(self.keys))

    def _moment(self, cell: str) -> int:
        day, label = read_moment(cell)
        if day is None and self.layout.date is None:
            raise not_a_date(cell)
        number = self.labels.setdefault(label, len(self.labels))
        return (day.toordinal() if day else 0) * LABEL_SPAN + number

    def _same_unit(self, cell: str) -> int:
        if split_unit(cell) != ("", self.units[0]):
            raise _other_unit(cell, self.units[0])
        return 0


def _other_unit(found: str, unit: Unit) -> Refusal:
    reason = Phrase(
        "The unit here is “%(found)s”, but the other values are in %(unit)s.",
        found=excerpt(found),
        unit=unit,
    )
    return Refusal(reason, code="unit_conflict")
