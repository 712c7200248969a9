from datetime import date
from io import BytesIO

import pytest
from django.urls import reverse
from python_calamine import CalamineWorkbook

from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.models import Kind
from apps.core.units import YUAN
from apps.guarantees import queries as guarantees
from apps.guarantees.models import Call
from apps.guarantees.services import calls
from apps.risk import queries
from apps.risk.models import Bill, Default, MarginCall, Payment
from apps.risk.services import bills, defaults
from apps.settlement.models import DailyClearing
from tests.risk.conftest import parts
from tests.settlement import markets
from tests.settlement.description import Description
from tests.support import cast, metering, retail, settlement
from tests.support.cast import act
from tests.support.doors import api, browser, operate, refused
from tests.support.guarantees import borrowed, guarantee, return_applied_for
from tests.support.risk import barred_from, told

FEBRUARY = date(2026, 2, 1)


@pytest.fixture
def user(market):
    return cast.participant()


def supply(company, user, **account):
    made = cast.account(user, **account)
    retail.sealed(user, made, retail.package(company), months=9)
    return made


def bill(grid, company, yuan, month=FEBRUARY, due_on=date(2026, 3, 12), **more):
    details = {"month": month, "amount": yuan * 100, "due_on": due_on, **more}
    return act(grid, bills.issue_bill, organisation=company.tenant, **details)


def pay(grid, owed, yuan, reference="R1"):
    return act(grid, bills.record_payment, owed, yuan * 100, clock.today(), reference)


def test_a_small_supplier_needs_10_000_yuan_from_its_first_day(
    company, user, travel, run_due, required
):
    held = guarantee(company, 10_000, "settlement")
    metering.set_load(supply(company, user), date(2025, 8, 1), 200)
    run_due()
    assert required("settlement") == 0
    travel("2026-04-01 00:00")
    run_due()
    # 4.8 MWh a day × 5 × 400 is 9,600 yuan.
    assert required("settlement") == 10_000
    assert not MarginCall.objects.exists()
    with refused("shortfall"):
        return_applied_for(company, held)


def test_the_peak_month_is_the_customers_together_and_a_gap_is_not_zero(
    company, user, travel, run_due, required
):
    first, second = supply(company, user), supply(company, user)
    supply(company, user, declared_yearly=365 * 2400)
    for account, july, august in ((first, 900, 700), (second, 100, 400)):
        metering.set_load(account, date(2025, 7, 1), july)
        metering.set_load(account, date(2025, 8, 1), august)
    metering.set_load(first, date(2026, 1, 1), 9000)
    travel("2026-04-01 00:00")
    run_due()
    # August: (700 + 400 + 100) kWh an hour is 28.8 MWh a day.
    assert required("settlement") == 57_600


def test_bills_move_to_arrears_and_a_payment_lifts_the_suspension(company, grid, travel, run_due):
    dispatch = cast.participant(Kind.DISPATCH)
    guarantee(company, 1000, "settlement")
    guarantee(company, 9000, "trading")
    early = bill(grid, company, 700, date(2026, 1, 1))
    bill(grid, company, 500, due_on=date(2026, 3, 25))
    payout = bill(grid, company, 50, direction="pay_out")
    assert MarginCall.objects.get().shortfall == 200_00
    travel("2026-03-11 23:59")
    run_due()
    assert not barred_from(company)
    travel("2026-03-13 00:00")
    run_due()
    assert (parts(company)["arrears"], parts(company)["not_due"]) == ("700.00", "500.00")
    assert barred_from(company) == {"signing", "payments"}
    assert told(dispatch, "from the spot market") == 1
    (bar,) = api(dispatch).get("/api/v1/spot-bars/").data["results"]
    assert (bar["name"], bar["lifted_at"]) == (company.tenant.name, None)
    with refused("suspended"):
        pay(grid, payout, 50)
    payment = pay(grid, early, 200)
    assert not barred_from(company)
    assert told(dispatch, "may rejoin") == 1
    pay(grid, payout, 50)
    act(grid, bills.cancel_payment, payment, "Bounced")
    assert MarginCall.objects.filter(met_at=None).get().shortfall == 200_00


def test_a_guarantee_counts_only_if_it_reaches_the_next_payment_day(company, grid, travel, run_due):
    guarantee(company, 1000, "settlement", last_day=date(2026, 4, 24))
    bill(grid, company, 1)
    for day, cover in {"03-25": 1000_00, "03-26": 0}.items():
        travel(f"2026-{day} 09:00")
        run_due()
        assert guarantees.current_requirement(company.tenant.pk, "settlement").cover == cover


def test_the_grid_company_bills_collects_and_calls_on_its_pages(company, grid, travel):
    held, pages = guarantee(company, 1000, "settlement"), browser(grid)
    details = {"month": "2026-02", "direction": "collect", "amount": "1000", "due_on": "2026-03-12"}
    pages.post(reverse("risk:new_bill"), {"organisation": company.tenant.name, **details})
    owed = Bill.objects.get()
    paid = {"amount": "400", "paid_on": "2026-03-10", "reference": "R1"}
    pages.post(reverse("risk:pay", args=[owed.pk]), paid)
    borrowed(grid, held)
    url = reverse("risk:call", args=[owed.pk])
    assert "only for an overdue bill" in pages.post(url, {"guarantee": held.pk, "amount": 600}).text
    travel("2026-03-13 09:00")
    assert "Only 600.00 yuan" in pages.post(url, {"guarantee": held.pk, "amount": 601}).text
    assert not Call.objects.exists()
    pages.post(url, {"guarantee": held.pk, "amount": 600})
    assert guarantees.cover_and_requirement(company.tenant.pk, "settlement") == (400_00, 0)
    assert not MarginCall.objects.exists()
    with refused("paid_by_call"):
        act(grid, bills.cancel_payment, Payment.objects.latest("id"), "Mistake")
    call = Call.objects.get()
    calls.find_wrong(SYSTEM, call, 100_00, "Part was paid")
    act(grid, calls.refund, call)
    assert guarantees.cover_and_requirement(company.tenant.pk, "settlement") == (500_00, 0)

    regulator = cast.participant(Kind.REGULATOR)
    book = api(regulator).get("/api/v1/guarantee-report/?month=2026-03").content
    rows = CalamineWorkbook.from_filelike(BytesIO(book)).get_sheet_by_index(0).to_python()
    assert [row[2] for row in rows[1:]] == [0, 1000, -600, 100, 0, 0, 0, 500]
    assert browser(regulator).get("/risk/report/?as=pdf").content.startswith(b"%PDF")
    for outsider in (company, grid, cast.applicant(Kind.REGULATOR)):
        assert browser(outsider).get("/risk/report/").status_code == 403


def test_bad_bills_and_payments_are_refused_by_name(company, grid):
    details = {"organisation": company.tenant.pk, "month": "2026-02", "amount": "100"}
    details["due_on"] = "2026-03-12"
    assert api(company).post("/api/v1/bills/", details, format="json").status_code == 403
    assert api(grid).post("/api/v1/bills/", details, format="json").data["unpaid"] == "100.00"
    owed = Bill.objects.get()
    payment = pay(grid, owed, 60)
    for code, attempt in {
        "already_billed": lambda: bill(grid, company, 1),
        "already_recorded": lambda: pay(grid, owed, 1),
        "beyond_bill": lambda: pay(grid, owed, 41, "R2"),
        "not_positive": lambda: pay(grid, owed, 0, "R2"),
        "has_payments": lambda: act(grid, bills.cancel_bill, owed, "Wrong"),
        "forbidden": lambda: pay(cast.participant(Kind.GRID), owed, 1, "R2"),
    }.items():
        with refused(code):
            attempt()
    act(grid, bills.cancel_payment, payment, "Bounced")
    act(grid, bills.cancel_bill, owed, "Wrong")
    with refused("cancelled"):
        pay(grid, owed, 1)
    assert not queries.owed().exists()


def test_after_a_default_the_customer_signs_elsewhere(company, user, staff, travel, run_due):
    account, rival = supply(company, user), cast.participant(Kind.RETAILER)
    offer = retail.package(rival)
    travel("2026-04-01 09:00")
    run_due()
    call = MarginCall.objects.get()
    with refused("wrong_state"):
        act(staff, defaults.propose, call, "No guarantee")
    travel("2026-04-03 09:00")
    run_due()
    with refused():
        retail.sealed(user, account, offer)
    operate(staff, call, "propose_default", reason="No guarantee")
    default = Default.objects.get()
    with refused("second_person"):
        act(staff, defaults.confirm, default)
    operate(cast.staff("risk"), default, "confirm")
    assert told(user, "free to sign with another company") == 1
    retail.sealed(user, account, offer)
    assert account.bindings.get(end__gt=date(2026, 5, 1)).retailer == rival.tenant

    with refused("shortfall"):
        act(staff, defaults.readmit, default)
    guarantee(company, 10_000, "settlement")
    assert barred_from(company) == {"trading", "signing"}
    operate(staff, default, "readmit")
    assert not barred_from(company)


def test_cleared_days_give_way_to_the_statement_and_that_to_its_bill(grid, travel, run_due):
    world = markets.build(Description.of_the_case(), travel)
    company = next(each for each in world.actors.values() if each.kind == Kind.RETAILER)
    cast.set_rule("risk.controls", "on")
    run_due()
    run_due()
    days = DailyClearing.objects.filter(organisation=company.tenant).values_list("cost", flat=True)
    assert len(days) == 30
    assert parts(company)["cleared"] == YUAN.text(sum(days)) != "0.00"

    run = settlement.settled(markets.APRIL, travel, markets.FROM_THE_BOOKS)
    run_due()
    statement = run.statements.get(organisation=company.tenant)
    loss = YUAN.text(-statement.total)
    assert parts(company) == {
        "arrears": "0.00",
        "not_due": "0.00",
        "cleared": loss,
        "requirement": loss,
    }

    def bill_statements():
        body = {"due_on": "2026-05-25"}
        return api(grid).post("/api/v1/bills/from-statements/", body, format="json").data["results"]

    assert loss in [each["amount"] for each in bill_statements()]
    assert (parts(company)["cleared"], parts(company)["not_due"]) == ("0.00", loss)
    assert bill_statements() == []
