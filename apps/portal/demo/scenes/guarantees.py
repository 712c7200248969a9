from datetime import date, timedelta

from apps.core import clock
from apps.core.units import YUAN
from apps.guarantees.models import Guarantee, Purpose, ReturnRequest
from apps.guarantees.services import calls, loans, lodging, returns
from apps.participants.models import Suspension
from apps.participants.queries import suspensions_of
from apps.portal.demo import inventions
from apps.portal.demo.timeline import Stage, at
from apps.risk.models import MarginCall
from apps.risk.queries import standing_bills, unpaid
from apps.risk.services import bills, defaults
from apps.rulebook.queries import has_spot_market

BANK, INSURER = "示范银行新城支行", "示范财产保险有限公司"
NEXT_YEAR = date(2027, 12, 31)


def lodged(
    stage: Stage, key: str, purpose: Purpose, yuan: int, last_day: date = NEXT_YEAR
) -> Guarantee:
    insured = key == "retailer_b"
    return lodging.lodge(
        stage.actor(key),
        purpose=purpose,
        instrument=Guarantee.Instrument.INSURANCE if insured else Guarantee.Instrument.BANK,
        issuer=INSURER if insured else BANK,
        reference=f"DEMO-2026-{Guarantee.objects.count() + 1:04d}",
        amount=YUAN.parse(yuan),
        start=clock.today(),
        last_day=last_day,
        letter=inventions.scan("guarantee"),
        undertaking=inventions.scan("undertaking"),
    )


@at("2026-03-02 09:00", when=has_spot_market)
def the_companies_lodge_guarantees(stage: Stage) -> None:
    for key, millions in {"retailer_a": 80, "retailer_b": 60, "retailer_c": 40}.items():
        for purpose in Purpose:
            # This one will not reach July's payment deadline, which leads to a margin call.
            short = (key, purpose) == ("retailer_c", Purpose.SETTLEMENT)
            last_day = date(2026, 7, 20) if short else NEXT_YEAR
            held = lodged(stage, key, purpose, millions * 10**6, last_day)
            lodging.accept(stage.actor("staff"), held)
            stage.props[f"{key} {purpose}"] = held


@at("2026-06-02 06:00", "2026-07-02 06:00", when=has_spot_market)
def the_grid_company_bills_and_is_paid(stage: Stage) -> None:
    grid, today = stage.actor("grid"), clock.today()
    bills.bill_statements(grid, today + timedelta(days=7))
    _pay_what_is_not_held(stage)


def _pay_what_is_not_held(stage: Stage) -> None:
    for bill in standing_bills().filter(unpaid__gt=0, statement__isnull=False).order_by("pk"):
        barred = suspensions_of(bill.organisation_id).filter(activity=Suspension.Activity.PAYMENTS)
        if bill.sign > 0 or not barred.exists():
            reference = f"DEMO{bill.pk:08d}"
            bills.record_payment(stage.actor("grid"), bill, bill.unpaid, clock.today(), reference)


@at("2026-07-02 06:30", when=has_spot_market)
def a_bill_on_account_is_paid_in_part(stage: Stage) -> None:
    grid, today = stage.actor("grid"), clock.today()
    bill = stage.props["bill in arrears"] = bills.issue_bill(
        grid,
        organisation=stage.actor("retailer_b").tenant,
        month=date(2026, 6, 1),
        amount=YUAN.parse(600_000),
        due_on=today + timedelta(days=1),
        note="预结算",
    )
    bills.issue_credit_note(grid, bill, YUAN.parse(40_000), "预结算电量复核后调减")
    bills.record_payment(grid, bill, YUAN.parse(500_000), today, f"DEMO{bill.pk:08d}")


@at("2026-07-06 09:00", when=has_spot_market)
def a_guarantee_is_called(stage: Stage) -> None:
    grid, staff = stage.actor("grid"), stage.actor("staff")
    held, bill = stage.props["retailer_b settlement"], stage.props["bill in arrears"]
    loan = loans.ask_to_borrow(grid, held, "电费账单逾期未付清")
    loans.lend(staff, loan, "示例经办人")
    call = bills.call_guarantee(grid, bill, held, unpaid(bill))
    loans.take_back(staff, loan)
    objection = "尾款已于到期日汇出，附银行回单，请核实。"
    calls.object_to(stage.actor("retailer_b"), call, objection, inventions.scan("remittance"))
    overdue = MarginCall.objects.get(organisation=stage.actor("retailer_c").tenant, met_at=None)
    defaults.propose(staff, overdue, "经书面提醒仍未补足结算履约保函")


@at("2026-07-07 10:00", when=has_spot_market)
def a_top_up_ends_a_suspension(stage: Stage) -> None:
    staff = stage.actor("staff")
    lodging.accept(staff, lodged(stage, "retailer_c", Purpose.SETTLEMENT, 40_000_000))
    _pay_what_is_not_held(stage)
    replaced = stage.props["retailer_c settlement"]
    returns.hand_back(staff, _apply_for_return(stage, "retailer_c", replaced))
    stage.props["spare"] = lodged(stage, "retailer_a", Purpose.TRADING, 2_000_000)
    lodging.accept(staff, stage.props["spare"])


@at("2026-07-13 15:20", when=has_spot_market)
def papers_wait_for_the_staff(stage: Stage) -> None:
    _apply_for_return(stage, "retailer_a", stage.props["spare"])
    lodged(stage, "retailer_b", Purpose.SETTLEMENT, 5_000_000)


def _apply_for_return(stage: Stage, key: str, guarantee: Guarantee) -> ReturnRequest:
    papers = {name: inventions.scan(name) for name in ("application", "clearance", "authority")}
    return returns.apply_for_return(stage.actor(key), guarantee, **papers)
