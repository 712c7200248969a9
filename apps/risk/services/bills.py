"""The grid company's record of bills and payments, from which settlement risk is read."""

from datetime import date

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation
from apps.core.months import month_text
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.core.units import YUAN, Fen
from apps.guarantees.models import Call, Guarantee, Purpose
from apps.guarantees.services.calls import call_settlement
from apps.guarantees.services.ledger import holding, require_positive, update
from apps.notices.services import notify
from apps.participants.services.suspensions import Activity, require_not_suspended
from apps.risk import clearing, queries
from apps.risk.models import Bill, Payment
from apps.risk.services.reviews import review

LONGEST_TERM_DAYS = 366
_FOR_THE_GRID = "the grid company bills every retail company"


def issue_bill(
    actor: Actor,
    *,
    organisation: Organisation,
    month: date,
    amount: Fen,
    due_on: date,
    direction: str = Bill.Direction.COLLECT,
    note: str = "",
) -> Bill:
    """From then on the bill counts in place of the month's cleared days."""
    actor.require(Kind.GRID)
    require_positive(amount)
    if organisation.kind != Kind.RETAILER:
        raise Refusal(Phrase("Bills are kept for retail companies only."), field="organisation")
    if month >= clock.this_month():
        raise Refusal(Phrase("A month is billed once it is over."), field="month")
    with market_scope(_FOR_THE_GRID), locked(Lock.ORGANISATION, organisation.pk):
        same = {"organisation": organisation, "month": month, "direction": direction}
        if earlier := Bill.objects.filter(cancelled_for="", **same).first():
            reason = Phrase("Bill %(number)s is for that month already.", number=earlier)
            raise Refusal(reason, code="already_billed", field="month")
        return _issue(actor, Bill(amount=amount, due_on=due_on, note=note, **same))


def bill_statements(actor: Actor, due_on: date) -> list[Bill]:
    """A bill for each retail company's final wholesale statement, or correction, that has none."""
    actor.require(Kind.GRID)
    with market_scope(_FOR_THE_GRID):
        companies = {final.organisation_id for final in clearing.statements_to_bill()}
        with locked(Lock.ORGANISATION, *companies):
            bills = [
                Bill(
                    organisation_id=final.organisation_id,
                    month=final.month,
                    direction=Bill.Direction.COLLECT if final.cost > 0 else Bill.Direction.PAY_OUT,
                    statement_id=final.statement_id,
                    amount=abs(final.cost),
                    due_on=due_on,
                    note=final.number,
                )
                for final in clearing.statements_to_bill()
                if final.organisation_id in companies
            ]
            return [_issue(actor, bill) for bill in bills]


def _issue(actor: Actor, bill: Bill) -> Bill:
    bill.grid, bill.issued_at = actor.tenant, clock.now()
    if not 0 <= (bill.due_on - bill.issued_at.date()).days <= LONGEST_TERM_DAYS:
        raise Refusal(Phrase("Choose a day within a year from today."), field="due_on")
    bill.number = next_number("ZD")
    bill.save()
    text = Phrase(
        "Bill %(number)s for %(month)s: %(amount)s, due on %(day)s.",
        number=bill,
        month=month_text(bill.month),
        amount=YUAN.phrase(bill.amount),
        day=bill.due_on,
    )
    _finish(actor, bill, text)
    return bill


def cancel_bill(actor: Actor, bill: Bill, reason: str) -> None:
    _require_issuer(actor, bill)
    with holding(bill):
        _require_standing(bill)
        if queries.unpaid(bill) != bill.amount:
            raise Refusal(Phrase("Cancel or refund its payments first."), code="has_payments")
        update(bill, cancelled_for=reason)
        text = Phrase("Bill %(number)s was cancelled: %(reason)s", number=bill, reason=reason)
        _finish(actor, bill, text)


def record_payment(actor: Actor, bill: Bill, amount: Fen, paid_on: date, reference: str) -> Payment:
    _require_issuer(actor, bill)
    if paid_on > clock.today():
        raise Refusal(Phrase("A payment cannot be dated in the future."), field="paid_on")
    with holding(bill):
        if bill.direction == Bill.Direction.PAY_OUT:
            require_not_suspended(bill.organisation_id, Activity.PAYMENTS)
        if bill.payments.filter(reference=reference, cancelled_for="").exists():
            reason = Phrase("A payment with this reference is already recorded.")
            raise Refusal(reason, code="already_recorded", field="reference")
        payment = _pay(bill, amount, paid_on, reference)
        text = Phrase(
            "%(amount)s was paid on bill %(number)s.", amount=YUAN.phrase(amount), number=bill
        )
        _finish(actor, bill, text)
    return payment


def cancel_payment(actor: Actor, payment: Payment, reason: str) -> None:
    _require_issuer(actor, payment)
    with holding(payment):
        _require_standing(payment)
        if payment.call_id:
            refusal = Phrase("A call is undone by a refund, once the centre has found it wrong.")
            raise Refusal(refusal, code="paid_by_call", article="SD-SPOT 10.2.8")
        update(payment, cancelled_for=reason)
        text = Phrase("Payment %(number)s was cancelled: %(reason)s", number=payment, reason=reason)
        _finish(actor, payment.bill, text)


def call_guarantee(actor: Actor, bill: Bill, guarantee: Guarantee, amount: Fen) -> Call:
    """Collect an overdue bill from the company's settlement guarantee (SD-SPOT 10.2.8(2))."""
    _require_issuer(actor, bill)
    if guarantee.organisation_id != bill.organisation_id:
        raise Refusal(Phrase("That guarantee is another company's."), field="guarantee")
    today = clock.today()
    if bill.direction != Bill.Direction.COLLECT or today <= bill.due_on:
        reason = Phrase("A guarantee can be called only for an overdue bill.")
        raise Refusal(reason, code="not_overdue", article="SD-SPOT 10.2.8")
    with holding(bill):
        cause = Phrase("Bill %(number)s was not paid by %(day)s.", number=bill, day=bill.due_on)
        call = call_settlement(
            actor,
            guarantee,
            amount,
            cause,
            lambda made: _pay(bill, amount, today, made.number, made),
        )
        audit.record(actor, Phrase("Made call %(number)s", number=call), call)
    return call


def _pay(bill: Bill, amount: Fen, day: date, reference: str, call: Call | None = None) -> Payment:
    require_positive(amount)
    _require_standing(bill)
    if amount > (unpaid := queries.unpaid(bill)):
        reason = Phrase("Only %(amount)s of the bill is unpaid.", amount=YUAN.phrase(unpaid))
        raise Refusal(reason, code="beyond_bill", field="amount")
    return Payment.objects.create(
        organisation_id=bill.organisation_id,
        grid_id=bill.grid_id,
        bill=bill,
        amount=amount,
        paid_on=day,
        reference=reference,
        call=call,
    )


def _require_issuer(actor: Actor, record: Bill | Payment) -> None:
    actor.require(Kind.GRID)
    actor.require_party(record.grid_id)


def _require_standing(record: Bill | Payment) -> None:
    if record.cancelled_for:
        raise Refusal(Phrase("It has been cancelled."), code="cancelled")


def _finish(actor: Actor, bill: Bill, text: Phrase) -> None:
    notify(bill.organisation_id, text, bill.get_absolute_url())
    review(bill.organisation_id, [Purpose.SETTLEMENT])
    audit.record(actor, text, bill)
