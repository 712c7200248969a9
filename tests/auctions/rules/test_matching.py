from fractions import Fraction
from itertools import product
from random import Random

import pytest

from apps.auctions.rules.book import Book
from apps.auctions.rules.call import clear_call, curve_of
from apps.auctions.rules.continuous import match
from apps.auctions.rules.mechanisms import CallPrice, CallTies, ContinuousPrice, Mechanism
from apps.auctions.rules.orders import Order, OrderLimits, Phase, Side
from apps.auctions.rules.replay import Cancel, replay
from apps.core.refusals import Refusal
from apps.core.tables import Table
from tests.auctions.rules.naive import naive_replay

BUY, SELL = Side.BUY, Side.SELL
SHANDONG = Mechanism(min_call_units=3)
LIMITS = OrderLimits(lot=10_000, tick=100, price_floor=340_000, price_ceiling=440_000)
# An odd tick around zero makes means round both ways; tiny lots make pro-rata shares of 0.
TINY = OrderLimits(lot=2, tick=3, price_floor=-12, price_ceiling=12)
MECHANISMS = [
    Mechanism(4, ties, price, *continuous)
    for ties, price, continuous in product(
        CallTies,
        CallPrice,
        [(ContinuousPrice.MEDIAN,), (ContinuousPrice.WEIGHTED, Fraction(7, 20))],
    )
]


def random_log(seed):
    random = Random(seed)
    log, units, call_rows = [], [], random.randint(0, 40)
    for row in range(random.randint(0, 70)):
        phase = Phase.CALL if row < call_rows else Phase.CONTINUOUS
        if units and random.random() < 0.2:
            target = random.randrange(len(units))
            log.append((phase, Cancel(target, random.choice([units[target]] * 5 + [0]))))
            continue
        price = 3 * random.randint(-5, 5) + (random.random() < 0.05)
        volume = 2 * random.randint(0, 12) + (random.random() < 0.05)
        unit = random.randrange(20)
        log.append((phase, Order(len(units), unit, random.choice([BUY, SELL]), price, volume)))
        units.append(unit)
    return log


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_agrees_with_the_naive_matcher(mechanism):
    statuses = set()
    for seed in range(80):
        log = random_log(seed)
        result = replay(log, TINY, mechanism)
        assert (list(result.trades), result.statuses) == naive_replay(log, TINY, mechanism), seed
        statuses.update(result.statuses.values())
    assert len(statuses) == 4


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_bought_equals_sold_and_no_price_is_outside_its_pair(mechanism):
    for seed in range(80):
        log = random_log(seed)
        orders = {entry.id: entry for _, entry in log if isinstance(entry, Order)}
        result = replay(log, TINY, mechanism)
        filled = dict.fromkeys(Side, 0)
        for outcome in result.outcomes():
            order = orders[outcome.order]
            filled[order.side] += outcome.filled
            assert outcome.filled <= order.volume
            assert (outcome.status == "filled") == (0 < outcome.filled == order.volume)
        assert filled[BUY] == filled[SELL]
        for trade in result.trades:
            buy, sell = orders[trade.buy], orders[trade.sell]
            assert sell.price <= trade.price <= buy.price
            assert trade.volume > 0 and buy.unit != sell.unit


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_the_book_is_never_left_crossed(mechanism):
    for seed in range(80):
        book = Book(OrderLimits(1, 1, -99, 99), mechanism)
        for phase, entry in random_log(seed):
            if phase != book.phase:
                book.close_call()
                assert not is_crossed(book)
            if isinstance(entry, Cancel):
                book.cancel(entry.id, entry.id)
            elif entry.volume:
                book.place(entry._replace(unit=entry.id))
            assert phase is Phase.CALL or not is_crossed(book)


def is_crossed(book):
    bids, asks = (curve_of(book.live.values(), side) for side in (BUY, SELL))
    return bool(bids and asks) and bids[0].price >= asks[0].price


@pytest.mark.parametrize(("previous", "price"), [(430, 420), (370, 380), (400, 400), (None, 400)])
def test_worked_example_1(previous, price):
    sells = [Order(f"S{ask}", ask, SELL, ask, 10) for ask in (380, 390, 400)]
    assert match(Order("B", "b", BUY, 420, 10), sells, previous, SHANDONG) == [
        ("B", "S380", 10, price)
    ]


def test_matching_reads_no_further_than_it_needs():
    resting = iter([Order(n, n, SELL, 380, 10) for n in range(5)])
    assert len(match(Order("B", "b", BUY, 380, 20), resting, None, SHANDONG)) == 2
    assert next(resting).id == 2


def test_a_call_without_a_trade_has_no_price():
    result = clear_call([Order(1, 1, BUY, 379, 10), Order(2, 2, SELL, 380, 10)], SHANDONG)
    assert (result.price, result.volume, result.opening_price(Mechanism(0))) == (None, 0, None)


def test_supply_and_demand_curves_merge_equal_prices():
    orders = [Order(1, 1, BUY, 5, 10), Order(2, 2, BUY, 7, 20), Order(3, 3, BUY, 5, 30)]
    orders += [Order(4, 4, SELL, 9, 10), Order(5, 5, SELL, 6, 40)]
    assert curve_of(orders, BUY) == [(7, 20, 20), (5, 40, 60)]
    assert curve_of(orders, SELL) == [(6, 40, 40), (9, 10, 50)]


@pytest.mark.parametrize(
    ("side", "price", "volume", "cause"),
    [
        (BUY, 380_000, 0, r"whole lots of 10.000 MWh, not 0.000 MWh.*4\.2\.4"),
        (BUY, 380_000, 15_000, "not 15.000 MWh"),
        (BUY, 380_050, 10_000, "multiple of 0.100 yuan/MWh, not 380.050"),
        (BUY, 440_100, 10_000, "from 340.000 yuan/MWh to 440.000 yuan/MWh, not 440.100"),
        (SELL, 380_000, 10_000, r"cannot sell it.*7\.4\.1"),
    ],
)
def test_a_refusal_names_the_limit_and_changes_nothing(side, price, volume, cause):
    book = Book(LIMITS, SHANDONG)
    book.place(Order(1, "u", BUY, 440_000, 10_000))
    with pytest.raises(Refusal, match=cause):
        book.place(Order(2, "u", side, price, volume))
    assert book.cancel(1, "u") and not book.live
    book.place(Order(3, "u", SELL, 340_000, 10_000))


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_mechanism_survives_storage(mechanism):
    assert Mechanism.read(Table(mechanism.to_json())) == mechanism
