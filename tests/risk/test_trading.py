from datetime import date

import pytest

from apps.auctions.models import Trade
from apps.contracts.models import Position
from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.models import Kind
from apps.guarantees import queries
from apps.guarantees.models import Call, Purpose
from apps.guarantees.services import calls, returns
from apps.risk.models import Disposal, MarginCall
from apps.risk.services import measures
from apps.settlement.gathering.roster import Roster
from apps.settlement.models import SettlementItem
from apps.settlement.rules.sharing import Item
from apps.settlement.services import items
from tests.support import cast, wholesale
from tests.support.cast import act
from tests.support.doors import api, browser, operate, refused
from tests.support.guarantees import guarantee, return_applied_for
from tests.support.risk import barred_from, order, told, trade
from tests.support.wholesale import GWH


def test_a_purchase_needs_300_000_yuan_and_348_000_after_a_sale(company, floor, auction, required):
    guarantee(company, 10_000_000)
    with auction("2026-03-12"):
        trade(floor.generator, floor.user, 10_000, 490)
        trade(floor.generator, company, 10_000, 510)
        assert required("trading") == 0
    assert required("trading") == 300_000
    assert queries.trading_credit(company.tenant.pk) == 9_700_000_00
    with auction("2026-03-16"):
        trade(floor.generator, floor.user, 5_000, 500)
        trade(company, floor.user, 5_000, 480)
    assert required("trading") == 348_000
    page = browser(company).get("/risk/").text
    assert all(figure in page for figure in ("2,700,000.00", "2,450,000.00", "348,000.00"))


@pytest.mark.parametrize("last_buyer", ["itself", "another"])
def test_a_generators_own_units_do_not_make_a_composite_price(
    company, floor, auction, required, last_buyer
):
    cast.set_rule("trading.composite_minimum", "3")
    guarantee(company, 10_000_000)
    wholesale.auction_contract(floor.plant, floor.own, floor.product, 10 * GWH, 500_000)
    others = [wholesale.set_caps(cast.unit(floor.generator)) for _ in range(2)]
    for unit in others:
        wholesale.auction_contract(unit, floor.user.tenant.units.get(), floor.product, GWH)
    with auction("2026-03-12"):
        order(floor.generator, "sell", 30, 450, floor.plant)
        for unit in others:
            order(floor.generator, "buy", 10, 450, unit)
        if last_buyer == "itself":
            order(floor.generator, "buy", 10, 450, others[0])
        else:
            order(floor.user, "buy", 10, 450)
    assert Trade.objects.count() == 3
    # At a composite price of 450 it would be 680,000.
    assert required("trading") == 200_000


def test_a_short_position_needs_cover_for_a_rise(company, floor, auction, required):
    guarantee(company, 10_000_000)
    wholesale.auction_contract(floor.own, floor.plant, floor.product, 10 * GWH, 490_000)
    with auction("2026-03-12"):
        trade(floor.generator, floor.user, 1_000, 500)
    # −4,900,000 + 5,000,000 + 200,000. As the article is written it would be −100,000.
    assert required("trading") == 300_000


def test_a_gain_needs_no_cover_and_volume_leaves_on_delivery(
    company, floor, travel, run_due, required
):
    guarantee(company, 10_000_000)
    guarantee(company, 10_000_000, "settlement")
    wholesale.auction_contract(floor.plant, floor.own, floor.product, 10 * GWH, 400_000)
    run_due()
    assert required("trading") == 0
    wholesale.auction_contract(floor.plant, floor.own, floor.product, 10 * GWH, 600_000)
    wholesale.contract(floor.plant, floor.own, date(2026, 9, 1), 10 * GWH, 900_000)
    seen = []
    for day in ("09-01", "09-16", "10-01"):
        travel(f"2026-{day} 00:00")
        run_due()
        seen.append(required("trading"))
    assert seen[0] == 400_000
    assert 190_000 < seen[1] < 210_000
    assert seen[2] == 0


def test_a_return_must_leave_the_requirement_and_todays_orders_covered(
    company, floor, auction, travel
):
    large, spare = guarantee(company, 5_200_000), guarantee(company, 1_000_000)
    application = return_applied_for(company, large)
    with auction("2026-03-12"):
        trade(floor.generator, company, 10_000, 500)
        with refused("in_use"):
            returns.hand_back(SYSTEM, application)
    travel("2026-03-13 08:00")
    returns.hand_back(SYSTEM, application)
    with refused("shortfall", "requirement of 200,000.00"):
        return_applied_for(company, spare)


def test_credit_ends_with_the_guarantee_though_no_sweep_has_run(company, travel):
    guarantee(company, 100, last_day=date(2026, 3, 11))
    for moment, credit in {"03-11 23:59": 100_00, "03-12 00:00": 0}.items():
        travel(f"2026-{moment}")
        assert queries.trading_credit(company.tenant.pk) == credit


@pytest.fixture
def short(company, floor, auction):
    """It holds 10 GWh at 500 on 350,000 yuan, and a fall to 480 takes its risk to 392,000."""
    guarantee(company, 350_000)
    wholesale.auction_contract(floor.plant, floor.own, floor.product, 10 * GWH, 500_000)
    with auction("2026-03-12"):
        trade(floor.generator, floor.user, 1_000, 480)
    return MarginCall.objects.get()


def test_a_missed_margin_call_cancels_orders_until_a_top_up(
    company, short, auction, travel, run_due
):
    assert (short.shortfall, short.due_at) == (42_000_00, clock.end_of(date(2026, 3, 13)))
    assert "add 42,000.00 yuan of cover" in browser(company).get("/").text
    assert api(company).get(f"/api/v1/margin-calls/{short.pk}/reminder/").content[:4] == b"%PDF"
    guarantee(company, 10_000_000, "settlement")
    with auction("2026-03-13"):
        assert not barred_from(company)
    with auction("2026-03-17"):
        with refused("suspended", f"margin call {short} for 42,000.00 yuan"):
            order(company, "sell", 10, 500)
        guarantee(company, "41999.99")
        assert barred_from(company) == {"trading"}
        guarantee(company, "0.01")
        resting = order(company, "sell", 10, 500)
        cast.set_rule("risk.top_up_days", "0")
        measures.demand_extra(SYSTEM, company.tenant, Purpose.TRADING, 1, "Speculation")
        run_due()
        resting.refresh_from_db()
        assert resting.status == "cancelled"
    measures.demand_extra(SYSTEM, company.tenant, Purpose.TRADING, 0, "Over")
    assert not barred_from(company)


def test_a_recovery_in_price_meets_the_call(company, floor, short, auction):
    with auction("2026-03-17"):
        assert barred_from(company) == {"trading"}
        trade(floor.generator, floor.user, 1_000, 500)
    assert not barred_from(company)
    assert told(company, "has met margin call") == 1


def test_temporary_limits_replace_the_suspension_until_the_call_is_met(
    company, staff, short, auction
):
    with refused("wrong_state"):
        act(staff, measures.set_limits, short, 0, 0)
    with auction("2026-03-17"):
        operate(staff, short, "set_limits", net_cap="10000", turnover_cap="10010")
        with refused(match="10.000 MWh"):
            order(company, "sell", 20, 500)
        order(company, "sell", 10, 500)
    guarantee(company, 42_000)
    assert not Position.objects.filter(temporary_net_cap__isnull=False).exists()


def test_a_disposal_closes_enough_and_its_loss_counts_once(
    company, floor, staff, short, auction, required
):
    with auction("2026-03-17"):
        operate(staff, short, "dispose")
    assert not Disposal.objects.exists()
    with auction("2026-03-19"):
        # Each MWh closed frees 480 × 4%, so 42,000 yuan takes 2,187.5 MWh: 219 lots.
        entered = Disposal.objects.get().order
        assert (entered.side, entered.volume, entered.price) == ("sell", 2_190_000, 432_000)
        order(floor.user, "buy", 2_190, 528)
    assert required("trading") == 349_952
    assert not barred_from(company)
    assert Disposal.objects.get().loss == 43_800_00
    assert "Disposal losses to call" in browser(staff).get("/admin/").text
    operate(staff, short, "call_loss")
    assert Call.objects.get().amount == 43_800_00
    assert queries.cover_and_requirement(company.tenant.pk, "trading") == (306_200_00, 306_152_00)
    assert MarginCall.objects.count() == 1
    assert "43,800.00" in browser(company).get(short.get_absolute_url()).text

    call, september = Call.objects.get(), Roster(date(2026, 9, 1))
    assert september.items == [Item("prepaid_loss", call.number, "grid", floor.own.pk, 43_800_00)]
    with refused("follows_call"):
        items.remove_item(SYSTEM, SettlementItem.objects.get())
    calls.find_wrong(SYSTEM, call, 800_00, "Too much")
    calls.refund(SYSTEM, call)
    assert SettlementItem.objects.get().amount == 43_000_00


def test_a_disposal_is_repeated_and_is_withdrawn_on_a_top_up(
    company, staff, short, auction, run_due
):
    with auction("2026-03-17"):
        operate(staff, short, "dispose")
    with auction("2026-03-19"):
        run_due()
    with auction("2026-03-23"):
        guarantee(company, 42_000)
        run_due()
        orders = [each.order.status for each in Disposal.objects.order_by("id")]
        assert orders == ["lapsed", "cancelled"]
    assert list(Disposal.objects.values_list("filled", "loss", "status")) == [(0, 0, "done")] * 2


def test_holders_are_told_once_sixty_days_before_delivery(company, floor, travel, run_due):
    wholesale.contract(floor.plant, floor.own, date(2026, 9, 1), 3 * GWH, 400_000)
    wholesale.contract(floor.own, floor.user.tenant.units.get(), date(2026, 9, 1), GWH, 410_000)
    for day, notices in {"07-02": 0, "07-03": 1, "07-04": 1}.items():
        travel(f"2026-{day} 08:00")
        run_due()
        assert told(company, "2,000.000 MWh reach delivery, and 790,000.00 yuan") == notices
    (coming,) = api(company).get("/api/v1/coming-deliveries/").data["results"]
    assert (coming["day"], coming["amount"]) == ("2026-09-01", "790000.00")
    assert (
        not api(cast.participant(Kind.RETAILER)).get("/api/v1/coming-deliveries/").data["results"]
    )
