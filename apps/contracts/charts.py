"""Hourly energy as charts and as sheets."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from apps.contracts.rules.custom_curves import Hours, within
from apps.core.months import HOURS_PER_DAY, month_text
from apps.core.units import MWH, Kwh, divide
from apps.doors.charts import HOURS, bar_chart
from apps.doors.spreadsheets import Sheet
from apps.rulebook.rules.calendar import ONE_DAY

_MOST_BARS = 62


def by_hour(hours: Hours) -> list[Kwh]:
    """The total of each hour of the day."""
    sums = [series.reshape(-1, HOURS_PER_DAY).sum(axis=0) for series in hours.values()]
    return [int(sum(hour)) for hour in zip(*sums, strict=True)]


def curve_charts(hours: Hours, start: date, end: date) -> list[SafeString]:
    """The mean day, and the energy of each day or, in a long term, of each month."""
    days = within(hours, start, end).reshape(-1, HOURS_PER_DAY).sum(axis=1).tolist()
    mean_day = [divide(total, len(days)) for total in by_hour(hours)]
    if len(days) <= _MOST_BARS:
        labels = [f"{start + ONE_DAY * offset:%m-%d}" for offset in range(len(days))]
        over_time = bar_chart(_("Energy by day"), labels, {"": days}, MWH)
    else:
        totals = {month_text(month): int(hours[month].sum()) for month in sorted(hours)}
        over_time = bar_chart(_("Energy by month"), list(totals), {"": totals.values()}, MWH)
    return [bar_chart(_("The mean day, by hour"), HOURS, {"": mean_day}, MWH), over_time]


def hourly_sheet(title: object, hours: Hours, start: date, end: date) -> Sheet:
    """A row for each day, as the reader of curves takes it."""

    def rows() -> Iterator[list[date | Decimal]]:
        for offset, day in enumerate(within(hours, start, end).reshape(-1, HOURS_PER_DAY).tolist()):
            yield [start + ONE_DAY * offset, *map(MWH.decimal, day)]

    return Sheet(title, hourly_headings(), rows())


def hourly_headings() -> list[str]:
    return [_("Date"), *(f"{hour}:00 (MWh)" for hour in HOURS)]
