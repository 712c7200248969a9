from datetime import date
from io import BytesIO

import pytest
from django.urls import reverse
from python_calamine import CalamineWorkbook

from apps.contracts.deliveries import deliveries_in, open_positions
from apps.contracts.models import Party
from apps.core.models import Kind
from apps.lifecycle.models import Exit
from apps.lifecycle.services import bans, exits, objections
from apps.participants import queries as participants
from apps.participants.models import Ban, LastResort, Registration
from apps.participants.services import agency, assets, registration
from apps.portal.demo.inventions import scan
from apps.retail.supply import supplies
from apps.risk.services import bills
from tests.support import cast, retail, wholesale
from tests.support.cast import act
from tests.support.doors import api, browser, operate, refused
from tests.support.lifecycle import APRIL, JULY, JUNE, MAY, forced_out, fresh, register, told
from tests.support.metering import set_load


def flags():
    return list(LastResort.objects.order_by("month").values_list("month", "cause", "multiple"))


def on_notice(actor, staff, ground):
    exit = act(actor, exits.apply, ground, "Because", scan())
    act(staff, exits.accept, exit)
    return exit


def test_a_voluntary_exit(user, account, package, staff, travel, run_due):
    contract = retail.sealed(user, account, package, APRIL, 2)
    travel("2026-04-07 10:00")
    set_load(account, APRIL, 11)
    data = {"ground": "policy", "reason": "New rules", "paper": scan()}
    browser(user).post(reverse("lifecycle:leave"), data)
    exit = Exit.objects.get()
    operate(staff, exit, "accept")
    with refused("still_on_notice"):
        act(staff, exits.confirm, exit, JUNE)
    objection = act(staff, objections.object_to, exit.notice, "A", "1", "Owes us")
    travel("2026-04-18 00:00")
    with refused("objection_open"):
        act(staff, exits.confirm, exit, JUNE)
    act(staff, objections.dismiss, objection, "Paid")
    with refused("contracts_outstanding", "2026-05"):
        act(staff, exits.confirm, exit, MAY)
    operate(staff, exit, "confirm", month="2026-06", checked="on")

    travel("2026-05-31 23:59")
    run_due()
    assert fresh(user).tenant.is_active and len(supplies(MAY)) == 1
    assert not participants.exits_in_effect().exists()
    travel("2026-06-01 00:00")
    run_due()
    assert fresh(user).tenant.status == "exited"
    assert participants.exits_in_effect().get().subject == "voluntary_exit"
    assert flags() == [(JUNE, "left", "1.2")]
    assert not Ban.objects.exists()

    pages = [reverse("home"), contract.get_absolute_url(), account.get_absolute_url()]
    pages += [exit.get_absolute_url(), reverse("participants:organisation")]
    assert {browser(user).get(url).status_code for url in pages} == {200}
    assert account.number in browser(user).get(reverse("metering:overview") + "?month=2026-04").text
    assert len(api(user).get("/api/v1/loads/").json()["results"]) == 1
    with refused("wrong_state"):
        act(user, assets.submit_account, **cast.account_details())
    assert register(Kind.RETAIL_USER, credit_code=user.tenant.credit_code)


def test_arrears_hold_up_a_voluntary_exit(company, staff, travel):
    grid, terms = cast.participant(Kind.GRID), {"organisation": company.tenant, "amount": 700_00}
    late = act(grid, bills.issue_bill, month=date(2026, 1, 1), due_on=APRIL, **terms)
    act(grid, bills.issue_bill, month=date(2026, 2, 1), due_on=MAY, **terms)
    exit = on_notice(company, staff, "retailer")
    travel("2026-04-02 10:00")
    act(grid, bills.record_payment, late, 200_00, APRIL, "R1")
    assert "500.00" in browser(company).get(exit.get_absolute_url()).text
    with refused("arrears", f"500.00 yuan is overdue on {late}"):
        act(staff, exits.confirm, exit, MAY)
    act(grid, bills.record_payment, late, 500_00, APRIL, "R2")
    act(staff, exits.confirm, exit, MAY)
    assert exit.status == "confirmed"


def test_grounds_and_withdrawal(user, company, account, package, staff):
    for actor, ground in ((user, "retailer"), (user, "forced"), (company, "grid")):
        with refused("bad_ground"):
            act(actor, exits.apply, ground, "Because", scan())
    exit = on_notice(company, staff, "retailer")
    with refused("counterparty_suspended"):
        retail.chosen(user, account, package)
    assert api(company).post(f"/api/v1/exits/{exit.pk}/withdraw/").json()["status"] == "withdrawn"
    assert retail.chosen(user, account, package)


def test_an_order_displaces_an_application_and_cannot_be_withdrawn(user, staff):
    own = on_notice(user, staff, "policy")
    order = {"member": user.tenant.credit_code, "reason": "Order", "paper": scan()}
    operate(staff, Exit, "force", **order)
    forced = Exit.objects.exclude(pk=own.pk).get()
    assert [*Exit.objects.order_by("id").values_list("status", flat=True)] == [
        "rejected",
        "on_notice",
    ]
    with refused("forbidden"):
        act(user, exits.withdraw, forced)


def test_a_company_forced_out_frees_its_customers(
    user, account, company, package, staff, travel, run_due
):
    grid = cast.participant(Kind.GRID)
    retail.sealed(user, account, package, APRIL, 9)
    travel("2026-04-07 10:00")
    forced_out(staff, company, travel)
    assert [len(supplies(month)) for month in (APRIL, MAY)] == [1, 0]
    assert "free to sign with another company" in told(user)

    cast.set_rule("lifecycle.last_resort_multiple", "1.5", JUNE)
    travel("2026-05-06 10:00")
    run_due()
    retail.sealed(user, account, retail.package(cast.participant(Kind.RETAILER)), JULY)
    cast.set_rule("risk.controls", "off")
    travel("2026-07-01 00:00")
    run_due()
    assert flags() == [(MAY, "no_contract", "1.2"), (JUNE, "no_contract", "1.5")]
    assert "1.5 times the catalogue price" in told(user)

    (row,) = api(grid).get("/api/v1/last-resort/?month=2026-06").json()["results"]
    assert (row["account_number"], row["multiple"]) == (account.number, "1.5")
    file = browser(grid).get(reverse("lifecycle:last_resort") + "?month=2026-06&export=1")
    sheet = CalamineWorkbook.from_filelike(BytesIO(file.content)).get_sheet_by_index(0).to_python()
    assert [(each[1], each[-1]) for each in sheet[1:]] == [(account.number, 1.5)]
    for outsider in (cast.participant(), cast.applicant(Kind.GRID)):
        assert api(outsider).get("/api/v1/last-resort/").json()["results"] == []


def test_only_a_user_that_has_traded_is_flagged(user, account, package, travel, run_due):
    cast.account(cast.participant())
    retail.sealed(user, account, package, APRIL, 1)
    travel("2026-05-01 00:00")
    run_due()
    run_due()
    assert LastResort.objects.get(month=MAY).account == account
    assert told(user).count("last resort") == 1
    assert "Last-resort supply in" in browser(user).get(reverse("home")).text


@pytest.mark.parametrize(("switch", "count"), [("off", 0), ("on", 1)])
def test_a_wholesale_user_without_a_contract(market, travel, run_due, switch, count):
    cast.set_rule("participants.wholesale_last_resort", switch)
    buyer, seller = cast.participant(Kind.WHOLESALE_USER), cast.participant(Kind.GENERATOR)
    cast.account(buyer)
    wholesale.contract(cast.unit(seller), buyer.tenant.units.get(), APRIL, 720_000, 400_000)
    travel("2026-05-01 00:00")
    run_due()
    assert flags() == [(MAY, "no_contract", "1.2")] * count


def test_fujians_last_resort_price_is_1_2_times_the_catalogues(
    user, account, package, travel, run_due
):
    retail.sealed(user, account, package, APRIL, 1)
    cast.set_preset("fujian", MAY)
    travel("2026-05-01 00:00")
    run_due()
    assert flags() == [(MAY, "no_contract", "1.2")]


def test_in_fujian_a_user_that_leaves_with_good_cause_returns_to_the_catalogue(
    user, account, package, staff, travel, run_due
):
    retail.sealed(user, account, package, APRIL, 1)
    cast.set_preset("fujian", MAY)
    travel("2026-04-07 10:00")
    exit = on_notice(user, staff, "policy")
    travel("2026-04-18 00:00")
    act(staff, exits.confirm, exit, MAY)
    travel("2026-05-01 00:00")
    run_due()
    assert (fresh(user).tenant.status, flags()) == ("exited", [])


def test_a_leavers_customers_may_bind_a_second_company_in_the_year(
    user, account, company, package, staff, travel
):
    cast.set_rule("participants.one_company_a_year", "on")
    retail.sealed(user, account, package, APRIL, 1)
    other = cast.participant(Kind.RETAILER).tenant.pk
    with refused("one_company_a_year"):
        agency.require_free(account, other, MAY, JUNE)
    travel("2026-04-07 10:00")
    forced_out(staff, company, travel)
    assert agency.bind(account, other, MAY, JUNE, "A-1").months == [MAY]


def test_a_forced_exit_cancels_later_wholesale_deliveries(staff, travel, run_due):
    buyer, generator = cast.participant(Kind.WHOLESALE_USER), cast.participant(Kind.GENERATOR)
    seller, unit = cast.unit(generator), buyer.tenant.units.get()
    wholesale.publish_curves()
    for month in (APRIL, MAY):
        wholesale.contract(seller, unit, month, 744_000, 400_000)
    wholesale.auction_contract(seller, unit, wholesale.product("M202606-D1"), 900_000, 380_000)
    travel("2026-04-07 10:00")
    forced_out(staff, buyer, travel)
    travel("2026-05-01 00:00")
    run_due()

    def bought(month):
        signs = {unit.pk: 1, seller.pk: -1}
        return [
            signs[each.buyer_unit_id] * each.hours * each.price for each in deliveries_in(month)
        ]

    assert [len(bought(month)) for month in (APRIL, MAY, JUNE)] == [1, 2, 2]
    assert not sum(bought(MAY)).any() and not sum(bought(JUNE)).any()
    assert {(each.bought, each.cost) for each in open_positions(MAY)} == {(0, 0)}
    assert not Party.objects.filter(contract__kind="auction").exclude(counterparty="").exists()
    assert "cancels one of yours" in told(generator) and buyer.tenant.name not in told(generator)


def test_the_ban_bars_the_entity_and_its_representative_for_three_years(user, staff, travel):
    exit = on_notice(user, staff, "unjustified")
    person = Registration.objects.get(organisation=user.tenant).id_number
    early = register(Kind.GENERATOR, id_number=person)
    travel(exit.notice.ends_at)
    with refused("bad_month"):
        act(staff, exits.confirm, exit, MAY)
    act(staff, exits.confirm, exit, APRIL)
    assert Ban.objects.get().end == date(2029, 4, 1)
    with refused("banned"):
        act(staff, registration.approve, early.tenant)

    travel("2029-03-31 23:59")
    attempts = ({"credit_code": user.tenant.credit_code}, {"id_number": person.lower()})
    for details in attempts:
        with refused("banned") as caught:
            register(Kind.RETAILER, **details)
        assert [caught.value.field] == [*details]
    travel("2029-04-01 00:00")
    assert all(register(Kind.RETAILER, **details) for details in attempts)


def test_blacklisting_reaches_each_registration_until_lifted(company, staff):
    twin = register(Kind.GENERATOR, credit_code=company.tenant.credit_code)
    act(staff, registration.approve, twin.tenant)
    listing = {"member": company.tenant.credit_code, "reason": "Listed"}
    assert "More than one" in operate(staff, Ban, "blacklist", **listing).text
    operate(staff, Ban, "blacklist", kind="retailer", **listing)

    def barred():
        return [participants.suspensions_of(each.tenant.pk).count() for each in (company, twin)]

    assert barred() == [2, 2] and Ban.objects.get().end == date(2029, 3, 10)
    act(staff, bans.lift, Ban.objects.get(), "A namesake")
    assert barred() == [0, 0] and not participants.bans_in_force().exists()
