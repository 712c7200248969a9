"""The public inputs of a run, and the wholesale books that may supply some of them."""

from dataclasses import dataclass, replace
from typing import Any

from apps.core.models import Kind
from apps.core.months import HOURS_PER_DAY, days_of
from apps.core.series import Series, gaps
from apps.core.units import Price, divide, read_fraction
from apps.metering import queries as metering
from apps.metering.models import PriceMonth
from apps.retail.parameters import CAP_UPLIFT
from apps.retail.rules.market import Adders
from apps.retail.rules.reference_price import reference_prices
from apps.rulebook.queries import Rulebook, rulebook_for, working_calendar
from apps.settlement import parameters
from apps.settlement.gathering.entries import books_report
from apps.settlement.gathering.roster import Roster
from apps.settlement.models import Run
from apps.settlement.rules.calculation import average_price
from apps.settlement.rules.inputs import Frozen, Source
from apps.settlement.rules.spot.books import (
    BEHIND_ADDERS,
    Books,
    Trading,
    close_books,
    cost_adders,
    daily_adders,
)
from apps.settlement.rules.spot.lines import UnitLines
from apps.settlement.rules.spot.market import DAY_AHEAD, REAL_TIME, REFERENCE, Market
from apps.settlement.rules.spot.retail import capacity_charge
from apps.settlement.rules.spot.units import by_day

_KINDS = {
    REFERENCE: PriceMonth.Kind.REFERENCE,
    REAL_TIME: PriceMonth.Kind.REAL_TIME,
    DAY_AHEAD: PriceMonth.Kind.DAY_AHEAD,
}


@dataclass(frozen=True)
class Groundwork:
    market: Market
    report: dict[str, Any]
    books: Books | None = None
    wholesale_prices: dict[int, Price] | None = None
    """Each retail company's average, by organisation."""


def lay_groundwork(run: Run, roster: Roster, *, is_complete: bool, is_fixed: bool) -> Groundwork:
    """`is_fixed`: the reference price and adders are published, and stay as they are."""
    rulebook = rulebook_for(run.month)
    market = _imported_market(run, rulebook)
    report: dict[str, Any] = {"imported": _imported_figures(market)}
    if not (is_complete and roster.units):
        return Groundwork(market, report)
    books = _close(roster, market, rulebook)
    companies = {
        pk: unit.organisation_id
        for pk, unit in roster.units.items()
        if unit.organisation.kind == Kind.RETAILER
    }
    daily = daily_adders(books, market, companies, read_fraction(run.k))
    reference = reference_prices(run.month, market.real_time, daily)
    costs = cost_adders(books, companies)
    if not rulebook[parameters.MARKET_DEVIATION_ADDER]:
        costs["market_deviation"] = 0
    report |= {
        "books": {"reference": _daily_means(reference), "adders": costs},
        **books_report(books),
    }
    if run.reference_source == Source.BOOKS and not is_fixed:
        hours = {**market.prices.hours, REFERENCE: reference}
        market = replace(market, prices=Frozen(run.month, hours=hours))
    if run.adders_source == Source.BOOKS and not is_fixed:
        market = replace(market, adders=Adders(rulebook[CAP_UPLIFT], **costs))
    lines = {owner: UnitLines(books.units[pk], market) for pk, owner in companies.items()}
    prices = {
        owner: average_price(each.total + each.prepaid, each.unit.settled)
        for owner, each in lines.items()
    }
    return Groundwork(market, report, books, prices)


def _imported_market(run: Run, rulebook: Rulebook) -> Market:
    month, calendar = run.month, working_calendar()
    found = {name: metering.price_series(kind, month) for name, kind in _KINDS.items()}
    adders = None
    if entered := metering.adders_for(month):
        costs = (entered.running_cost, entered.market_deviation, entered.ancillary)
        adders = Adders(rulebook[CAP_UPLIFT], *costs)
    estimates = metering.price_estimates(month)
    return Market(
        Frozen(month, hours={name: each for name, each in found.items() if each is not None}),
        rulebook[parameters.CAPACITY_RATE],
        rulebook[parameters.REFERENCE_POINT],
        adders,
        tuple(map(calendar.day_type, days_of(month))) if month.year in calendar.years else None,
        Source(run.reference_source),
        Source(run.adders_source),
        sum(len(slots) for (_, node), slots in estimates.items() if not node),
    )


def _close(roster: Roster, market: Market, rulebook: Rulebook) -> Books:
    _, settled = roster.consumption
    collected = sum(capacity_charge(market.capacity_rate, settled[pk]) for pk in roster.supplied)
    trading = Trading(
        roster.unit_months(), *roster.contracts, roster.items, roster.available_kw, collected
    )
    keys = {pool: rulebook[parameter] for pool, parameter in parameters.POOL_KEYS.items()}
    return close_books(trading, market, keys)


def _imported_figures(market: Market) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    if (reference := market.prices.hours.get(REFERENCE)) is not None and not gaps(reference):
        figures["reference"] = _daily_means(reference)
    if market.adders:
        figures["adders"] = {name: getattr(market.adders, name) for name in BEHIND_ADDERS}
    return figures


def _daily_means(prices: Series) -> list[Price]:
    return [divide(total, HOURS_PER_DAY) for total in by_day(prices)]
