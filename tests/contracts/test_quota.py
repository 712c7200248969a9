from datetime import date

import pytest

from apps.contracts.guarantee_hooks import taken_by_orders
from apps.contracts.ledger import Claim
from apps.contracts.models import Hold
from apps.contracts.rules.explain import explain
from apps.contracts.services import book, large_trades, quota
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.participants.services.suspensions import Activity, suspend
from tests.support import cast
from tests.support.cast import act
from tests.support.doors import refused
from tests.support.filings import MAY, agreed, filed, reserved
from tests.support.guarantees import guarantee
from tests.support.races import locks_off, meeting_after, together
from tests.support.wholesale import GWH, auction_contract, contract, product, set_caps


@pytest.fixture
def may(curves):
    return product("M202605-D1")


def reserve(actor, product, side, volume, **options):
    with actor.scope(), quota.desk(actor.tenant) as desk:
        desk.reserve(actor.unit, Claim.on_product(product, side), volume, **options)


def left(actor, product, side):
    with actor.scope():
        return quota.Desk(actor.tenant).quota(actor.unit, Claim.on_product(product, side))


def test_a_refusal_names_the_limit_the_article_and_the_numbers(generator, user, may):
    contract(generator.unit, user.unit, MAY, 240 * GWH)
    filed(generator, user, 20 * GWH)
    with refused("net_cap") as caught:
        reserve(generator, may, "sell", 140 * GWH + 1)
    assert "Net cap, 2026-05" in str(caught.value)
    assert "400,000.000 − 240,000.000 − 20,000.000, which leaves 140,000.000" in str(caught.value)
    assert "art. 7.4.3" in str(caught.value)
    assert reserved(generator) == 20 * GWH
    first = explain(left(generator, may, "sell"))[0]
    assert (first.key, first.amount.value, first.role) == ("net_cap", "140000.000", "total")
    reserve(generator, may, "sell", 140 * GWH)


def test_turnover_binds_after_trading_back_and_forth(generator, user, may):
    contract(generator.unit, user.unit, MAY, 390 * GWH)
    contract(user.unit, generator.unit, MAY, 380 * GWH)
    found = left(generator, may, "sell")
    assert (found.binding.kind, found.volume) == ("turnover_cap", 30 * GWH)


def test_volume_goes_back_only_through_its_own_channel(generator, user, may):
    contract(generator.unit, user.unit, MAY, 50 * GWH)
    contract(None, user.unit, MAY, 50 * GWH, kind="interprovincial")
    assert left(user, may, "sell").volume == 0
    with refused("holding"):
        filed(user, generator, 50 * GWH + 1)
    filed(user, generator, 50 * GWH)


def test_a_trade_is_resold_from_the_next_trading_day(generator, user, may, travel, run_due):
    travel("2026-03-13 10:00")
    auction_contract(generator.unit, user.unit, may, 50 * GWH, traded_on=date(2026, 3, 13))
    agreed(generator, user, 30 * GWH)
    travel("2026-03-15 23:59")
    assert left(user, may, "sell").volume == 0
    with refused("holding"):
        filed(user, generator, GWH)
    assert left(user, may, "buy").volume == 320 * GWH

    travel("2026-03-16 00:00")
    assert [left(user, may, side).volume for side in ("sell", "buy")] == [50 * GWH, 320 * GWH]
    run_due()
    assert not Hold.objects.exists()


def test_a_fall_of_over_30_per_cent_needs_leave_for_that_day(generator, user, may, travel):
    auction_contract(generator.unit, user.unit, may, 300 * GWH)
    contract(generator.unit, user.unit, MAY, 50 * GWH)
    filed(user, generator, 20 * GWH)
    with refused("daily_fall", r"max\(400,000.000 × 30%, 0.000\) − 20,000.000"):
        reserve(user, may, "sell", 100 * GWH + 1)

    with refused("too_late", "2026-03-13"):
        act(user, large_trades.request, user.unit, date(2026, 3, 12), MAY, 200 * GWH, "Outage")
    asked = act(user, large_trades.request, user.unit, date(2026, 3, 13), MAY, 200 * GWH, "Outage")
    travel("2026-03-13 09:00")
    assert left(user, may, "sell").volume == 100 * GWH
    act(cast.staff(), large_trades.approve, asked)
    assert left(user, may, "sell").volume == 180 * GWH
    travel("2026-03-16 09:00")
    assert left(user, may, "sell").volume == 100 * GWH


def test_a_week_across_months_must_fit_in_each(generator, curves):
    week = product("W20260330-D1")
    set_caps(generator.unit, 2 * GWH, start=date(2026, 3, 1), end=date(2026, 4, 1))
    found = left(generator, week, "sell")
    # Two working days in March; three, and the first two days of a holiday, in April.
    assert found.binding.month == date(2026, 3, 1)
    assert abs(found.volume - 6_400_000) <= 1
    reserve(generator, week, "sell", found.volume)
    assert Hold.objects.get().months["2026-03-01"] <= 2 * GWH
    claim = Claim.on_product(week, "sell")
    quota.release_all([(generator.unit, claim, 1_234_567)])
    quota.release_all([(generator.unit, claim, found.volume - 1_234_567)])
    assert not Hold.objects.exists()


def test_the_guarantee_is_shared_by_products_and_never_stops_closing(retailer, generator, may):
    guarantee(retailer, 4_400_000)
    peak = product("M202606-D2", 800_000)
    auction_contract(generator.unit, retailer.unit, may, 7 * GWH)
    reserve(retailer, may, "sell", 3 * GWH)
    assert taken_by_orders(retailer.tenant.pk) == 0
    reserve(retailer, peak, "buy", 4 * GWH)
    assert taken_by_orders(retailer.tenant.pk) == 352_000_000
    assert left(retailer, may, "buy").volume == 2 * GWH

    reserve(retailer, peak, "buy", GWH)
    with refused("guarantee", r"7\.4\.1\(4\)"):
        reserve(retailer, peak, "buy", 1)
    assert left(retailer, may, "sell").volume == 4 * GWH


def test_a_fill_uses_the_guarantee_until_the_next_trading_day(retailer, generator, may, travel):
    guarantee(retailer, 4_400_000)
    auction_contract(generator.unit, retailer.unit, may, 6 * GWH, traded_on=date(2026, 3, 10))
    assert left(retailer, may, "buy").volume == 4 * GWH
    travel("2026-03-11 09:00")
    assert taken_by_orders(retailer.tenant.pk) == 0


def test_only_a_disposal_passes_a_suspension(user, may):
    suspend(user.tenant.pk, Activity.TRADING, "test", Phrase("Shortfall"), "SD-SPOT 10.3.1")
    with refused("suspended"):
        reserve(user, may, "buy", GWH)
    reserve(user, may, "sell", 500 * GWH, exempt=True)
    assert reserved(user) == 500 * GWH


def test_a_batch_reads_and_writes_once(user, may, django_assert_max_num_queries):
    claim, taken = Claim.on_product(may, "buy"), 0
    with django_assert_max_num_queries(8), quota.desk(user.tenant) as desk:
        for volume in [3 * GWH] * 150 + [GWH]:
            try:
                desk.reserve(user.unit, claim, volume)
                taken += 1
            except Refusal:
                pass
    assert (taken, reserved(user)) == (134, 400 * GWH)


def test_a_trade_cannot_become_a_contract_without_its_reservation(generator, user, may):
    reserve(generator, may, "sell", GWH)
    deal = book.Deal.on_product("trade:1", may, generator.unit, user.unit, GWH, 1, MAY)
    with pytest.raises(ValueError, match="holds 0 kWh"):
        book.conclude([deal])
    assert reserved(generator) == GWH


def race_an_order_against_a_filing(make_trader, may):
    seller, buyer = make_trader(Kind.GENERATOR), make_trader(Kind.WHOLESALE_USER)
    with meeting_after(quota, "require_fits"):
        results = together(
            lambda: reserve(seller, may, "sell", 300 * GWH), lambda: filed(seller, buyer, 300 * GWH)
        )
    return reserved(seller), [each.code for each in results if isinstance(each, Exception)]


@pytest.mark.django_db(transaction=True)
def test_two_channels_never_overshoot_together(make_trader, may):
    assert race_an_order_against_a_filing(make_trader, may) == (300 * GWH, ["net_cap"])


@pytest.mark.django_db(transaction=True)
def test_without_the_lock_they_do(make_trader, may):
    with locks_off():
        assert race_an_order_against_a_filing(make_trader, may) == (600 * GWH, [])
