"""Hourly series as figures, charts and spreadsheets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import Kind
from apps.core.months import add_months, days_of
from apps.core.series import MISSING, Series, moment_of
from apps.core.units import KWH, MWH, YUAN_PER_MWH, Kwh, Scale
from apps.doors import charts
from apps.doors.spreadsheets import Sheet
from apps.doors.templatetags.quantities import NOTHING
from apps.metering.coverage import hours_due
from apps.metering.rules import profiles

HOUR_HEADINGS = [f"{hour:02}:00" for hour in range(1, 25)]
MONTHS_SHOWN = 13


def energy_scale(actor: Actor) -> Scale:
    return KWH if actor.kind == Kind.RETAIL_USER else MWH


def written(amount: int | None, scale: Scale) -> str:
    return NOTHING if amount is None else scale.text(amount, grouped=True)


def last_month() -> date:
    return add_months(clock.this_month(), -1)


def recent_months(chosen: date | None = None) -> tuple[date, date]:
    """The span of a history: a year and this month, or the same around a month before that."""
    end = add_months(clock.this_month(), 1)
    if chosen and not add_months(end, -MONTHS_SHOWN) <= chosen < end:
        end = add_months(chosen, 1)
    return add_months(end, -MONTHS_SHOWN), end


@dataclass(frozen=True)
class MonthSummary:
    month: date
    hours: Series
    scale: Scale

    @property
    def total(self) -> str:
        return written(profiles.total(self.hours), self.scale)

    @property
    def peak(self) -> str:
        return written(max(profiles.present(self.hours).tolist(), default=None), self.scale)

    @property
    def peak_time(self) -> str:
        day, hour = moment_of(self.month, int(self.hours.argmax()))
        return f"{day:%m-%d} {hour - 1:02}:00–{hour:02}:00"

    @property
    def missing(self) -> int:
        return int(np.count_nonzero(self.hours[: hours_due(self.month)] == MISSING))

    @property
    def is_running(self) -> bool:
        return hours_due(self.month) < len(self.hours)


def energy_month(
    month: date,
    hours: Series | None,
    scale: Scale,
    *,
    reading: Kwh | None = None,
    estimated: Sequence[int] = (),
    day_ahead: Series | None = None,
) -> dict[str, Any]:
    """The context of `metering/energy_month.html`."""
    context: dict[str, Any] = {"month": month, "unit": scale.unit, "estimated": len(estimated)}
    context["reading"] = "" if reading is None else written(reading, scale)
    if hours is None or profiles.total(hours) is None:
        return context
    shapes = {_("Metered"): profiles.mean_day(hours)}
    if day_ahead is not None:
        shapes[_("Day-ahead volume")] = profiles.mean_day(day_ahead)
    days = {"": profiles.daily_totals(hours)}
    return context | {
        "summary": MonthSummary(month, hours, scale),
        "daily": charts.bar_chart(_("Energy by day"), _day_numbers(month), days, scale),
        "shape": charts.line_chart(_("The average day, by hour"), charts.HOURS, shapes, scale),
    }


def energy_history(history: Mapping[date, Series], scale: Scale) -> list[MonthSummary]:
    return [MonthSummary(month, history[month], scale) for month in sorted(history, reverse=True)]


def price_charts(month: date, prices: Mapping[Any, Series]) -> dict[str, Any]:
    days = {name: profiles.daily_means(hours) for name, hours in prices.items()}
    shapes = {name: profiles.mean_day(hours) for name, hours in prices.items()}
    return {
        "daily": charts.line_chart(_("Mean price by day"), _day_numbers(month), days, YUAN_PER_MWH),
        "shape": charts.line_chart(
            _("The average day, by hour"), charts.HOURS, shapes, YUAN_PER_MWH
        ),
    }


def _day_rows(month: date, hours: Series, scale: Scale) -> Iterator[list[Any]]:
    """A day and its 24 decimals, for each day that has any."""
    for day, values in zip(days_of(month), profiles.by_day(hours).tolist(), strict=True):
        if max(values) != MISSING:
            yield [day, *(None if each == MISSING else scale.decimal(each) for each in values)]


def hours_sheet(
    title: object, heading: str, series: Mapping[tuple[str, date], Series], scale: Scale
) -> Sheet:
    """A row for each name and day, under `heading`: a layout that the importers read."""
    rows = (
        [name, *row]
        for (name, month), hours in series.items()
        for row in _day_rows(month, hours, scale)
    )
    return Sheet(
        title, [heading, _("Date"), *(f"{at}({scale.unit})" for at in HOUR_HEADINGS)], rows
    )


def _day_numbers(month: date) -> list[int]:
    return [day.day for day in days_of(month)]
