"""Spot is 300, the package 400, and a meter reads 10 MWh an hour."""

from datetime import date, timedelta
from types import SimpleNamespace

import pytest
from django.db import transaction
from django.urls import reverse

from apps.contracts.services import corrections
from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.models import Kind
from apps.guarantees.models import Entry
from apps.guarantees.services import calls, reversals
from apps.risk import queries
from apps.risk.accounts import RunningAccount
from apps.risk.models import Bill, CreditNote
from apps.risk.services import bills
from apps.settlement.services import runs
from tests.risk.conftest import APRIL, MAY, example_month, parts
from tests.settlement.markets import statement_of
from tests.support import cast, metering, wholesale
from tests.support.cast import act
from tests.support.doors import api, browser, refused
from tests.support.guarantees import borrowed, guarantee
from tests.support.settlement import finalised, settled, worked_out
from tests.support.sheets import sheets_of

JUNE_BEGINS = "2026-06-02 10:00"


@pytest.fixture
def desk(example, grid, travel):
    """The grid company's acts on the example's company, in yuan."""

    def signed(bill):
        return bill.sign * bill.amount // 100

    def by_hand(yuan):
        terms = {"month": APRIL, "amount": abs(yuan) * 100, "due_on": clock.today()}
        terms |= {"direction": "collect" if yuan > 0 else "pay_out"}
        return act(grid, bills.issue_bill, organisation=example.company.tenant, **terms)

    def exported(run):
        rows = sheets_of(api(grid).get(f"/api/v1/settlement-runs/{run.pk}/export/"))[0]
        return next(row[7:9] for row in rows if row[2] == example.company.tenant.name)

    return SimpleNamespace(
        bill=lambda: [signed(each) for each in act(grid, bills.bill_statements, clock.today())],
        by_hand=by_hand,
        exported=exported,
        unpaid=lambda: [b.sign * b.unpaid // 100 for b in queries.standing_bills().order_by("pk")],
    )


@pytest.fixture
def importer(market):
    return cast.participant(Kind.RETAILER)


def corrected(month, travel):
    return finalised(worked_out(runs.correct, month, "A mistake"), travel)


def may_settled(example, travel):
    example_month(example, MAY)
    travel(JUNE_BEGINS)
    return settled(MAY, travel)


def test_the_export_and_the_bills_carry_the_statements_total(example, desk, travel):
    april = settled(APRIL, travel)
    assert statement_of(april, example.company).results["wholesale_cost"] == 2_160_000_00
    assert (desk.exported(april), desk.bill(), desk.bill()) == (["", 720_000], [-720_000], [])

    metering.set_load(example.account, APRIL, 11_000)
    assert (desk.exported(corrected(APRIL, travel)), desk.bill()) == (["", ""], [])
    assert RunningAccount(example.company.tenant).not_yet_billed == -72_000_00
    may = may_settled(example, travel)
    assert (desk.exported(may), desk.bill()) == (["", 744_000 + 72_000], [-816_000])


def test_a_loss_is_collected_and_counts_as_risk_until_it_is_paid(example, desk, travel, run_due):
    example_month(example, APRIL, spot=500)
    april = settled(APRIL, travel)
    run_due()
    assert parts(example.company)["cleared"] == "720000.00"
    assert (desk.exported(april), desk.bill()) == ([720_000, ""], [720_000])
    assert [parts(example.company)[key] for key in ("cleared", "not_due")] == ["0.00", "720000.00"]


def test_a_bill_entered_by_hand_counts_towards_the_statement(desk, travel):
    settled(APRIL, travel)
    for by_hand, billed, unpaid in (
        (-720_000, [], [-720_000]),
        (-700_000, [-20_000], [-700_000, -20_000]),
        (-800_000, [], [-720_000]),
        (2_160_000, [-720_000], [0, -720_000]),
    ):
        with transaction.atomic():
            desk.by_hand(by_hand)
            assert (desk.bill(), desk.bill(), desk.unpaid()) == (billed, [], unpaid)
            transaction.set_rollback(True)


def test_a_correction_that_takes_a_company_out_of_a_month_ends_its_bill(
    importer, example, desk, grid, travel, run_due
):
    unit = importer.tenant.units.get()
    contract = wholesale.contract(None, unit, APRIL, 7_200_000, kind="interprovincial")
    settled(APRIL, travel)
    assert desk.bill() == [720_000, -720_000]
    owed = Bill.objects.get(organisation=importer.tenant)
    act(grid, bills.record_payment, owed, 200_000_00, clock.today(), "R1")
    corrections.withdraw(SYSTEM, contract, APRIL, "Entered for the wrong company")
    assert "wholesale_cost" not in statement_of(corrected(APRIL, travel), importer).results
    run_due()
    assert desk.unpaid() == [0, -720_000]
    assert desk.bill() == [-200_000]
    may = may_settled(example, travel)
    assert statement_of(may, importer).total == 720_000_00
    assert desk.bill() == [-744_000]
    account = RunningAccount(importer.tenant)
    assert (account.to_pay, account.to_receive, account.not_yet_billed) == (0, 200_000_00, 0)


def test_bills_of_the_wholesale_cost_are_honoured_and_never_doubled(example, desk, grid, travel):
    def earlier_bill(run, yuan):
        Bill.objects.create(
            organisation=example.company.tenant,
            grid=grid.tenant,
            number=f"OLD{yuan}",
            month=APRIL,
            direction="collect",
            statement=statement_of(run, example.company),
            amount=yuan * 100,
            due_on=clock.today(),
            issued_at=clock.now(),
            predates_totals=True,
        )

    earlier_bill(settled(APRIL, travel), 2_160_000)
    metering.set_load(example.account, APRIL, 11_000)
    earlier_bill(corrected(APRIL, travel), 216_000)
    assert desk.bill() == []
    may_settled(example, travel)
    # The correction comes to 72,000 for the company, which has been billed 216,000 for it.
    assert desk.bill() == [-744_000 - 72_000 - 216_000]
    url = f"/api/v1/running-accounts/{example.company.tenant.pk}/bill-difference/"
    body = {"month": "2026-04", "due_on": str(clock.today())}
    answer = api(grid).post(url, body, format="json").data
    assert (answer["to_pay"], answer["to_receive"]) == ("0.00", "1536000.00")
    assert "Nothing is left to bill" in api(grid).post(url, body, format="json").text


def test_a_bill_for_a_month_with_no_statement_differs_once_that_is_final(
    importer, desk, grid, travel
):
    terms = {"month": APRIL, "amount": 500_00, "due_on": clock.today()}
    act(grid, bills.issue_bill, organisation=importer.tenant, **terms)
    with refused("no_difference"):
        act(grid, bills.bill_difference, importer.tenant, APRIL, clock.today())
    settled(APRIL, travel)
    act(grid, bills.bill_difference, importer.tenant, APRIL, clock.today())
    assert desk.unpaid() == [0]


def test_a_taken_over_bill_stands_without_a_statement(company, grid):
    details = {"grid": grid.tenant, "organisation": company.tenant, "month": date(2026, 1, 1)}
    details |= {"amount": 500_00, "issued_on": date(2026, 2, 5), "due_on": date(2026, 2, 25)}
    bills.take_over_bill(SYSTEM, number="ZD000001", **details)
    with refused("already_recorded"):
        bills.take_over_bill(SYSTEM, number="ZD000001", **details)
    assert parts(company)["arrears"] == "500.00"
    terms = {"month": date(2026, 2, 1), "amount": 1, "due_on": clock.today()}
    assert act(grid, bills.issue_bill, organisation=company.tenant, **terms).number == "ZD000002"


def test_the_other_wholesale_parties_are_billed_once_the_grid_company_starts(example, grid, travel):
    def billed(**options):
        made = act(grid, bills.bill_statements, clock.today(), **options)
        return {bill.month: bill for bill in made if bill.organisation == example.plant.tenant}

    settled(APRIL, travel)
    assert "in its own system" in browser(example.plant).get(reverse("risk:own_account")).text
    may = may_settled(example, travel)
    assert not billed()
    (bill,) = billed(everybody_from=MAY).values()
    assert (bill.direction, bill.amount) == ("pay_out", statement_of(may, example.plant).total)
    assert browser(example.plant).get(bill.get_absolute_url()).status_code == 200
    assert not billed()


@pytest.fixture
def called(example, desk, grid, travel):
    """A loss of 720,000 yuan, of which 100,000 is unpaid and has been called."""
    held = guarantee(example.company, 1_000_000, "settlement")
    example_month(example, APRIL, spot=500)
    settled(APRIL, travel)
    desk.bill()
    bill = Bill.objects.get()
    act(grid, bills.record_payment, bill, 620_000_00, clock.today(), "R1")
    travel(clock.now() + timedelta(1))
    borrowed(grid, held)
    return bill, act(grid, bills.call_guarantee, bill, held, 100_000_00)


def test_what_was_wrongly_called_is_no_arrears_and_is_given_back_once(
    example, desk, grid, travel, called
):
    bill, call = called
    calls.find_wrong(SYSTEM, call, 30_000_00, "The readings were too high")
    assert RunningAccount(example.company.tenant).to_receive == 30_000_00
    act(grid, calls.refund, call)
    assert (parts(example.company)["arrears"], desk.unpaid(), desk.bill()) == ("0.00", [0], [])
    with refused("beyond_bill"):
        act(grid, bills.call_guarantee, bill, call.guarantee, 1)
    assert "do not come to its statements" in browser(grid).get("/").text

    metering.set_load(example.account, APRIL, 9_000)
    corrected(APRIL, travel)
    assert "do not come to its statements" not in browser(grid).get("/").text
    may_settled(example, travel)
    assert desk.bill() == [-744_000 - 72_000 + 30_000]


def test_reversing_a_refund_leaves_a_paid_bill_paid(example, desk, grid, called):
    bill, call = called
    calls.find_wrong(SYSTEM, call, 100_000_00, "It had been paid")
    act(grid, calls.refund, call)
    act(grid, bills.record_payment, bill, 100_000_00, clock.today(), "R2")
    reversals.reverse_entry(SYSTEM, Entry.objects.get(event="refund"), "It never left the bank")
    account = RunningAccount(example.company.tenant)
    assert (desk.unpaid(), account.to_receive) == ([0], 100_000_00)
    assert [(row.event, row.balance // 100) for row in account.rows] == [
        *(("statement", 0), ("bill", 720_000), ("payment", 100_000), ("payment", 0)),
        *(("call", -100_000), ("refund", 0), ("reversal", -100_000)),
    ]
    assert [month.difference for month in account.months] == [0]


def test_a_refund_that_is_due_outlasts_its_cancelled_bill(example, grid, called):
    bill, call = called
    calls.find_wrong(SYSTEM, call, 100_000_00, "Nothing was owed")
    act(grid, calls.refund, call)
    act(grid, bills.cancel_payment, bill.payments.get(call=None), "A slip")
    act(grid, bills.cancel_bill, bill, "A slip")
    assert RunningAccount(example.company.tenant).to_receive == 0
    reversals.reverse_entry(SYSTEM, Entry.objects.get(event="refund"), "It never left the bank")
    assert RunningAccount(example.company.tenant).to_receive == 100_000_00


def test_a_credit_note_and_the_account_at_every_door(example, desk, grid, staff, travel):
    settled(APRIL, travel)
    pages, company = browser(grid), example.company
    assert "720,000.00" in pages.get(reverse("risk:bill_statements")).text
    pages.post(reverse("risk:bill_statements"), {"due_on": "2026-05-25"})
    bill = Bill.objects.get()
    url = reverse("risk:credit", args=[bill.pk])
    assert "Only 720,000.00" in pages.post(url, {"amount": "720000.01", "reason": "Slip"}).text
    pages.post(url, {"amount": "20000", "reason": "Disputed"})
    body = {"bill": bill.pk, "amount": "700000", "reason": "Slip"}
    assert api(company).post("/api/v1/credit-notes/", body, format="json").status_code == 403
    slip = api(grid).post("/api/v1/credit-notes/", body, format="json").data
    assert api(company).get(f"/api/v1/bills/{bill.pk}/").data["state"] == "credited"
    pages.post(reverse("risk:cancel_credit_note", args=[slip["id"]]), {"reason": "A slip"})
    with refused("cancelled"):
        act(grid, bills.cancel_credit_note, CreditNote.objects.get(pk=slip["id"]), "Again")
    assert (desk.unpaid(), desk.bill()) == ([-700_000], [])
    assert "Disputed" in browser(company).get(bill.get_absolute_url()).text

    pk = company.tenant.pk
    admin = reverse("admin:risk_accountholder_change", args=[pk])
    for client, address in (
        (browser(company), reverse("risk:own_account")),
        (pages, reverse("risk:account", args=[pk])),
        (pages, reverse("risk:accounts")),
        (browser(staff), admin),
    ):
        assert "700,000.00" in client.get(address).text
    entries = f"/api/v1/running-accounts/{pk}/entries/"
    assert api(company).get(entries).data["months"][0]["difference"] == "-20000.00"
    assert api(example.user).get(entries).status_code == 404
    rows, _months = sheets_of(browser(company).get(reverse("risk:own_account") + "?as=xlsx"))
    assert [row[7] for row in rows[1:]] == [0, -720_000, -700_000]
    assert "2,880,000.00" in browser(example.user).get(reverse("risk:own_account")).text

    difference = reverse("risk:bill_difference", args=[pk]) + "?month=2026-04"
    pages.post(difference, {"due_on": "2026-05-25"})
    assert desk.unpaid() == [-700_000, -20_000]
