from dataclasses import replace
from datetime import date
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from apps.core.units import to_fen
from apps.settlement.models.runs import pack_columns, thaw
from apps.settlement.rules.consistency import contradictions
from apps.settlement.rules.inputs import Frozen
from apps.settlement.rules.sharing import Category, Item, Key
from apps.settlement.rules.spot.book import BaseTransfer, Deal
from apps.settlement.rules.spot.books import POOLS, Trading, close_books
from apps.settlement.rules.spot.lines import UnitLines
from apps.settlement.rules.spot.market import DAY_AHEAD, REAL_TIME, Market, ReferencePoint
from apps.settlement.rules.spot.participant import SpotMonth
from apps.settlement.rules.spot.units import Holding, Origin, UnitMonth

MONTH, HOURS = date(2026, 2, 1), 672
KEYS = dict.fromkeys(POOLS, Key.ALL)


def first_hours(*values):
    return np.array([*values, *[0] * (HOURS - len(values))], dtype=np.int64)


def market_of(real_time, day_ahead=None, point=ReferencePoint.REAL_TIME):
    prices = {REAL_TIME: real_time, DAY_AHEAD: real_time if day_ahead is None else day_ahead}
    return Market(Frozen(MONTH, hours=prices), 70_500, point)


def unit(generates=False, metered=None, **details):
    return UnitMonth(
        "U", generates, first_hours() if metered is None else metered, first_hours(), **details
    )


@pytest.mark.parametrize(
    ("sold", "net", "resale"),
    [(4_000, 240_000, -12_000), (10_000, 0, -30_000), (12_000, -86_000, -30_000)],
    ids=["some", "all", "more than was held"],
)
def test_a_resale_is_shown_apart_and_counted_once(sold, net, resale):
    """10 MWh bought at 400, and sold on at 430, when the spot price is 350."""
    legs = ((400_000, 10_000), (430_000, -sold))
    held = tuple(Holding("C", Origin.PROVINCIAL, price, first_hours(kwh)) for price, kwh in legs)
    amounts = UnitLines(unit(holdings=held), market_of(first_hours(350_000))).amounts
    assert (amounts["net_contracts"], amounts["resale"]) == (net, resale)
    assert amounts["reference_point"] == -(10_000 - sold) * 35


def test_base_volume_follows_demand_and_a_transfer_follows_the_receiver():
    """Non-market demand takes 60 MWh; 10 are fixed, so plans of 100 share 50."""
    units = {
        1: unit(True, first_hours(100_000)),
        2: unit(True),
        3: unit(metered=first_hours(40_000)),
    }
    deals = [
        Deal("A", Origin.SCALED_BASE, 1, None, 400_000, first_hours(100_000)),
        Deal("B", Origin.FIXED_BASE, 2, None, 380_000, first_hours(10_000)),
    ]
    transfer = BaseTransfer("T", Origin.SCALED_BASE, 1, 2, 400_000, 300_000, first_hours(20_000))
    market = market_of(first_hours())
    books = close_books(Trading(units, deals, [transfer]), market, KEYS)
    giver, receiver = (UnitLines(books.units[pk], market).amounts for pk in (1, 2))
    assert (giver["base"], receiver["base"]) == (40 * 400_00, 10 * 380_00 + 10 * 400_00)
    assert books.units[2].progress == Fraction(20, 30)
    assert giver["base_transfers"] == -receiver["base_transfers"] == 1_333_33


def test_a_unit_that_closes_during_the_year_keeps_no_share_for_what_it_gave_up():
    """Demand leaves 60 MWh. The closed unit's 40 come first, so the other plan of 80 gets 20."""
    units = {1: unit(True), 2: unit(True, first_hours(60_000))}
    deals = [
        Deal("A", Origin.SCALED_BASE, 1, None, 400_000, first_hours(40_000)),
        Deal("B", Origin.SCALED_BASE, 2, None, 380_000, first_hours(80_000)),
    ]
    given = BaseTransfer("T", Origin.FIXED_BASE, 1, 2, 400_000, 300_000, first_hours(40_000), True)
    market = market_of(first_hours())
    books = close_books(Trading(units, deals, [given]), market, KEYS)
    giver, receiver = (UnitLines(books.units[pk], market).amounts for pk in (1, 2))
    assert (giver["base"], giver["base_transfers"]) == (0, 40 * 100_00)
    assert receiver["base"] == 40 * 400_00 + 20 * 380_00


def test_nothing_overflows_at_the_limits():
    huge, dear = np.full(HOURS, 10**11, dtype=np.int64), np.full(HOURS, 10**8, dtype=np.int64)
    lines = UnitLines(unit(metered=huge), market_of(dear))
    assert lines.amounts["real_time"] == to_fen(HOURS * 10**19)
    assert thaw(MONTH, {}, ["a"], pack_columns({"a": huge})).hours["a"].tolist() == huge.tolist()


def random_trading(random):
    draw = np.random.default_rng(random.getrandbits(32))

    def energy(most):
        return draw.integers(0, most, HOURS) * (
            draw.random(HOURS) < random.choice([0, 0.1, 0.9, 1])
        )

    def prices():
        return draw.integers(-100_000, 1_500_000, HOURS)

    def price():
        return random.randint(-50_000, 900_000)

    makers, users = [1, 2, 3][: random.randint(1, 3)], [4, 5, 6][: random.randint(1, 3)]
    units = {}
    for pk in makers + users:
        metered = energy(90_000 if pk in makers else 40_000)
        units[pk] = replace(
            unit(pk in makers, metered, pays_capacity=pk == 4),
            day_ahead=energy(50_000),
            reading=random.choice([None, int(metered.sum()) + random.randint(0, 9_999)]),
            node_prices=(prices(), prices()) if pk in makers[1:] else None,
        )
    deals = [
        Deal("P", Origin.PROVINCIAL, *random.sample(list(units), 2), price(), energy(9_000))
        for _ in range(random.randint(0, 6))
    ]
    deals.append(Deal("I", Origin.INTERPROVINCIAL, None, users[0], price(), energy(5_000)))
    transfers = []
    for pk in makers:
        origin = random.choice([Origin.FIXED_BASE, Origin.SCALED_BASE, Origin.SCALED_BASE])
        deals.append(base := Deal("B", origin, pk, None, price(), energy(20_000)))
        if pk != 1:
            moved = (base.price, price(), base.volume // 3, random.random() < 0.3)
            transfers.append(
                BaseTransfer(
                    f"T{len(transfers)}", Origin.FIXED_BASE if moved[-1] else origin, pk, 1, *moved
                )
            )
    parties = [*units, *Key]
    items = [
        Item(Category.REFUND, "Item", *random.sample(parties, 2), random.randint(1, 10**8))
        for _ in range(4)
    ]
    kilowatts = {pk: random.choice([0, 300, 700]) for pk in makers}
    trading = Trading(units, deals, transfers, items, kilowatts, random.randint(0, 10**8))
    return trading, market_of(prices(), prices(), random.choice(list(ReferencePoint)))


@pytest.mark.parametrize("seed", range(40))
def test_payments_equal_receipts_plus_the_pools(seed):
    random = Random(seed)
    trading, market = random_trading(random)
    books = close_books(trading, market, {pool: random.choice(list(Key)) for pool in POOLS})
    lines = [UnitLines(each, market) for each in books.units.values()]
    others = sum(books.grid_pays.values()) - books.outside_receives
    before_pools = sum(
        each.unit.sign * amount
        for each in lines
        for key, amount in each.amounts.items()
        if key not in POOLS
    )
    assert before_pools + others == sum(books.pools.values())
    assert sum(each.unit.sign * each.total for each in lines) + others == books.grid_pool_share
    # No plug could hide here: half a fen for each of a unit's three lines, and four more lines.
    assert abs(books.pools[Category.ROUNDING]) * 2 <= 3 * len(lines) + 4
    for each in books.units.values():
        assert contradictions(SpotMonth((UnitLines(each, market),), each.generates)) == []
