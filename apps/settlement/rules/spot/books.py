"""The whole market's month: every unit, the two parties that close the books, and the pools."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from apps.core.months import HOURS_PER_DAY
from apps.core.series import Series
from apps.core.units import MICROYUAN_PER_FEN, Exact, Fen, Price, rounded, to_fen
from apps.retail.rules.reference_price import cost_adder, reference_adder
from apps.settlement.rules.sharing import Category, Item, Key, Ledger, keys_by_energy
from apps.settlement.rules.spot import book
from apps.settlement.rules.spot.book import BaseTransfer, Deal, Units
from apps.settlement.rules.spot.lines import UnitLines
from apps.settlement.rules.spot.market import Market
from apps.settlement.rules.spot.units import Origin, by_day, cost, times

POOLS = (
    Category.CONGESTION,
    Category.DAY_AHEAD_IMBALANCE,
    Category.MONTH_END_IMBALANCE,
    Category.ROUNDING,
)
BEHIND_ADDERS = {
    "running_cost": (Category.COMPENSATION, Category.SHARED_COST),
    "market_deviation": (
        Category.MARKET_DEVIATION,
        Category.CONGESTION,
        Category.DAY_AHEAD_IMBALANCE,
    ),
    "ancillary": (Category.ANCILLARY,),
}
_FINE = 10**12
"""Leftovers are added in this many parts of a fen: as fractions, their sum would grow huge."""


@dataclass(frozen=True, eq=False)
class Trading:
    """What happened in the month. `units` have their meters, and as yet no holdings or shares."""

    units: Units
    deals: Sequence[Deal] = ()
    transfers: Sequence[BaseTransfer] = ()
    items: Sequence[Item] = ()
    available_kw: Mapping[int, int] = field(default_factory=dict)
    retail_capacity: Fen = 0
    """What the grid company collects from retail accounts as capacity compensation."""


@dataclass(frozen=True, eq=False)
class Books:
    units: Units
    pools: dict[Category, Fen]
    """Surpluses, which the units' shares give back."""
    grid_pays: dict[str, Fen]
    grid_pool_share: Fen
    outside_receives: Fen


def close_books(trading: Trading, market: Market, keys: Mapping[Category, Key]) -> Books:
    units = book.with_holdings(trading.units, trading.deals, trading.transfers)
    units = book.with_transfer_gains(book.with_base_scaled(units), trading.transfers)
    lines = [UnitLines(unit, market) for unit in units.values()]
    residual = cost(book.residual(units), market.real_time) if units else 0
    base = sum(each.base_difference for each in lines)
    outside = sum(unit.sign * unit.value(Origin.INTERPROVINCIAL) for unit in units.values())
    pools = _pools(lines, market, paid_by_others=(residual, base, -outside))
    weights = keys_by_energy({pk: (unit.generates, unit.settled) for pk, unit in units.items()})
    ledger = Ledger(weights | {Key.CAPACITY: {pk: trading.available_kw.get(pk, 0) for pk in units}})
    capacity = trading.retail_capacity + sum(each.capacity for each in lines)
    ledger.share_out(Category.CAPACITY, Key.CAPACITY, capacity)
    ledger.enter(trading.items)
    grid_pays = {
        "residual": to_fen(residual),
        "base": to_fen(base),
        "retail_capacity": trading.retail_capacity,
        "items": -ledger.to_grid.total(),
    }
    for category, total in pools.items():
        ledger.share_out(category, keys[category], total)
    grid_share = sum(ledger.to_grid[category] for category in POOLS)
    units = {
        pk: replace(
            unit, shares=tuple(ledger.shares[pk]), available_kw=trading.available_kw.get(pk)
        )
        for pk, unit in units.items()
    }
    return Books(units, pools, grid_pays, grid_share, to_fen(outside))


def _pools(
    lines: list[UnitLines], market: Market, paid_by_others: Sequence[Exact]
) -> dict[Category, Fen]:
    """Each by its own formula, and none from what the others leave."""
    congestion = sum(
        cost(each.unit.metered, market.real_time - each.real_time_prices)
        for each in lines
        if each.unit.generates
    )
    paid = [
        each.unit.sign * exact
        for each in lines
        for exact in (each.real_time, each.contracts, each.transfers)
    ]
    # The two imbalances are made of rounded lines, so those lines leave nothing over.
    leftovers = map(_gained_by_rounding, (*paid, *paid_by_others, -congestion))
    return {
        Category.CONGESTION: to_fen(congestion),
        Category.DAY_AHEAD_IMBALANCE: sum(e.unit.sign * to_fen(e.day_ahead) for e in lines),
        Category.MONTH_END_IMBALANCE: sum(e.unit.sign * to_fen(e.month_end) for e in lines),
        Category.ROUNDING: rounded(Fraction(sum(leftovers), _FINE)),
    }


def _gained_by_rounding(exact: Exact) -> int:
    return rounded((to_fen(exact) - Fraction(exact, MICROYUAN_PER_FEN)) * _FINE)


def daily_adders(books: Books, market: Market, companies: Collection[int], k: Exact) -> list[Price]:
    """What each day's reference price adds to the real-time price (SD-RETAIL 14)."""
    points = {Origin.PROVINCIAL: market.contract_point, Origin.INTERPROVINCIAL: market.real_time}
    days = len(market.real_time) // HOURS_PER_DAY
    differences, use = [0] * days, [0] * days
    for unit in (books.units[key] for key in companies):
        use = _add_by_day(use, unit.metered)
        for holding in unit.held(*points):
            hourly = times(holding.volume, holding.price - points[holding.origin])
            differences = _add_by_day(differences, hourly)
    return [reference_adder(*day, k) for day in zip(differences, use, strict=True)]


def cost_adders(books: Books, companies: Collection[int]) -> dict[str, Price]:
    """What retail companies bore of each kind of cost ÷ their metered energy (SD-RETAIL 16, 17)."""
    units = [books.units[key] for key in companies]
    shares = [share for unit in units for share in unit.shares]
    metered = sum(unit.metered_total for unit in units)
    return {
        name: cost_adder(-sum(each.amount for each in shares if each.category in kinds), metered)
        for name, kinds in BEHIND_ADDERS.items()
    }


def _add_by_day(totals: list[int], hourly: Series) -> list[int]:
    return [total + amount for total, amount in zip(totals, by_day(hourly), strict=True)]
