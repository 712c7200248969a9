"""The reader of plain lists: orders, customers, monthly readings, base volumes."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Scale, divide
from apps.imports.reader import numbers
from apps.imports.reader.delimited import Batch
from apps.imports.reader.encoding import Source
from apps.imports.reader.headers import Header, Heading, Lacking, find_header, unread_sheets
from apps.imports.reader.layout import Picks
from apps.imports.reader.limits import LIMITS, Limits, too_large
from apps.imports.reader.measures import Measure
from apps.imports.reader.problems import Faults, excerpt, in_row
from apps.imports.reader.sheet import open_sheets
from apps.imports.reader.text import blank_cell, folded, is_summary, trimmed
from apps.imports.reader.units import (
    Quantity,
    Unit,
    decide_unit,
    read_unit,
    split_unit,
    units_in,
)

# A month's or a year's energy is far above an hour's, so fewer guard digits fit in 64 bits.
_GUARD_PLACES = 5
_GUARD = 10**_GUARD_PLACES
_LARGEST = 10**13
MOST_FAULTS = 1000
_NOTE = re.compile(r"(备?注|说明|制表人?|填表人|审核人?|导出时间|单位|notes?|source|units?) ?:|# ")


@dataclass(frozen=True)
class Amount:
    """In place of a parse function: a number in the column's unit, as `Kwh` or `Price`."""

    quantity: Quantity
    default_unit: str | None = None
    """For a file that states none. Without it, the user is asked."""
    rounds: bool = False
    """Round digits below the stored unit half up, instead of refusing them."""


@dataclass(frozen=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    """Best first. The name itself is the last alias."""
    parse: Callable[[str], Any] | Amount | Measure = str
    """Gets the trimmed cell, never a blank one, and may raise a `Refusal`."""
    required: bool = True
    """Whether the file must have the column. The cells of an absent one are None."""
    blank: bool = False
    """Whether a required column's cell may be blank, and so None."""

    @property
    def headers(self) -> list[str]:
        names = [*self.aliases, self.name]
        return list(self.parse.headers(names)) if isinstance(self.parse, Measure) else names


@dataclass(frozen=True)
class Record:
    row: int
    values: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.values[name]


@dataclass(frozen=True)
class RecordFile:
    records: list[Record]
    """In the file's order. A file with only a header has none."""
    header: Header
    used: dict[str, Heading]
    units: dict[str, Unit]
    warnings: list[Phrase]
    scales: dict[str, Scale] = field(default_factory=dict)
    """Of the columns that are a `Measure`."""
    faults: list[tuple[Record, Refusal]] = field(default_factory=list)
    """The bad cells of a lenient reading, each with what could be read of its row."""

    def __iter__(self) -> Iterator[Record]:
        return iter(self.records)

    @property
    def unread(self) -> list[str]:
        used = {heading.index for heading in self.used.values()}
        return [each.text for each in self.header.headings if each.text and each.index not in used]

    def lines(self, rows: Collection[int]) -> dict[int, list[str]]:
        """A few rows as the file writes them, for a preview."""
        found, width = {}, len(self.header.headings)
        for batch in self.header.body():
            for position in np.flatnonzero(np.isin(batch.rows, list(rows))).tolist():
                cells = [*map(trimmed, batch.line(position)), *[""] * width]
                found[int(batch.rows[position])] = cells[:width]
        return found

    def refusal(self, record: Record, column: str, cause: Refusal) -> Refusal:
        """Point at a cell, for a fault that only the caller can see."""
        if column not in self.used:
            return in_row(record.row, cause.reason, cause.code)
        return self.header.refusal(record.row, self.used[column].index, cause)


def read_records(
    source: Source,
    wanted: Sequence[Column],
    *,
    unit: str | None = None,
    columns: Picks | None = None,
    sheet: str | None = None,
    limits: Limits = LIMITS,
    lenient: bool = False,
) -> RecordFile:
    """Read the whole list, or refuse it with all its bad cells.

    `unit` is for the amounts of its own quantity. A `lenient` reading sets bad rows aside instead.
    """
    sheets = open_sheets(source, limits)
    header, used = find_header(sheets, sheet, lambda row: (row, _match(row, wanted, columns or {})))
    units = {
        column.name: _unit(header, used[column.name], column.parse, unit)
        for column in wanted
        if isinstance(column.parse, Amount) and column.name in used
    }
    file = RecordFile([], header, used, units, unread_sheets(sheets, header.sheet))
    for column in wanted:
        if isinstance(column.parse, Measure) and column.name in used:
            file.scales[column.name] = column.parse.scale(header, used[column.name])
    for batch in header.body():
        if len(file.records) + len(batch) > limits.records:
            raise too_large(limits.records, Phrase("rows"))
        header.refuse_split_numbers(batch, (used[name] for name in (*units, *file.scales)))
        file.records.extend(_records(file, wanted, batch))
    if file.faults and not lenient:
        raise Faults([fault for _, fault in file.faults])
    return file


def one_of_words(words: dict[str, Any]) -> Callable[[str], Any]:
    """A parse function for a column of set words, such as {"buy": BUY, "买入": BUY}."""
    meanings = {folded(word): meaning for word, meaning in words.items()}

    def parse(cell: str) -> Any:
        if folded(cell) not in meanings:
            reason = Phrase(
                "“%(value)s” is not one of: %(choices)s.",
                value=excerpt(cell),
                choices=", ".join(words),
            )
            raise Refusal(reason, code="not_a_choice")
        return meanings[folded(cell)]

    return parse


def _match(header: Header, wanted: Sequence[Column], picks: Picks) -> dict[str, Heading]:
    found = {
        column.name: header.picked(picks[column.name])
        if column.name in picks
        else header.named(column.headers)
        for column in wanted
    }
    count = sum(map(bool, found.values()))
    for column in wanted:
        if not found[column.name] and (column.required or column.name in picks or not count):
            raise Lacking(count, dict.fromkeys([*column.aliases[:1], column.name]))
    for column in wanted:
        if isinstance(column.parse, Amount | Measure) and len(found[column.name]) > 1:
            raise header.rivals(*found[column.name][:2])
    return {name: header.only(headings) for name, headings in found.items() if headings}


def _unit(header: Header, heading: Heading, amount: Amount, name: str | None) -> Unit:
    quantity = amount.quantity
    given = split_unit(name)[1] if name else None
    for_another = given is not None and given.quantity not in (quantity, None)
    named = read_unit(name, quantity) if name and not for_another else None
    stated = [heading.unit] if heading.unit else header.shared_units(quantity)
    if not stated and not named and amount.default_unit:
        return read_unit(amount.default_unit, quantity)
    return decide_unit(stated, named, quantity)


def _records(file: RecordFile, wanted: Sequence[Column], batch: Batch) -> Iterator[Record]:
    amounts = {name: _amounts(file, name, batch) for name in file.units}
    width = len(file.header.headings)
    blank = dict.fromkeys(column.name for column in wanted)
    present = [
        # Most columns repeat a few values all the way down.
        (column, file.used[column.name].index, cache(partial(_value, file, column)))
        for column in wanted
        if column.name in file.used
    ]
    for position, cells in enumerate(batch.cells.iter_rows()):
        line = [trimmed(cell) if cell else "" for cell in cells] + [""] * (width - len(cells))
        record = Record(int(batch.rows[position]), blank.copy())
        if not _holds_data(file, record.row, line):
            continue
        known_faults = len(file.faults)
        for column, index, value_of in present:
            amount = amounts[column.name][position] if column.name in amounts else 0
            try:
                record.values[column.name] = value_of(line[index], amount)
            except Refusal as cause:
                file.faults.append((record, file.refusal(record, column.name, cause)))
        if len(file.faults) >= MOST_FAULTS:
            raise Faults([fault for _, fault in file.faults])
        if len(file.faults) == known_faults:
            yield record


def _amounts(file: RecordFile, name: str, batch: Batch) -> list[int]:
    cells, unit = batch.column(file.used[name].index), file.units[name]
    values = numbers.read_numbers(cells, unit.places + _GUARD_PLACES, _LARGEST * _GUARD)
    numbers.mark_doubtful(values, cells, unit, file.header.sheet.delimiter)
    return values.tolist()


def _holds_data(file: RecordFile, row: int, line: list[str]) -> bool:
    first = next(filter(None, line), "")
    if not first or is_summary(first) or file.header.is_repeated_by(line):
        return False
    if not _NOTE.match(folded(first)) or any(
        line[file.used[name].index][:1].isdigit() for name in file.units
    ):
        return True
    for unit in file.units.values():
        assert unit.quantity is not None
        decide_unit(
            list(dict.fromkeys([unit, *units_in(line, unit.quantity)])), None, unit.quantity
        )
    file.warnings.append(Phrase("Row %(row)s was passed over as a note.", row=row))
    return False


def _value(file: RecordFile, column: Column, cell: str, amount: int) -> Any:
    if not cell:
        if column.required and not column.blank:
            raise blank_cell()
        return None
    if isinstance(column.parse, Measure):
        return column.parse.read(cell, file.scales[column.name])
    if not isinstance(column.parse, Amount):
        return column.parse(cell)
    if amount <= numbers.TOO_LARGE:
        raise numbers.fault(cell, amount)
    if amount % _GUARD and not column.parse.rounds:
        reason = Phrase(
            "%(value)s has more than %(places)s decimal places.",
            value=excerpt(cell),
            places=file.units[column.name].places,
        )
        raise Refusal(reason, code="too_precise")
    return divide(amount, _GUARD)
