"""Header rows: matching them to the columns a reader wants, and the rows that lie under them."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import polars as pl

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader.delimited import Batch
from apps.imports.reader.problems import Question, column_letters, excerpt, in_cell
from apps.imports.reader.sheet import Sheet, empty_file
from apps.imports.reader.text import folded, is_summary, trimmed
from apps.imports.reader.units import Quantity, Unit, split_unit, units_in

T = TypeVar("T")


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    name: str
    """Folded, and without the unit."""
    unit: Unit | None

    @classmethod
    def read(cls, index: int, cell: str) -> "Heading":
        return cls(index, trimmed(cell), *split_unit(cell[:200]))

    @cached_property
    def bare(self) -> str:
        """What aliases are compared with. A header that is only a unit goes by that."""
        return bare_name(self.name or self.text)


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    headings: tuple[Heading, ...]
    last_row: int
    """The next row, if that one holds the units."""

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(heading.text for heading in self.headings)

    @property
    def titles(self) -> list[str]:
        return [cell for line in self.sheet.head[: self.row - 1] for cell in line if cell.strip()]

    def named(self, aliases: Iterable[str]) -> list[Heading]:
        """The columns that go by any of the aliases, in the aliases' order."""
        return [
            heading
            for alias in dict.fromkeys(map(bare_name, aliases))
            for heading in self.headings
            if heading.bare == alias
        ]

    def picked(self, choice: str | int) -> list[Heading]:
        """The user's choice of column: its header, or its position in `columns`."""
        if isinstance(choice, int):
            return [heading for heading in self.headings if heading.index == choice]
        exact = [heading for heading in self.headings if heading.text == choice.strip()]
        return exact or self.named([choice])

    def only(self, candidates: Sequence[Heading]) -> Heading:
        """The best of the candidates, unless another column goes by the same name."""
        best, *others = candidates
        for other in others:
            if other.bare == best.bare:
                raise self.rivals(best, other)
        return best

    def rivals(self, one: Heading, other: Heading) -> Question:
        return Question(
            Phrase(
                "Row %(row)s: columns %(one)s and %(other)s could both be the one to read. "
                "Remove one, or choose between them.",
                row=self.row,
                one=f"{column_letters(one.index)} ({excerpt(one.text)})",
                other=f"{column_letters(other.index)} ({excerpt(other.text)})",
            ),
            code="columns_needed",
            field="columns",
            choices=self.columns,
        )

    def sample(self, heading: Heading) -> list[str]:
        """The column's first few cells that are not blank."""
        lines = (line for line in self.sheet.head[self.last_row :] if heading.index < len(line))
        return [line[heading.index] for line in lines if line[heading.index].strip()]

    @property
    def totals(self) -> list[Heading]:
        return [heading for heading in self.headings if _is_total(heading)]

    def shared_units(self, quantity: Quantity) -> list[Unit]:
        """What title rows and 合计 headers state for the columns that have no unit of their own."""
        totals = [
            heading.unit
            for heading in self.totals
            if heading.unit and heading.unit.quantity == quantity
        ]
        return list(dict.fromkeys([*units_in(self.titles, quantity), *totals]))

    def refusal(self, row: int, column: int, cause: Refusal) -> Refusal:
        header = self.headings[column].text if column < len(self.headings) else ""
        return in_cell(int(row), column, header, cause)

    def is_repeated_by(self, line: Sequence[str]) -> bool:
        pairs = zip(line, self.headings, strict=False)
        return len(line) >= len(self.headings) and all(trimmed(a) == b.text for a, b in pairs)

    def body(self) -> Iterator[Batch]:
        """The rows below, but for empty ones. A value beyond the last header is refused."""
        for batch in self.sheet.batches():
            filled = batch.cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
            batch = batch.where((batch.rows > self.last_row) & filled.to_numpy())
            if len(batch):
                self._refuse_overflow(batch)
                yield batch

    def refuse_split_numbers(self, batch: Batch, values: Iterable[Heading]) -> None:
        """An unquoted 1,268 is two cells. It shows only as a row that is longer than the rest."""
        longer = batch.widths > max(batch.widths.min(), len(self.headings))
        if self.sheet.delimiter != "," or not longer.any():
            return
        for heading in values:
            split = batch.column(heading.index).str.contains(r"^\s*-?[1-9]\d{0,2}$")
            split &= batch.column(heading.index + 1).str.contains(r"^\d{3}(\.\d*)?\s*$")
            for position in np.flatnonzero(longer & split.fill_null(False).to_numpy())[:1]:
                cause = Phrase(
                    "The row has more cells than the header, and a comma may have split this "
                    "number in two. Remove the thousands separator, or the extra comma."
                )
                refusal = Refusal(cause, code="beyond_header")
                raise self.refusal(batch.rows[position], heading.index, refusal)

    def _refuse_overflow(self, batch: Batch) -> None:
        found = []
        for column in range(len(self.headings), batch.cells.width):
            filled = batch.column(column).str.contains(r"\S")
            if filled.any():
                found.append((int(np.argmax(filled.fill_null(False).to_numpy())), column))
        if found:
            position, column = min(found)
            cause = Phrase(
                "The value “%(value)s” lies beyond the last header. The row has more columns "
                "than the %(count)s that row %(header)s names.",
                value=excerpt(batch.line(position)[column]),
                count=len(self.headings),
                header=self.row,
            )
            raise self.refusal(batch.rows[position], column, Refusal(cause, code="beyond_header"))


class Lacking(Exception):
    """A row is not the header: it has `found` of the wanted columns, and lacks `wanted`."""

    def __init__(self, found: int, wanted: Iterable[str]) -> None:
        self.found, self.wanted = found, " / ".join(wanted)


def find_header(sheets: Sequence[Sheet], name: str | None, match: Callable[[Header], T]) -> T:
    """What `match` makes of the first row that it accepts, in the only sheet that has one."""
    chosen = [sheet for sheet in sheets if name in (None, sheet.name) or sheet.format == "text"]
    matches: dict[str, T] = {}
    misses: list[tuple[Header, Lacking]] = []
    for sheet in chosen:
        for header in _candidates(sheet):
            try:
                matches[sheet.name] = match(header)
                break
            except Lacking as lacking:
                misses.append((header, lacking))
    if len(matches) == 1:
        return next(iter(matches.values()))
    if matches or not chosen:
        names = list(matches) or [sheet.name for sheet in sheets]
        raise Question(
            Phrase("Choose one of the workbook's sheets: %(names)s.", names=", ".join(names)),
            code="sheet_needed",
            field="sheet",
            choices=names,
        )
    if not misses:
        raise empty_file()
    header, nearest = max(misses, key=lambda miss: (miss[1].found, _words(miss[0])))
    raise Question(
        Phrase(
            "Row %(row)s looks most like the header, but has no column for %(wanted)s. "
            "Its columns are: %(columns)s.",
            row=header.row,
            wanted=nearest.wanted,
            columns=", ".join(map(excerpt, header.columns[:30])),
        ),
        code="columns_needed",
        field="columns",
        choices=header.columns,
    )


def unread_sheets(sheets: Sequence[Sheet], read: Sheet) -> list[Phrase]:
    others = ", ".join(sheet.name for sheet in sheets if sheet is not read)
    warning = Phrase(
        "Only sheet %(name)s was read, not: %(others)s.", name=read.name, others=others
    )
    return [warning] if others else []


def _candidates(sheet: Sheet) -> Iterator[Header]:
    for row, line in enumerate(sheet.head, start=1):
        width = max((index + 1 for index, cell in enumerate(line) if trimmed(cell)), default=0)
        if width:
            headings = tuple(map(Heading.read, range(width), line))
            with_units = _with_units(headings, sheet.head[row]) if row < len(sheet.head) else None
            yield Header(sheet, row, with_units or headings, row + bool(with_units))


def _with_units(headings: tuple[Heading, ...], below: list[str]) -> tuple[Heading, ...] | None:
    """The headings with the units that the row below gives them, if it holds nothing else."""
    changed = list(headings)
    for index, cell in enumerate(below):
        if folded(cell) in ("", "-", "/"):
            continue
        rest, unit = split_unit(cell[:200])
        if rest or index >= len(headings) or headings[index].unit not in (None, unit):
            return None
        changed[index] = replace(headings[index], unit=unit)
    return tuple(changed) if any(split_unit(cell)[1] for cell in below) else None


def _words(header: Header) -> int:
    return sum(heading.text[:1].isalpha() for heading in header.headings)


def _is_total(heading: Heading) -> bool:
    return is_summary(heading.name) or heading.bare.startswith(("合计", "总", "日总", "total"))


def bare_name(name: str) -> str:
    return re.sub(r"[\s_\-.*:#]|\((必填|选填|required|optional)\)", "", folded(name))
