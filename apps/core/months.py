"""Calendar months. A month is the `date` of its first day; hour `h` (1-24) ends at h:00."""

import calendar
import re
import unicodedata
from datetime import date, timedelta

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal

HOURS_PER_DAY = 24

_MONTH = re.compile(r"(20\d\d)\s*[-/.年]\s*(0?[1-9]|1[0-2])\s*月?", re.ASCII)


def month_of(day: date) -> date:
    return day.replace(day=1)


def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def months_between(start: date, end: date) -> list[date]:
    """From the month of `start` up to, but not including, the month of `end`."""
    count = (end.year - start.year) * 12 + end.month - start.month
    return [add_months(start, offset) for offset in range(count)]


def days_in(month: date) -> int:
    return calendar.monthrange(month.year, month.month)[1]


def hours_in(month: date) -> int:
    return days_in(month) * HOURS_PER_DAY


def days_of(month: date) -> list[date]:
    return [month_of(month) + timedelta(days=offset) for offset in range(days_in(month))]


def month_text(month: date) -> str:
    return f"{month:%Y-%m}"


def read_month(value: object) -> date:
    match = _MONTH.fullmatch(unicodedata.normalize("NFKC", str(value)).strip())
    if not match:
        raise Refusal(
            Phrase("“%(value)s” is not a month. Write it like 2026-04.", value=str(value)[:40]),
            code="not_a_month",
        )
    return date(int(match[1]), int(match[2]), 1)
