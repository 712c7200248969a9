"""Dates. The year comes first: 04/05/2026 means two different days, so it is refused."""

import re
from contextlib import suppress
from datetime import date, timedelta
from fractions import Fraction

from apps.core.months import read_month
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader.problems import excerpt
from apps.imports.reader.text import blank_cell, folded

MINUTES_PER_DAY = 1440

_SERIAL_ZERO = date(1899, 12, 30)
_YEARS = range(2000, 2100)
_WRITTEN = re.compile(
    r"(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)(?: ?[日号] ?|$|[ t])(.*)", re.ASCII
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0+$|$|[ t]|(?=\d{4}(?:00)?$))(.*)", re.ASCII)
_SERIAL = re.compile(r"(\d{5})(\.\d{1,20})?", re.ASCII)
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_MONTH = re.compile(rf"({'|'.join(_MONTH_NAMES)})[- ](?:20)?(\d\d)", re.ASCII)
_MIDNIGHT = re.compile(r"(0?0:00(:00(\.0+)?)?( ?\+08:?00)?|12:00(:00)? ?am)?")


def split_date(cell: str) -> tuple[date, str] | None:
    """The date that a cell begins with, and the time of day after it, still as text."""
    text = folded(cell)
    found = None
    if match := _WRITTEN.fullmatch(text) or _COMPACT.fullmatch(text):
        with suppress(ValueError):
            found = date(int(match[1]), int(match[2]), int(match[3])), match[4].strip()
    elif match := _SERIAL.fullmatch(text):
        minutes = minutes_of_fraction(match[2] or "0")
        if minutes is not None:
            days, minute = divmod(minutes, MINUTES_PER_DAY)
            clock = f"{minute // 60}:{minute % 60:02}" if minute else ""
            found = _SERIAL_ZERO + timedelta(int(match[1]) + days), clock
    return found if found and found[0].year in _YEARS else None


def minutes_of_fraction(text: str) -> int | None:
    """Excel's time of day, such as 0.041667, unless it is seconds away from a whole minute."""
    minutes = Fraction(text) * MINUTES_PER_DAY
    return round(minutes) if abs(minutes - round(minutes)) <= Fraction(1, 10) else None


def read_day(cell: str) -> date:
    found = split_date(cell)
    if found is None or not _MIDNIGHT.fullmatch(found[1]):
        raise not_a_date(cell)
    return found[0]


def read_month_cell(cell: str) -> date:
    """2026-04, 2026年4月, 202604, or what Excel makes of them: Apr-26, or the month's first day."""
    text = folded(cell)
    if named := _NAMED_MONTH.fullmatch(text):
        return date(2000 + int(named[2]), _MONTH_NAMES.index(named[1]) + 1, 1)
    found = split_date(cell)
    if found and found[0].day == 1 and _MIDNIGHT.fullmatch(found[1]):
        return found[0]
    if re.fullmatch(r"\d{4}\.1", text):
        raise Refusal(
            Phrase("“%(value)s” may be January or October. Write it like 2026-10.", value=text),
            code="not_a_month",
        )
    return read_month(re.sub(r"^(\d{4})(\d\d)$", r"\1-\2", text.removesuffix("份")))


def not_a_date(cell: str) -> Refusal:
    if not folded(cell):
        return blank_cell()
    return Refusal(
        Phrase("“%(value)s” is not a date. Write it like 2026-04-01.", value=excerpt(cell)),
        code="not_a_date",
    )
