"""Local heat-led plants: the heating season's roll, and the year's end (SD-NONSPOT 153, 154)."""

from collections.abc import Iterable, Iterator, Sequence

from apps.core.explanations import Breakdown
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.units import MWH, YUAN, YUAN_PER_MWH, Kwh, Price
from apps.settlement.rules.calculation import average_price
from apps.settlement.rules.lines import (
    Code,
    Heading,
    mwh,
    per_mwh,
)
from apps.settlement.rules.monthly.entries import Entry, Pot
from apps.settlement.rules.monthly.units import HeatMonth, or_else, weighted_price

ARTICLE = "SD-NONSPOT 154"


def rolled(earlier: Iterable[HeatMonth]) -> Kwh:
    """The priority volume that the year's earlier heating months left unused."""
    return max(0, sum(each.planned - each.priority for each in earlier if each.is_heating))


def clear_year(year: Sequence[HeatMonth], tariff: Price) -> Iterator[Entry]:
    season = [each for each in year if each.is_heating]
    if (over := sum(e.priority + e.excess - e.planned for e in season)) > 0:
        yield _beyond_the_plan(season, over, tariff)
    if missed := [each for each in year if each.unfulfilled]:
        yield _unfulfilled(missed, tariff)


def _beyond_the_plan(season: Sequence[HeatMonth], over: Kwh, tariff: Price) -> Entry:
    price = or_else(weighted_price((e.coal, e.coal_price) for e in season), season[-1].coal_price)
    formula = Phrase(
        "(Energy paid the tariff in the heating months − their priority plan) × (price − approved"
        " tariff). The price is the coal units' mean contract price over those months."
    )
    headings = [Phrase("Planned (MWh)"), Phrase("Settled energy (MWh)")]
    headings += [Phrase("Coal units' volume (MWh)"), Phrase("Price (yuan/MWh)")]
    rows = tuple(
        (
            month_text(each.month),
            *(MWH.text(kwh) for kwh in (each.planned, each.priority + each.excess, each.coal)),
            YUAN_PER_MWH.text(each.coal_price),
        )
        for each in season
    )
    heading = Heading(
        "year_excess", Phrase("Year-end clearing: beyond the plan"), ARTICLE, Code.ADJUSTMENTS
    )
    breakdown = Breakdown((Phrase("Month"), *headings), rows)
    return _cleared(heading, over, price, tariff, formula, breakdown)


def _unfulfilled(missed: Sequence[HeatMonth], tariff: Price) -> Entry:
    volume = sum(each.unfulfilled for each in missed)
    price = average_price(sum(each.unfulfilled_value for each in missed), volume)
    formula = Phrase("The year's unfulfilled contract volume × (its mean price − approved tariff).")
    rows = tuple(
        (month_text(e.month), MWH.text(e.unfulfilled), YUAN.text(e.unfulfilled_value))
        for e in missed
    )
    breakdown = Breakdown((Phrase("Month"), Phrase("Volume (MWh)"), Phrase("Amount (yuan)")), rows)
    label = Phrase("Year-end clearing: unfulfilled contracts")
    heading = Heading("year_unfulfilled", label, ARTICLE, Code.ADJUSTMENTS)
    return _cleared(heading, volume, price, tariff, formula, breakdown)


def _cleared(
    heading: Heading, energy: Kwh, price: Price, tariff: Price, formula: Phrase, rows: Breakdown
) -> Entry:
    inputs = (
        mwh(Phrase("Energy"), energy),
        per_mwh(Phrase("Price"), price),
        per_mwh(Phrase("Approved tariff"), tariff),
    )
    line = heading.rounded(energy * (price - tariff), formula, *inputs, volume=energy, rows=rows)
    return Entry.for_money(Pot.EXCESS, line)
