from datetime import date, time

import pytest
from django.db import IntegrityError, transaction

from apps.auctions.models import Order, Trade, TradingSession
from apps.auctions.services import cancelling, results, running
from apps.contracts.models import CompositePrice, Contract, Position, Product
from apps.core import audit
from apps.core.actors import SYSTEM
from apps.core.models import AuditEntry, Kind, StaffRole
from apps.notices.models import Notice
from apps.rulebook.models import CalendarYear
from tests.support import auctions, cast, wholesale
from tests.support.auctions import announce, held, order, trades
from tests.support.cast import act
from tests.support.doors import refused


def notices_of(actor):
    return " ".join(str(each.text) for each in Notice.objects.filter(organisation=actor.tenant))


@pytest.mark.parametrize(
    ("kind", "count", "first"), [("monthly", 36, "M202604-D1"), ("weekly", 16, "W20260316-D1")]
)
def test_an_announcement_lists_the_products_and_tells_the_market(kind, count, first, buyer):
    session = announce(kind, terms=None, day_curves=())
    books = list(session.books.order_by("id"))
    assert (len(books), books[0].product.code) == (count, first)
    assert (books[0].price_floor, books[0].price_ceiling) == (360_000, 440_000)
    assert f"{session.code} opens at 2026-03-11 09:00" in notices_of(buyer)


@pytest.mark.parametrize(
    ("details", "code"),
    [
        ({"day": date(2026, 3, 10)}, "too_late"),
        ({"day": date(2026, 3, 14)}, "not_a_working_day"),
        ({"kind": "base"}, "no_products"),
        ({"guide_prices": {}}, "no_guide_price"),
        ({"lot": 0}, "not_positive"),
        ({"kind": "listing", "opens": time(18)}, "times_out_of_order"),
    ],
)
def test_a_faulty_announcement_leaves_nothing(details, code, market):
    with refused(code):
        announce(**details)
    assert not TradingSession.objects.exists()


def test_a_weekend_is_no_notice_for_monday(market, travel):
    travel("2026-03-15 10:00")
    with refused("too_late", "by 2026-03-13"):
        announce(day=date(2026, 3, 16))


def test_a_session_that_was_called_off_can_be_announced_again(session, staff, seller, at):
    with refused("already_announced"):
        announce()
    act(staff, running.call_off, session, "Wrong lot")
    again = announce(lot=5_000)
    at("09:01")
    assert order(seller, "sell", 400, 5).book.session == again
    with refused("wrong_state"):
        act(staff, running.call_off, again, "Too late")


def test_times_and_mechanisms_are_frozen_when_announced(session, seller, buyer, at):
    cast.set_rule("auctions.call_ends", "09:05")
    cast.set_rule("auctions.continuous_price", "weighted")
    at("09:10")
    order(seller, "sell", 390, 10)
    at("09:30")
    order(buyer, "buy", 410, 10)
    assert session.books.get().mechanism.k is None
    assert trades() == [(10, 400)]


@pytest.mark.parametrize(
    ("moment", "accepted"),
    {
        "08:59:59": False,
        "09:00": True,
        "09:14:59": True,
        "09:15": False,
        "09:22": False,
        "09:29:59": False,
        "09:30": True,
        "11:29:59": True,
        "11:30": False,
    }.items(),
)
def test_the_clock_alone_says_whether_an_order_is_in_time(moment, accepted, session, seller, at):
    at(moment)
    if accepted:
        act(seller, cancelling.cancel_order, order(seller, "sell", 400, 10))
    else:
        with refused("outside_hours", "09:00–09:15, 09:30–11:30"):
            order(seller, "sell", 400, 10)
    assert Order.objects.count() == accepted


def test_the_sweep_runs_the_day(session, book, seller, buyer, at, run_due):
    at("09:01")
    offer, bid = order(seller, "sell", 390, 30), order(buyer, "buy", "400.1", 20)
    at("09:15")
    run_due()
    bid.refresh_from_db()
    assert bid.filled == 0
    assert Trade.objects.get().price == 395_050
    assert "traded in the call" not in notices_of(buyer)
    at("09:20")
    run_due()
    bid.refresh_from_db()
    assert (bid.status, bid.amount) == ("filled", 790_100)
    assert "traded in the call" in notices_of(buyer)
    with refused("outside_hours"):
        act(seller, cancelling.cancel_order, offer)
    at("11:30")
    run_due()
    run_due()
    for record in (offer, session):
        record.refresh_from_db()
    assert (offer.status, offer.filled, session.status) == ("lapsed", 20_000, "checking")
    assert (held(seller), held(buyer), Trade.objects.count()) == (20, 20, 1)


def test_with_the_worker_down_from_0910_to_0940(session, seller, buyer, at, run_due):
    at("09:09")
    order(seller, "sell", 390, 30)
    order(buyer, "buy", 400, 20)
    run_due()
    at("09:16")
    with refused("outside_hours"):
        order(buyer, "buy", 440, 30)
    assert not trades()
    at("09:35")
    order(buyer, "buy", 420, 10)
    at("09:40")
    run_due()
    assert list(Trade.objects.order_by("id").values_list("round", "volume", "price")) == [
        ("call", 20_000, 395_000),
        ("continuous", 10_000, 405_000),
    ]


def test_a_worker_that_was_down_all_day_clears_and_closes(
    session, seller, buyer, at, travel, run_due
):
    at("09:01")
    order(seller, "sell", 390, 30)
    order(buyer, "buy", 400, 20)
    travel("2026-03-12 08:00")
    run_due()
    assert sorted(Order.objects.values_list("status", flat=True)) == ["filled", "lapsed"]
    assert results.replay_session(SYSTEM, session).agrees


def test_a_suspension_stops_orders_and_holds_the_call(session, staff, seller, buyer, at, run_due):
    at("09:01")
    order(seller, "sell", 390, 10)
    withdrawn = order(buyer, "buy", 430, 10)
    order(buyer, "buy", 400, 10)
    act(staff, running.suspend, session, "other", "A wrong guide price")
    with refused("session_suspended", "A wrong guide price"):
        order(buyer, "buy", 400, 10)
    at("09:40")
    run_due()
    act(buyer, cancelling.cancel_order, withdrawn)
    assert not trades()
    act(staff, running.resume, session)
    run_due()
    assert trades() == [(10, 395)]
    assert "has resumed" in notices_of(seller)
    at("11:30")
    assert results.replay_session(SYSTEM, session).agrees


def test_a_call_suspended_until_the_close_never_clears(session, staff, seller, buyer, at, run_due):
    at("09:01")
    order(seller, "sell", 390, 10)
    order(buyer, "buy", 400, 10)
    act(staff, running.suspend, session, "system_failure", "Outage")
    at("11:30")
    run_due()
    assert (trades(), held(seller), held(buyer)) == ([], 0, 0)
    assert results.replay_session(SYSTEM, session).agrees
    assert act(staff, results.publish, session) == []


@pytest.fixture
def traded(session, seller, buyer, at):
    """Four trades among three units, at 400, 402, 404 and 430."""
    company = auctions.buyer(Kind.RETAILER)
    at("09:30")
    for price, who in ((400, buyer), (402, company), (404, buyer), (430, company)):
        order(seller, "sell", price, 10)
        order(who, "buy", price, 10)
    return company


def test_standing_trades_become_contracts_and_a_composite_price(
    traded, session, staff, seller, buyer, at
):
    following, odd = announce(day=date(2026, 3, 12)), Trade.objects.latest("id")
    for too_early in ((results.publish, session), (results.void, odd, "Early")):
        with refused("wrong_state"):
            act(staff, *too_early)
    at("11:30")
    with refused("reason_needed"):
        act(staff, results.void, odd, " ")
    with refused("forbidden"):
        act(cast.staff(StaffRole.RISK), results.void, odd, "Not mine to void")
    act(staff, results.void, odd, "Far from the market")
    assert (held(seller), held(traded)) == (30, 10)
    assert "Far from the market" in notices_of(traded)

    contracts = act(staff, results.publish, session)

    assert [(each.kind, each.price) for each in contracts] == [
        ("auction", price) for price in (400_000, 402_000, 404_000)
    ]
    assert (held(seller), held(buyer), held(traded)) == (0, 0, 0)
    april = Position.objects.get(organisation=seller.tenant, month=date(2026, 4, 1))
    assert april.auction == 30_000
    composite = CompositePrice.objects.get()
    assert (composite.price, composite.valid) == (402_000, True)
    assert following.books.get().limits.price_ceiling == 442_200
    assert session.books.get().mean_price == 402_000
    for too_late in ((results.publish, session), (results.void, Trade.objects.first(), "Late")):
        with refused("wrong_state"):
            act(staff, *too_late)
    assert Contract.objects.count() == 3
    assert not list(audit.broken_entries())


def test_the_database_keeps_trades_and_orders_as_they_were(traded, staff, at):
    at("11:30")
    act(staff, results.void, Trade.objects.latest("id"), "Wrong")
    for change in (
        lambda: Trade.objects.update(price=1),
        lambda: Trade.objects.exclude(void_reason="").update(void_reason=""),
        lambda: Trade.objects.all().delete(),
        lambda: Order.objects.update(price=1),
        lambda: TradingSession.objects.update(tick=1),
    ):
        with pytest.raises(IntegrityError, match="immutable"), transaction.atomic():
            change()


def test_a_replay_notices_a_trade_that_the_log_does_not_give(traded, session, at):
    at("11:30")
    assert results.replay_session(SYSTEM, session) == results.ReplayReport(4, [], True)
    forged = Trade.objects.latest("id")
    forged.pk = None
    forged.save()
    assert results.replay_session(SYSTEM, session) == results.ReplayReport(
        4, [auctions.PRODUCT], False
    )


def test_the_audit_trail_says_nothing_of_sealed_orders(session, seller, at):
    at("09:01")
    before = AuditEntry.objects.count()
    act(seller, cancelling.cancel_order, order(seller, "sell", 390, 10))
    assert AuditEntry.objects.count() == before


def test_a_thin_base_call_starts_from_the_last_composite_price(market, staff, buyer, at):
    giver, receiver, april = auctions.seller(), auctions.seller(), date(2026, 4, 1)
    wholesale.contract(auctions.unit_of(giver), None, april, wholesale.GWH, kind="base")
    product = wholesale.product("B202604")
    Product.objects.filter(pk=product.pk).update(composite_price=393_000)
    session = announce("base")
    at("09:30")
    with refused("generators_only"):
        order(buyer, "buy", 400, 10, "B202604")
    order(giver, "buy", 410, 100, "B202604")
    order(receiver, "sell", 390, 100, "B202604")
    at("11:30")
    assert results.replay_session(SYSTEM, session).agrees
    (contract,) = act(staff, results.publish, session)
    assert (contract.kind, contract.price) == ("base_transfer", 393_000)
    base = Position.objects.filter(month=april).exclude(base=0).order_by("base")
    assert [(each.organisation, each.base) for each in base] == [
        (receiver.tenant, 100_000),
        (giver.tenant, 900_000),
    ]


def test_in_the_annual_auction_generators_sell_and_users_buy(market, staff, travel, at):
    CalendarYear.objects.get_or_create(year=2027, defaults={"holidays": [], "make_up_days": []})
    wholesale.publish_curves(2027)
    year = {"start": date(2027, 1, 1), "end": date(2028, 1, 1)}
    seller, buyer = auctions.seller(**year), auctions.buyer(**year)
    cast.set_rule("auctions.annual_continuous", "off")
    session = announce("annual")
    at("09:01")
    with refused("annual_direction"):
        order(seller, "buy", 400, 10, "Y2027-D1")
    order(seller, "sell", 400, 1000, "Y2027-D1")
    order(buyer, "buy", 400, 730, "Y2027-D1")
    at("09:30")
    with refused("outside_hours"):
        order(buyer, "buy", 400, 10, "Y2027-D1")
    (contract,) = act(staff, results.publish, session)
    assert (contract.volume, contract.deliveries.count(), held(seller)) == (730_000, 12, 0)


def test_a_real_installation_has_no_background_traders(market, travel, run_due):
    announce(day=date(2026, 7, 14))
    travel("2026-07-14 09:05")
    run_due()
    assert (TradingSession.objects.count(), Order.objects.count()) == (1, 0)
