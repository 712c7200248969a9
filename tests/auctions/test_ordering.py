from random import Random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.auctions.models import Order, Trade
from apps.auctions.services import cancelling, matching, ordering, results
from apps.core.actors import SYSTEM
from apps.core.models import Kind, Role
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.participants.services.suspensions import Activity, suspend
from tests.support import auctions, cast, wholesale
from tests.support.auctions import held, order, ticket, trades
from tests.support.cast import act
from tests.support.doors import refused

SHORTFALL = Phrase("A shortfall")


def test_a_refusal_names_the_limit_the_article_and_the_numbers(session, at):
    buyer = auctions.buyer(net=100_000)
    at("09:01")
    order(buyer, "buy", 400, 70)
    with refused("net_cap") as caught:
        order(buyer, "buy", 400, 40)
    for part in ("Net cap", "art. 7.4.3", "100.000 − 0.000 − 70.000", "quota of 30.000 MWh"):
        assert part.lower() in str(caught.value).lower()
    assert (caught.value.field, held(buyer), Order.objects.count()) == ("mwh", 70, 1)


@pytest.mark.parametrize(
    ("wrong", "code"),
    [
        ({"mwh": 15}, "lot"),
        ({"mwh": 0}, "lot"),
        ({"mwh": -10}, "lot"),
        ({"price": "400.05"}, "tick"),
        ({"price": "440.1"}, "price_limit"),
        ({"side": "sell"}, "holding"),
        ({"mwh": 30}, "guarantee"),
        ({"product": "M202605-D1"}, "not_traded"),
        ({"unit": "G-1"}, "unknown_unit"),
    ],
)
def test_a_refused_order_reserves_and_fills_nothing(wrong, code, session, seller, at):
    company = auctions.buyer(Kind.RETAILER, guaranteed=10_000)
    at("09:30")
    order(seller, "sell", 390, 100)
    with refused(code):
        order(company, **{"side": "buy", "price": 400, "mwh": 10} | wrong)
    assert (held(company), trades(), Order.objects.count()) == (0, [], 1)


def test_only_an_operator_enters_and_only_the_owner_cancels(session, seller, buyer, at):
    at("09:01")
    with refused("forbidden"):
        order(cast.colleague(seller, Role.VIEWER), "sell", 400, 10)
    with refused("forbidden"):
        act(buyer, cancelling.cancel_order, order(seller, "sell", 400, 10))


def test_a_direction_is_fixed_by_a_live_order_or_a_fill(book, seller, buyer, at):
    units = auctions.unit_of(seller), auctions.unit_of(buyer)
    wholesale.auction_contract(*units, book.product, 100_000)
    at("09:30")
    first = order(buyer, "buy", 400, 20)
    with refused("direction"):
        order(buyer, "sell", 410, 10)
    act(buyer, cancelling.cancel_order, first)
    second = order(buyer, "sell", 410, 20)
    order(seller, "buy", 410, 10)
    act(buyer, cancelling.cancel_order, second)
    with refused("direction"):
        order(buyer, "buy", 400, 10)
    assert held(buyer) == 10
    with refused("wrong_state"):
        act(buyer, cancelling.cancel_order, second)


def test_a_batch_goes_on_past_a_refusal_unless_it_is_all_or_none(session, seller, at):
    buyer = auctions.buyer(net=50_000)
    at("09:30")
    order(seller, "sell", 400, 100)
    batch = [ticket("buy", 400, mwh) for mwh in (30, 30, 20)]
    with refused("net_cap", "No order was placed. Order 2"):
        act(buyer, ordering.place_orders, batch, all_or_none=True)
    assert (held(buyer), trades()) == (0, [])
    first, second, third = act(buyer, ordering.place_orders, batch)
    assert (first.status, second.code, third.filled) == ("filled", "net_cap", 20_000)
    assert held(buyer) == 50


def test_a_batch_costs_the_queries_of_one_order(session, seller, buyer, at):
    at("09:30")
    order(seller, "sell", 400, 10_000)

    def queries(count):
        with CaptureQueriesContext(connection) as captured:
            act(buyer, ordering.place_orders, [ticket("buy", 400, 10)] * count)
        return len(captured)

    assert queries(1) == queries(200) <= 20
    assert len(trades()) == 201


def test_an_order_sweeps_more_of_the_book_than_is_read_at_first(session, seller, buyer, at):
    count = matching.FIRST_PAGE + 5
    at("09:30")
    act(seller, ordering.place_orders, [ticket("sell", 430 - n, 10) for n in range(count)])
    assert order(buyer, "buy", 440, 10 * count + 10).left == 10_000
    offers = list(Trade.objects.order_by("id").values_list("sell__price", flat=True))
    assert offers == sorted(offers)
    assert len(offers) == count


def test_a_random_day_keeps_quotas_whole_and_replays(market, at):
    session, random = auctions.announce(day_curves=["D1", "D2"]), Random(3)
    traders = [(auctions.seller(net=900_000), "sell") for _ in range(2)]
    traders += [(auctions.buyer(net=900_000), "buy") for _ in range(2)]
    for moment in ["09:05"] * 10 + ["10:00"] * 30:
        at(moment)
        actor, side = random.choice(traders)
        batch = [
            ticket(side, random.randint(396, 404), 10 * random.randint(1, 9), f"M202604-D{curve}")
            for curve in random.choices((1, 2), k=3)
        ]
        placed = [o for o in act(actor, ordering.place_orders, batch) if not isinstance(o, Refusal)]
        if (live := [each for each in placed if each.is_live]) and random.random() < 0.4:
            act(actor, cancelling.cancel_order, live[0])
    for actor, _ in traders:
        own = Order.objects.filter(organisation=actor.tenant)
        assert (
            held(actor) * 1000 == sum(o.volume if o.is_live else o.filled for o in own) <= 900_000
        )
    at("11:30")
    replayed = results.replay_session(SYSTEM, session)
    assert replayed.agrees
    assert replayed.trades > 20
    results.publish(SYSTEM, session)
    assert [held(actor) for actor, _ in traders] == [0] * 4


def test_the_centre_cancels_all_but_what_the_call_has_traded(session, seller, buyer, at, run_due):
    at("09:01")
    order(seller, "sell", 400, 30)
    for mwh in (20, 30, 10):
        order(buyer, "buy", 400, mwh)
    at("09:16")
    assert cancelling.cancel_orders_of(SYSTEM, buyer.tenant.pk, SHORTFALL) == 2
    at("09:20")
    run_due()
    own = Order.objects.filter(organisation=buyer.tenant).order_by("id")
    assert [(each.status, each.filled) for each in own] == [
        ("filled", 20_000),
        ("cancelled", 10_000),
        ("cancelled", 0),
    ]
    assert held(buyer) == 30
    at("11:30")
    assert results.replay_session(SYSTEM, session).agrees


def test_a_disposal_passes_the_suspension_and_the_quotas(session, book, seller, buyer, at):
    company = auctions.buyer(Kind.RETAILER, net=100_000)
    unit = auctions.unit_of(company)
    wholesale.auction_contract(auctions.unit_of(seller), unit, book.product, 100_000)
    at("09:30")
    with refused("daily_fall"):
        order(company, "sell", 400, 100)
    suspend(company.tenant.pk, Activity.TRADING, "test", SHORTFALL, "SD-SPOT 10.3.2")
    with refused("suspended"):
        order(company, "sell", 400, 10)
    with refused("forbidden"):
        act(company, ordering.place_disposal, unit, book.product, "sell", 400_000, 100_000)
    disposal = ordering.place_disposal(SYSTEM, unit, book.product, "sell", 400_000, 100_000)
    with refused("disposal"):
        act(company, cancelling.cancel_order, disposal)
    assert cancelling.cancel_orders_of(SYSTEM, company.tenant.pk, SHORTFALL) == 0
    order(buyer, "buy", 400, 60)
    assert [trade.volume for trade in disposal.standing_trades()] == [60_000]
    assert cancelling.cancel_orders_of(SYSTEM, company.tenant.pk, SHORTFALL, disposals=True) == 1
    assert held(company) == 60
