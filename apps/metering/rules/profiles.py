"""A month of hours, summed up for people. Whatever has no value at all is `None`, never 0."""

from collections.abc import Iterable

import numpy as np

from apps.core.months import HOURS_PER_DAY
from apps.core.series import MISSING, Series
from apps.core.units import divide


def present(hours: Series) -> Series:
    return hours[hours != MISSING]


def total(hours: Series) -> int | None:
    return int(values.sum()) if len(values := present(hours)) else None


def mean(hours: Series) -> int | None:
    return divide(int(values.sum()), len(values)) if len(values := present(hours)) else None


def by_day(hours: Series) -> Series:
    return hours.reshape(-1, HOURS_PER_DAY)


def daily_totals(hours: Series) -> list[int | None]:
    return [total(day) for day in by_day(hours)]


def daily_means(hours: Series) -> list[int | None]:
    return [mean(day) for day in by_day(hours)]


def mean_day(hours: Series) -> list[int | None]:
    return [mean(hour) for hour in by_day(hours).T]


def added_up(series: Iterable[Series]) -> Series:
    """An hour that one of them lacks is missing from the sum."""
    table = np.array(list(series))
    return np.where((table == MISSING).any(axis=0), MISSING, table.sum(axis=0))
