"""Working days, after the State Council's yearly notice on public holidays."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal

ONE_DAY = timedelta(days=1)


class DayType(StrEnum):
    WORKING = "working"
    SATURDAY = "saturday"
    SUNDAY = "sunday"
    HOLIDAY = "holiday"


@dataclass(frozen=True)
class Calendar:
    years: frozenset[int]
    exceptions: Mapping[date, DayType]
    """Every day of a holiday break, weekends included, and every make-up working day."""

    def day_type(self, day: date) -> DayType:
        if day.year not in self.years:
            raise Refusal(
                Phrase("The working-day calendar for %(year)s is not loaded.", year=day.year),
                code="calendar_missing",
            )
        ordinary = {5: DayType.SATURDAY, 6: DayType.SUNDAY}.get(day.weekday(), DayType.WORKING)
        return self.exceptions.get(day, ordinary)

    def is_working(self, day: date) -> bool:
        return self.day_type(day) is DayType.WORKING

    def add_working_days(self, day: date, count: int) -> date:
        """The `count`th working day after `day` (before it, if negative), not counting `day`."""
        step = ONE_DAY if count > 0 else -ONE_DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_working(day):
                day += step
        return day

    def working_day_of(self, month: date, number: int) -> date:
        return self.add_working_days(month - ONE_DAY, number)
