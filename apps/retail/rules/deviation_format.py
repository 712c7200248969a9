"""The `deviation` table of a package or a contract, read and written.

A contract's table is the package's with the user's `baseline_mwh` filled in.
"""

from fractions import Fraction
from typing import Any

from apps.core.months import HOURS_PER_DAY
from apps.core.phrases import Phrase
from apps.core.readers import fraction_between, not_negative
from apps.core.refusals import Refusal
from apps.core.tables import Table, list_of, one_of, read_whole
from apps.core.units import MWH, YUAN_PER_MWH, fraction_text
from apps.retail.rules.deviation import DeviationTerms, Penalty
from apps.retail.rules.deviation_methods import (
    Baselines,
    HourlyMethod,
    Hours,
    Method,
    MethodName,
    PeriodsMethod,
    ShapeMethod,
    Span,
    TotalMethod,
)
from apps.rulebook.rules.calendar import DayType

LARGEST_MULTIPLE = 10
"""For a rate or an over-use tolerance."""
SHARES_SLACK = Fraction(5, 100)
"""How far from 1 a day's shares may sum: 24 rounded numbers seldom make exactly 1."""

read_volume = not_negative(MWH)


def read_deviation(table: Table, *, with_baselines: bool) -> tuple[DeviationTerms, Baselines]:
    method: Method
    baselines: Baselines = ()
    match table.take("method", one_of(MethodName)):
        case MethodName.TOTAL:
            method = TotalMethod(table.take("per", one_of(Span)))
            if with_baselines:
                baselines = (table.take("baseline_mwh", read_volume),)
        case MethodName.PERIODS:
            method, baselines = _read_periods(table, with_baselines)
        case MethodName.HOURLY:
            method = HourlyMethod()
            if with_baselines:
                baselines = table.take("baseline_mwh", list_of(read_volume, HOURS_PER_DAY))
        case MethodName.SHAPE:
            method = _read_shape(table)
    over, under = _read_penalty(table, "over", LARGEST_MULTIPLE), _read_penalty(table, "under", 1)
    table.finish()
    return DeviationTerms(method, over, under), baselines


def deviation_json(terms: DeviationTerms, baselines: Baselines = ()) -> dict[str, Any]:
    stored: dict[str, Any] = {"method": terms.method.name.value}
    stored |= _penalty_json("over", terms.over) | _penalty_json("under", terms.under)
    volumes = [MWH.text(baseline) for baseline in baselines]
    match terms.method:
        case TotalMethod(per):
            stored["per"] = per.value
            if volumes:
                stored["baseline_mwh"] = volumes[0]
        case PeriodsMethod(periods):
            stored["periods"] = [{"hours": list(hours)} for hours in periods]
            for period, volume in zip(stored["periods"], volumes, strict=False):
                period["baseline_mwh"] = volume
        case HourlyMethod() if volumes:
            stored["baseline_mwh"] = volumes
        case ShapeMethod(shares, over_hours, under_hours):
            stored["over_hours"], stored["under_hours"] = list(over_hours), list(under_hours)
            stored["shares"] = {
                day_type.value: [fraction_text(share) for share in curve]
                for day_type, curve in zip(DayType, shares, strict=True)
            }
    return stored


def _read_penalty(table: Table, side: str, largest_tolerance: int) -> Penalty:
    tolerance = table.take(f"{side}_tolerance", fraction_between(0, largest_tolerance))
    rate_key, price_key = f"{side}_rate", f"{side}_price"
    if (rate_key in table) == (price_key in table):
        raise table.refusal(
            rate_key,
            Phrase("Give exactly one of %(one)s and %(other)s.", one=rate_key, other=price_key),
        )
    return Penalty(
        tolerance,
        price=table.optional(price_key, not_negative(YUAN_PER_MWH)),
        rate=table.optional(rate_key, fraction_between(0, LARGEST_MULTIPLE)),
    )


def _penalty_json(side: str, penalty: Penalty) -> dict[str, str]:
    stored = {f"{side}_tolerance": fraction_text(penalty.tolerance)}
    if penalty.price is not None:
        stored[f"{side}_price"] = YUAN_PER_MWH.text(penalty.price)
    if penalty.rate is not None:
        stored[f"{side}_rate"] = fraction_text(penalty.rate)
    return stored


def _read_periods(table: Table, with_baselines: bool) -> tuple[PeriodsMethod, Baselines]:
    periods: list[Hours] = []
    baselines = []
    for period in table.tables("periods"):
        hours = period.take("hours", _read_hours)
        if not hours:
            raise period.refusal("hours", Phrase("Give at least one hour."))
        if shared := set(hours).intersection(hour for earlier in periods for hour in earlier):
            raise period.refusal(
                "hours", Phrase("Hour %(hour)s is already in another period.", hour=min(shared))
            )
        periods.append(hours)
        if with_baselines:
            baselines.append(period.take("baseline_mwh", read_volume))
        period.finish()
    if not periods:
        raise table.refusal("periods", Phrase("Give at least one period."))
    return PeriodsMethod(tuple(periods)), tuple(baselines)


def _read_shape(table: Table) -> ShapeMethod:
    curves = table.table("shares")
    shares = tuple(curves.take(day_type.value, _read_shares) for day_type in DayType)
    curves.finish()
    return ShapeMethod(
        shares, table.take("over_hours", _read_hours), table.take("under_hours", _read_hours)
    )


def _read_shares(value: object) -> tuple[Fraction, ...]:
    shares = list_of(fraction_between(0, 1), HOURS_PER_DAY)(value)
    total = sum(shares, Fraction(0))
    if abs(total - 1) > SHARES_SLACK:
        raise Refusal(
            Phrase("A day's shares should sum to 1, not %(sum)s.", sum=fraction_text(total))
        )
    return shares


def _read_hours(value: object) -> Hours:
    hours = list_of(read_whole)(value)
    for index, hour in enumerate(hours):
        if not 1 <= hour <= HOURS_PER_DAY:
            raise Refusal(Phrase("Hours run from 1 to 24; %(hour)s is not one.", hour=hour))
        if hour in hours[:index]:
            raise Refusal(Phrase("Hour %(hour)s is listed twice.", hour=hour))
    return hours
