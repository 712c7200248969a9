"""The announced holiday calendars, which seed the editable table and serve the calculators."""

from collections.abc import Iterable
from datetime import date
from functools import cache

import holidays

from apps.rulebook.rules.calendar import ONE_DAY, Calendar, DayType

FIRST_YEAR = 2020


def official_calendar(years: Iterable[int]) -> Calendar:
    """Those of `years` that have been announced. The others stay unloaded."""
    announced = {year: found for year in set(years) if (found := _exceptions(year))}
    exceptions = {day: kind for found in announced.values() for day, kind in found.items()}
    return Calendar(frozenset(announced), exceptions)


@cache
def _exceptions(year: int) -> dict[date, DayType]:
    china = holidays.country_holidays("CN", years=[year - 1, year, year + 1])
    make_up_days = {day for day in china.weekend_workdays if day.year == year}
    # The package also answers for years not yet announced; those have no make-up days.
    if year < FIRST_YEAR or not make_up_days:
        return {}
    breaks = set(china)
    # It leaves out the weekends that a break runs over.
    for holiday in list(breaks):
        for step in (ONE_DAY, -ONE_DAY):
            day = holiday + step
            while day.weekday() >= 5 and day not in china.weekend_workdays:
                breaks.add(day)
                day += step
    days_off = {day: DayType.HOLIDAY for day in breaks if day.year == year}
    return days_off | dict.fromkeys(make_up_days, DayType.WORKING)
