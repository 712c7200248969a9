"""What was read from an hourly file and how, for the user to check before it is applied."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from apps.core.months import HOURS_PER_DAY, add_months, month_of, months_between
from apps.core.phrases import Phrase
from apps.core.series import MISSING, Series, blank, moment_of, slot_of
from apps.imports.reader.problems import excerpt
from apps.imports.reader.timing import Marks


@dataclass(frozen=True)
class Description:
    format: str
    """`xlsx`, `xls` or `text`."""
    encoding: str
    sheet: str
    layout: str
    """`long` or `wide`."""
    points_per_day: int
    labels: Marks
    units: tuple[str, ...]
    header_row: int
    columns: tuple[str, ...]
    """Every header, to pick from."""
    used: Mapping[str, str]
    """The headers that were read, by `key`, `date`, `time` or, in a long file, the value's name."""
    first_day: date
    last_day: date
    """Included."""
    keys: int
    hours: Mapping[str, int]
    """How many hourly values were read, by the value's name."""
    totals: Mapping[str, int]
    """Their sum. For prices, a total over its hours is the mean."""
    missing_hours: int
    """Between the first and the last day, over all series."""
    warnings: tuple[Phrase, ...]


def first_gap(months: Mapping[date, Series], first: date, last: date) -> tuple[date, int] | None:
    for month in months_between(first, add_months(last, 1)):
        series = months[month] if month in months else blank(month)
        start = slot_of(first, 1) if month == month_of(first) else 0
        end = slot_of(last, HOURS_PER_DAY) + 1 if month == month_of(last) else len(series)
        for slot in np.flatnonzero(series[start:end] == MISSING)[:1].tolist():
            return moment_of(month, start + slot)
    return None


def key_warnings(keys: Collection[str]) -> Iterator[Phrase]:
    """A cell that was a number has lost its leading zeros before it reaches any reader."""
    lengths = Counter(len(key) for key in keys if key.isdigit())
    longest = max(lengths, default=0)
    if len(lengths) > 1 and longest >= 8:
        yield Phrase(
            "Some account numbers, such as %(key)s, are shorter than the others. "
            "Check that they have not lost leading zeros.",
            key=excerpt(next(key for key in keys if key.isdigit() and len(key) < longest)),
        )
