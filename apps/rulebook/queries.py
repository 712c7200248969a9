from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, TypeVar

from django.db.models import QuerySet

from apps.core import clock, tenancy
from apps.core.articles import Citations
from apps.core.months import add_months, month_of
from apps.core.prepared import prepared
from apps.rulebook import catalogue
from apps.rulebook.catalogue import Parameter, Preset, Value
from apps.rulebook.models import PRESET_KEY, CalendarYear, RuleChange
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.rules.calendar import Calendar, DayType

T = TypeVar("T")


@dataclass(frozen=True)
class Rulebook:
    """The rules in force in one month. `rulebook[PARAMETER]` is that parameter's value."""

    month: date
    preset: Preset
    changes: Mapping[str, str]

    def __getitem__(self, parameter: Parameter[T]) -> T:
        return parameter.format.read(self.value(parameter).text)

    def value(self, parameter: Parameter[Any]) -> Value:
        value = self.preset.value(parameter, self.month)
        if parameter.key in self.changes:
            return replace(value, text=self.changes[parameter.key], official=True)
        return value

    def article(self, parameter: Parameter[Any]) -> str:
        """The article that a refusal should cite, which differs between presets."""
        return self.value(parameter).article


@prepared
def _changes_until(month: date) -> QuerySet[RuleChange, tuple[date, str, str]]:
    approved = RuleChange.objects.filter(status=RuleChange.Status.APPROVED, from_month__lte=month)
    return approved.values_list("from_month", "key", "value").order_by("decided_at", "id")


def rulebook_for(day: date) -> Rulebook:
    month = month_of(day)
    return rulebook_from(_changes_until(month), month)


def rulebook_from(approved: Iterable[tuple[date, str, str]], month: date) -> Rulebook:
    """From each change's first month, key and value, in the order that they were decided."""
    name, rows = catalogue.DEFAULT_PRESET, [row for row in approved if row[0] <= month]
    changes: dict[str, str] = {}
    # Within a month the preset comes first, so that changes made for that month survive it.
    for _, key, value in sorted(rows, key=lambda row: (row[0], row[1] != PRESET_KEY)):
        if key == PRESET_KEY:
            name = value
            changes.clear()
        else:
            changes[key] = value
    return Rulebook(month, catalogue.preset(name), changes)


def current_rulebook() -> Rulebook:
    return rulebook_for(clock.today())


def citations_for(month: date | None) -> Citations:
    if not tenancy.can_read():
        return Citations()
    return rulebook_for(month or clock.today()).preset.citations


def has_spot_market(rulebook: Rulebook) -> bool:
    return rulebook[SPOT_MARKET]


def has_no_spot_market(rulebook: Rulebook) -> bool:
    return not rulebook[SPOT_MARKET]


def has_packages(rulebook: Rulebook) -> bool:
    """Packages set the bills of spot months, and are signed the month before."""
    return has_spot_market(rulebook) or has_spot_market(rulebook_for(add_months(rulebook.month, 1)))


def this_month_or_next(test: Callable[[Rulebook], object]) -> Callable[[], bool]:
    """For offering a way to trade, which starts a month before the rules that it serves."""
    return lambda: any(test(rulebook_for(add_months(clock.this_month(), n))) for n in (0, 1))


def working_calendar() -> Calendar:
    years = list(CalendarYear.objects.all())
    exceptions = {day: DayType.HOLIDAY for year in years for day in year.holidays}
    exceptions |= {day: DayType.WORKING for year in years for day in year.make_up_days}
    return Calendar(frozenset(year.year for year in years), exceptions)


def working_days_from_today(count: int) -> datetime:
    """A deadline: 24:00 on the `count`th working day after today."""
    return clock.end_of(working_calendar().add_working_days(clock.today(), count))


def missing_calendar_years() -> list[int]:
    """This year if it is not loaded, and from 1 November next year too."""
    today = clock.today()
    needed = {today.year, today.year + 1} if today.month >= 11 else {today.year}
    return sorted(needed - working_calendar().years)
