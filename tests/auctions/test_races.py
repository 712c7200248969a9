"""Each race is run under the locks, and as a control without them, when it must go wrong."""

from contextlib import nullcontext

import pytest
from django.db import IntegrityError

from apps.auctions.models import Order, Taking, Trade, TradingSession
from apps.auctions.rules import listings as listing_rules
from apps.auctions.services import cancelling, listings, matching, ordering, running
from apps.contracts.services import quota
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from tests.support import auctions
from tests.support.auctions import held, order
from tests.support.cast import act
from tests.support.races import locks_off, meeting_after, together

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(params=[True, False], ids=["locked", "control"])
def locked(request):
    return request.param


def race(locked, meeting, *acts):
    patience = 0.4 if locked else 10
    with nullcontext() if locked else locks_off(), meeting_after(*meeting, patience=patience):
        return together(*acts)


def kinds(outcomes):
    return sorted(type(outcome).__name__ for outcome in outcomes)


def test_orders_for_two_products_never_overshoot_one_quota(locked, market, at):
    auctions.announce(day_curves=["D1", "D2"])
    buyer = auctions.buyer(net=100_000)
    at("09:01")
    outcomes = race(
        locked,
        (quota, "require_fits"),
        lambda: order(buyer, "buy", 400, 60, "M202604-D1"),
        lambda: order(buyer, "buy", 400, 60, "M202604-D2"),
    )
    assert (kinds(outcomes), held(buyer)) == (
        (["Order", "Refusal"], 60) if locked else (["Order", "Order"], 120)
    )


def test_one_order_is_never_filled_twice(locked, session, seller, buyer, at):
    rival = auctions.buyer()
    at("09:30")
    order(seller, "sell", 400, 10)
    outcomes = race(
        locked,
        (ordering._Entry, "_resting"),
        lambda: order(buyer, "buy", 400, 10),
        lambda: order(rival, "buy", 400, 10),
    )
    if locked:
        assert sorted(each.filled for each in outcomes) == [0, 10_000]
    else:
        # Both matched it, and only the table's own constraint stopped the second.
        (error,) = [each for each in outcomes if isinstance(each, IntegrityError)]
        assert "order_is_not_overfilled" in str(error)
    assert Trade.objects.count() == 1


def test_a_cancel_and_a_fill_have_one_winner(locked, session, seller, buyer, at):
    at("09:30")
    offer = order(seller, "sell", 400, 10)
    # Both have read the order as live by the time that they come to its owner's ledger.
    cancelled, bid = race(
        locked,
        (quota, "Ledger"),
        lambda: act(seller, cancelling.cancel_order, offer),
        lambda: order(buyer, "buy", 400, 10),
    )
    winners = [not isinstance(cancelled, Refusal), bid.filled > 0]
    assert sum(winners) == (1 if locked else 2)
    assert held(seller) == (10 if locked and bid.filled else 0)


def test_the_sweep_and_an_order_clear_the_call_once(locked, session, seller, buyer, at):
    at("09:01")
    order(seller, "sell", 400, 100)
    order(buyer, "buy", 400, 10)
    order(buyer, "buy", 360, 10)
    at("09:35")

    def sweep():
        with market_scope("as the worker"):
            running.advance(TradingSession.objects.get())

    outcomes = race(locked, (matching, "clear_call"), sweep, lambda: order(buyer, "buy", 370, 10))
    if locked:
        assert kinds(outcomes) == ["NoneType", "Order"]
        assert Order.objects.filter(filled=10_000).count() == 2
    else:
        assert "IntegrityError" in kinds(outcomes)
    assert Trade.objects.count() == 1


def test_a_listing_goes_to_one_taker(locked, market, seller, buyer, at):
    session, rival = auctions.announce("listing"), auctions.buyer()
    at("10:00")
    listing = auctions.listing(seller, session, "sell", 100)

    def taking_by(actor):
        unit, own_copy = auctions.unit_of(actor), type(listing).objects.get()
        return lambda: act(actor, listings.take_listing, own_copy, unit, 100_000)

    race(locked, (listing_rules, "require_available"), taking_by(buyer), taking_by(rival))
    assert Taking.objects.count() == (1 if locked else 2)
