"""Excel files. Text is always written as text, so a name that starts with `=` is no formula.

Nothing is dropped at Excel's limits: rows go on in further sheets, and what cannot is refused.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from itertools import chain, count, islice
from typing import Any

from django.http import HttpResponse

from apps.core.clock import moment_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.doors.pages import download

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ROWS_IN_A_SHEET = 1_048_576
LONGEST_TITLE = 31
EXACT_DIGITS = 15
"""Excel rounds a number to this many, so a longer one is written as text."""


@dataclass(frozen=True)
class Sheet:
    """Give quantities as `Scale.decimal(…)`; they keep their places. `None` leaves a cell blank."""

    title: object
    headings: Sequence[object]
    rows: Iterable[Sequence[object]]


def workbook(*sheets: Sheet) -> bytes:
    """A sheet with more rows than Excel holds goes on in “Title (2)”, under the same headings."""
    import xlsxwriter

    output = BytesIO()
    options = {"constant_memory": True, "use_zip64": True}
    with xlsxwriter.Workbook(output, options) as book:
        writer = _Writer(book)
        for sheet in sheets:
            for rows in _sheetfuls(iter(sheet.rows)):
                writer.add_sheet(sheet, rows)
    return output.getvalue()


def spreadsheet(filename: str, *sheets: Sheet) -> HttpResponse:
    return download(workbook(*sheets), f"{filename}.xlsx", XLSX)


def _sheetfuls(rows: Iterator[Sequence[object]]) -> Iterator[Iterable[Sequence[object]]]:
    """Use each up before asking for the next."""
    room = ROWS_IN_A_SHEET - 1
    yield islice(rows, room)
    for first in rows:
        yield chain([first], islice(rows, room - 1))


class _Writer:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.heading = book.add_format({"bold": True, "bg_color": "#E5F1F2"})
        self.numbers = [
            book.add_format({"num_format": f"#,##0.{'0' * n}".rstrip(".")}) for n in range(13)
        ]
        # Typing into a text column keeps an account number's leading zeros.
        self.text = book.add_format({"num_format": "@"})

    def add_sheet(self, sheet: Sheet, rows: Iterable[Sequence[object]]) -> None:
        page = self.book.add_worksheet(self._free_title(str(sheet.title)))
        page.freeze_panes(1, 0)
        widths = [_width(cell) for cell in sheet.headings]
        for column, cell in enumerate(sheet.headings):
            if page.write_string(0, column, str(cell), self.heading):
                raise _does_not_fit(page, 0, column)
        for row, cells in enumerate(rows, start=1):
            for column, cell in enumerate(cells):
                if cell is not None and self._write(page, row, column, cell):
                    raise _does_not_fit(page, row, column)
                if row < 200 and column < len(widths):
                    widths[column] = max(widths[column], _width(cell))
        for column, width in enumerate(widths):
            page.set_column(column, column, min(width, 60))

    def _free_title(self, wanted: str) -> str:
        wanted = re.sub(r"[\[\]:*?/\\']", " ", wanted)
        taken = {page.name.lower() for page in self.book.worksheets()}
        endings = chain([""], (f" ({number})" for number in count(2)))
        titles = (wanted[: LONGEST_TITLE - len(ending)] + ending for ending in endings)
        return next(title for title in titles if title.lower() not in taken)

    def _write(self, page: Any, row: int, column: int, cell: object) -> int:
        """Returns XlsxWriter's answer, which is not 0 if it dropped or cut the cell."""
        if isinstance(cell, Decimal):
            _, digits, exponent = cell.as_tuple()
            if any(digits[EXACT_DIGITS:]):
                return page.write_string(row, column, f"{cell:f}", self.text)
            places = min(max(0, -int(exponent)), len(self.numbers) - 1)
            return page.write_number(row, column, cell, self.numbers[places])
        if type(cell) is not bool and isinstance(cell, int) and abs(cell) < 10**EXACT_DIGITS:
            return page.write_number(row, column, cell)
        if isinstance(cell, datetime):
            return page.write_string(row, column, moment_text(cell))
        if isinstance(cell, date):
            return page.write_string(row, column, cell.isoformat())
        return page.write_string(row, column, str(cell), self.text)


def _does_not_fit(page: Any, row: int, column: int) -> Refusal:
    reason = Phrase(
        "Row %(row)s, column %(column)s of “%(sheet)s” does not fit in Excel, which takes "
        "16,384 columns and 32,767 characters in a cell.",
        row=row + 1,
        column=column + 1,
        sheet=page.name,
    )
    return Refusal(reason, code="beyond_excel")


def _width(cell: object) -> int:
    # Chinese characters take two columns, as they take two bytes in this encoding.
    return len(str(cell).encode("gb18030", "replace")) + 4
