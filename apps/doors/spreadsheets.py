"""Excel files. Text is always written as text, so a name that starts with `=` is no formula."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from typing import Any

from django.http import HttpResponse

from apps.core.clock import moment_text
from apps.doors.pages import download

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass(frozen=True)
class Sheet:
    """Give quantities as `Scale.decimal(…)`; they keep their places. `None` leaves a cell blank."""

    title: object
    headings: Sequence[object]
    rows: Iterable[Sequence[object]]


def workbook(*sheets: Sheet) -> bytes:
    import xlsxwriter

    output = BytesIO()
    with xlsxwriter.Workbook(output, {"constant_memory": True}) as book:
        heading = book.add_format({"bold": True, "bg_color": "#E5F1F2"})
        numbers = [
            book.add_format({"num_format": f"#,##0.{'0' * n}".rstrip(".")}) for n in range(13)
        ]
        # Typing into a text column keeps an account number's leading zeros.
        text = book.add_format({"num_format": "@"})
        for sheet in sheets:
            page = book.add_worksheet(re.sub(r"[\[\]:*?/\\']", " ", str(sheet.title))[:31])
            page.freeze_panes(1, 0)
            widths = [_width(cell) for cell in sheet.headings]
            for column, cell in enumerate(sheet.headings):
                page.write_string(0, column, str(cell), heading)
            for row, cells in enumerate(sheet.rows, start=1):
                for column, cell in enumerate(cells):
                    _write(page, row, column, cell, numbers, text)
                    if row < 200 and column < len(widths):
                        widths[column] = max(widths[column], _width(cell))
            for column, width in enumerate(widths):
                page.set_column(column, column, min(width, 60))
    return output.getvalue()


def spreadsheet(filename: str, *sheets: Sheet) -> HttpResponse:
    return download(workbook(*sheets), f"{filename}.xlsx", XLSX)


def _write(page: Any, row: int, column: int, cell: object, numbers: list[Any], text: Any) -> None:
    if isinstance(cell, Decimal):
        places = max(0, -int(cell.as_tuple().exponent))
        page.write_number(row, column, cell, numbers[min(places, len(numbers) - 1)])
    elif isinstance(cell, int) and not isinstance(cell, bool):
        page.write_number(row, column, cell)
    elif isinstance(cell, datetime):
        page.write_string(row, column, moment_text(cell))
    elif isinstance(cell, date):
        page.write_string(row, column, cell.isoformat())
    elif cell is not None:
        page.write_string(row, column, str(cell), text)


def _width(cell: object) -> int:
    # Chinese characters take two columns, as they take two bytes in this encoding.
    return len(str(cell).encode("gb18030", "replace")) + 4
