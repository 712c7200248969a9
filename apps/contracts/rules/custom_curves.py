"""Curves that the parties draw themselves (SD-SPOT 2.5.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import chain, groupby

import numpy as np

from apps.core.months import HOURS_PER_DAY, hours_in, month_of
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import LARGEST, Series, slot_of
from apps.core.units import MWH, Exact, Kwh, allocate, fraction_text, read_fraction
from apps.rulebook.rules.calendar import ONE_DAY

DAYS_PER_WEEK = 7
MOST_WEIGHTS = 366 * HOURS_PER_DAY
Hours = Mapping[date, Series]
"""An hourly series for each month of a term."""


def refusal(reason: Phrase, code: str = "bad_curve") -> Refusal:
    return Refusal(reason, code=code, article="SD-SPOT 2.5.1", field="curve")


@dataclass(frozen=True)
class CustomCurve:
    """Hourly weights for one day, for Monday to Sunday, or for each day of the term.

    Only their proportions matter, so they may be MWh, MW or per cent.
    """

    weights: tuple[Exact, ...]

    def __post_init__(self) -> None:
        if not 0 < len(self.weights) <= MOST_WEIGHTS or len(self.weights) % HOURS_PER_DAY:
            reason = Phrase(
                "A curve has 24 values a day, for a year at most. This one has %(count)s values.",
                count=len(self.weights),
            )
            raise refusal(reason)
        if min(self.weights) < 0 or not any(self.weights):
            raise refusal(Phrase("A curve's values cannot be negative, nor all 0."))

    @classmethod
    def read(cls, values: Sequence[object]) -> "CustomCurve":
        """From decimals as text, as `to_json` writes them."""
        try:
            return cls(tuple(map(read_fraction, values)))
        except Refusal as error:
            raise refusal(error.reason, error.code) from None

    @classmethod
    def of_hours(cls, hours: Hours, start: date, end: date) -> "CustomCurve":
        return cls(tuple(within(hours, start, end).tolist()))

    def to_json(self) -> list[str]:
        return [fraction_text(weight) for weight in self.weights]

    def days(self, start: date, end: date) -> dict[date, tuple[Exact, ...]]:
        """Each day's weights. Seven rows for a term of seven days are its days in order."""
        term = [start + ONE_DAY * offset for offset in range((end - start).days)]
        firsts = range(0, len(self.weights), HOURS_PER_DAY)
        rows = [self.weights[first : first + HOURS_PER_DAY] for first in firsts]
        if len(rows) == len(term):
            return dict(zip(term, rows, strict=True))
        if len(rows) in (1, DAYS_PER_WEEK):
            return {day: rows[day.weekday() % len(rows)] for day in term}
        reason = Phrase(
            "The curve has %(rows)s days. Give one day, Monday to Sunday, "
            "or all %(days)s days of the term.",
            rows=len(rows),
            days=len(term),
        )
        raise refusal(reason)

    def spread(self, total: Kwh, start: date, end: date) -> dict[date, Series]:
        """Total → days → hours, in whole kWh by largest remainder."""
        days = self.days(start, end)
        day_weights = [sum(row, Fraction()) for row in days.values()]
        if not any(day_weights):
            raise refusal(Phrase("A curve's values cannot be negative, nor all 0."))
        months = {month_of(day) for day in days}
        hours = {month: np.zeros(hours_in(month), dtype=np.int64) for month in sorted(months)}
        for (day, row), energy in zip(days.items(), allocate(total, day_weights), strict=True):
            first = slot_of(day, 1)
            hours[month_of(day)][first : first + HOURS_PER_DAY] = allocate(energy, row)
        require_storable(hours)
        return hours

    def spread_months(
        self, totals: Mapping[date, Kwh], start: date, end: date
    ) -> dict[date, Series]:
        """As `spread`, where each month's total is given. Every month of the term has a series."""
        hours: dict[date, Series] = {}
        for month, rows in groupby(self.days(start, end).items(), lambda row: month_of(row[0])):
            days = dict(rows)
            hours[month] = np.zeros(hours_in(month), dtype=np.int64)
            if totals.get(month):
                own = CustomCurve(tuple(chain.from_iterable(days.values())))
                hours |= own.spread(totals[month], min(days), max(days) + ONE_DAY)
        return hours


FLAT = CustomCurve((1,) * HOURS_PER_DAY)
"""How a contract that is only monthly volumes is kept."""


def within(hours: Hours, start: date, end: date) -> Series:
    """The term's hours in one row."""
    first = slot_of(start, 1)
    joined = np.concatenate([hours[month] for month in sorted(hours)])
    return joined[first : first + (end - start).days * HOURS_PER_DAY]


def monthly(hours: Hours) -> dict[date, Kwh]:
    """The months that have any energy."""
    return {month: total for month, series in hours.items() if (total := int(series.sum()))}


def require_storable(hours: Hours) -> None:
    if any(series.max() > LARGEST for series in hours.values()):
        reason = Phrase("No hour can hold more than %(limit)s.", limit=MWH.phrase(LARGEST))
        raise Refusal(reason, code="too_large", field="volume")
