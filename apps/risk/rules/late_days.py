"""What past days count for while missing data keeps them from being cleared (SD-SPOT 10.1.6)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from apps.core.explanations import Breakdown, Figure, Line
from apps.core.months import HOURS_PER_DAY, hours_in, month_of
from apps.core.phrases import Phrase
from apps.core.series import MISSING, Series
from apps.core.units import MWH, YUAN, YUAN_PER_MWH, Fen, Kwh, Price, divide, to_fen
from apps.guarantees.rules.settlement import ARTICLE
from apps.settlement.rules.spot.daily import clear_days
from apps.settlement.rules.spot.market import ReferencePoint
from apps.settlement.rules.spot.units import Holding, UnitMonth, by_day, times


@dataclass(frozen=True, eq=False)
class Meter:
    hours: Series
    usual: Kwh
    """An hour's use, by the account's history and declaration."""

    @property
    def likely(self) -> Kwh:
        read = self.hours[self.hours != MISSING]
        return max(self.usual, divide(int(read.sum()), len(read)) if len(read) else 0)


@dataclass(frozen=True, eq=False)
class Prices:
    real_time: Series
    day_ahead: Series
    point: ReferencePoint
    fallback: Price


@dataclass(frozen=True)
class LateDay:
    day: date
    metered: Kwh
    estimated: Kwh
    amount: Fen


def late_days(
    month: date,
    meters: Iterable[Meter],
    day_ahead: Series,
    holdings: Sequence[Holding],
    prices: Prices,
    estimate_before: date,
) -> list[LateDay]:
    """Each day of the month: what has arrived as it would clear, and an estimate for the rest.

    From `estimate_before` on, the article's own five days stand for the readings still to come.
    """
    metered, likely = np.zeros((2, hours_in(month)), dtype=np.int64)
    has_gap = np.zeros(hours_in(month), dtype=bool)
    for meter in meters:
        missing = meter.hours == MISSING
        metered += np.where(missing, 0, meter.hours)
        likely += missing * meter.likely
        has_gap |= missing
    likely[max(0, (estimate_before - month).days) * HOURS_PER_DAY :] = 0
    bought = np.where(day_ahead == MISSING, 0, day_ahead)
    estimated = has_gap * np.maximum(likely, bought - metered)
    real_time = np.where(prices.real_time == MISSING, prices.fallback, prices.real_time)
    ahead = np.where(prices.day_ahead == MISSING, real_time, prices.day_ahead)
    unit = UnitMonth("", False, metered, bought, holdings=tuple(holdings))
    known = clear_days(unit, real_time, ahead, prices.point)
    guessed = by_day(times(estimated, np.maximum(real_time, prices.fallback)))
    return [
        LateDay(month + timedelta(n), known[n][0], energy, max(0, known[n][1] + to_fen(guessed[n])))
        for n, energy in enumerate(by_day(estimated))
    ]


def less_billed(days: Iterable[LateDay], billed: Mapping[date, Fen]) -> Iterator[LateDay]:
    """What was billed on account for a month comes off its days in turn."""
    left = dict(billed)
    for each in days:
        month = month_of(each.day)
        if covered := min(each.amount, left.get(month, 0)):
            left[month] -= covered
        yield replace(each, amount=each.amount - covered)


def usual_use(declared_yearly: Kwh, months: Mapping[date, Kwh]) -> Kwh:
    """The highest hourly mean of the declared year and the metered months."""
    means = (divide(use, hours_in(month)) for month, use in months.items())
    return max((divide(declared_yearly, 365 * HOURS_PER_DAY), *means))


def late_line(days: Sequence[LateDay], fallback: Price) -> Line:
    headings = (
        Phrase("Day"),
        Phrase("Metered (MWh)"),
        Phrase("Estimated (MWh)"),
        Phrase("Amount (yuan)"),
    )
    rows = tuple(
        (str(each.day), MWH.text(each.metered), MWH.text(each.estimated), _yuan(each.amount))
        for each in days
    )
    return Line(
        "late",
        Figure.of(Phrase("Past days that wait for data"), sum(each.amount for each in days), YUAN),
        Phrase(
            "Σ days: what has arrived, as it would clear, + estimated energy × the higher of the"
            " real-time price and the unit price; no day below 0"
        ),
        (Figure.of(Phrase("Unit price"), fallback, YUAN_PER_MWH),),
        ARTICLE,
        breakdown=Breakdown(headings, rows),
    )


def _yuan(amount: Fen) -> str:
    return YUAN.text(amount, grouped=True)
