"""A script that turns the workbook on standard input into CSV, under a memory limit.

The spreadsheet library lays a sheet out in full, so a few bytes can ask it for gigabytes, and
it aborts if refused. Hence a process of its own, which imports nothing of the project.
For each visible sheet it writes a JSON line with the name and size, then that many bytes.
"""

import csv
import io
import json
import re
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

TOO_LARGE, LOCKED, TOO_MUCH_TEXT = 3, 4, 5

# A time cell that holds 24:00 is day 1 of the spreadsheet's calendar.
_DAY_ONE = (date(1899, 12, 31), date(1900, 1, 1), date(1904, 1, 2))
_AMOUNT = re.compile(r"[-+]?(0|[1-9]\d{0,6}|[\d,]*[.,]\d+)")


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        # A spreadsheet keeps 15 significant digits; the rest is binary noise.
        return f"{value:.15g}"
    if isinstance(value, datetime):
        moment = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        at_midnight = moment.time() == time()
        return "24:00:00" if at_midnight and moment.date() in _DAY_ONE else str(moment)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.combine(date.min, time())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "24:00:00" if value in _DAY_ONE else str(value)


def text_rows(sheet: CalamineSheet) -> Iterator[list[str]]:
    """From A1 on. A name or date merged down a column counts on each row; an amount only once."""
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right:
            merged.setdefault(top, []).append((left, bottom))
    margin = [""] * (sheet.start or (0, 0))[1]
    carried: dict[int, tuple[str, int]] = {}
    for index, values in enumerate(sheet.iter_rows()):
        row = margin + [cell_text(value) for value in values]
        for column, (text, bottom) in carried.items():
            if index <= bottom and not row[column]:
                row[column] = text
        for column, bottom in merged.get(index, ()):
            if column < len(row) and not _AMOUNT.fullmatch(row[column].strip()):
                carried[column] = row[column], bottom
        yield row


def convert(content: bytes, cells_left: int, bytes_left: int = sys.maxsize) -> None:
    """One shared string can fill every cell, so the text is limited apart from the cells."""
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.end is None:
            continue
        cells_left -= (sheet.end[0] + 1) * (sheet.end[1] + 1)
        if cells_left < 0:
            raise MemoryError
        with io.TextIOWrapper(table := io.BytesIO(), "utf-8", newline="") as text:
            csv.writer(text).writerows(text_rows(sheet))
            text.flush()
            if (bytes_left := bytes_left - table.tell()) < 0:
                sys.exit(TOO_MUCH_TEXT)
            sys.stdout.buffer.write(json.dumps([about.name, table.tell()]).encode() + b"\n")
            sys.stdout.buffer.write(table.getvalue())


def main(memory: int, cells: int, text_bytes: int = sys.maxsize) -> int:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError):  # a lower limit is already in force, or the system has none
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        convert(sys.stdin.buffer.read(), cells, text_bytes)
    except MemoryError:
        return TOO_LARGE
    except PasswordError:
        return LOCKED
    except CalamineError as error:
        if "limit exceeded" in str(error):
            return TOO_LARGE
        raise
    return 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
