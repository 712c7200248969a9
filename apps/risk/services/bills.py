"""The grid company's record of bills and payments, from which settlement risk is read."""

from datetime import date

from django.db.models import F

from apps.core import audit, clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation, StaffRole
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.core.units import YUAN, Fen
from apps.guarantees.models import Call, Guarantee
from apps.guarantees.services.calls import call_settlement
from apps.guarantees.services.ledger import holding, require_positive, update
from apps.participants.services.suspensions import Activity, require_not_suspended
from apps.risk import clearing
from apps.risk.models import Bill, CreditNote, Payment
from apps.risk.services import billing
from apps.risk.services.billing import announce, require_issuer, require_reason, require_standing

LONGEST_TERM_DAYS = billing.LONGEST_TERM_DAYS
_FOR_THE_GRID = "the grid company bills every wholesale party"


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
    """It counts in place of the month's cleared days, and later towards its statement."""
    actor.require(Kind.GRID)
    require_positive(amount)
    if organisation.kind != Kind.RETAILER:
        raise Refusal(Phrase("Only a retail company is billed by hand."), field="organisation")
    _require_over(month)
    with market_scope(_FOR_THE_GRID), locked(Lock.ORGANISATION, organisation.pk):
        same = {"organisation": organisation, "month": month, "direction": direction}
        if earlier := Bill.objects.filter(cancelled_for="", **same).first():
            reason = Phrase("Bill %(number)s is for that month already.", number=earlier)
            raise Refusal(reason, code="already_billed", field="month")
        return billing.issue(actor, Bill(amount=amount, due_on=due_on, note=note, **same))


def take_over_bill(
    actor: Actor,
    *,
    grid: Organisation,
    organisation: Organisation,
    number: str,
    month: date,
    amount: Fen,
    due_on: date,
    issued_on: date,
    direction: str = Bill.Direction.COLLECT,
    note: str = "",
) -> Bill:
    """What is unpaid of a bill of the old system. It stands for its month."""
    actor.require_staff(StaffRole.SETTLEMENT, StaffRole.RISK, StaffRole.REGISTRATION)
    require_positive(amount)
    if organisation.kind not in WHOLESALE_KINDS:
        raise Refusal(Phrase("Bills are kept for wholesale parties only."), field="organisation")
    _require_over(month)
    with market_scope(_FOR_THE_GRID), locked(Lock.ORGANISATION, organisation.pk):
        if Bill.objects.filter(number=number).exists():
            reason = Phrase("Bill %(number)s is recorded already.", number=number)
            raise Refusal(reason, code="already_recorded", field="number")
        bill = Bill(
            organisation=organisation,
            grid=grid,
            number=number,
            month=month,
            direction=direction,
            taken_over=True,
            amount=amount,
            due_on=due_on,
            note=note,
            issued_at=clock.at(issued_on),
        )
        billing.save_as_next_part(bill)
        billing.reassess(bill)
        audit.record(actor, Phrase("Took over bill %(number)s", number=bill), bill)
    return bill


def _require_over(month: date) -> None:
    if month >= clock.this_month():
        raise Refusal(Phrase("A month is billed once it is over."), field="month")


def bill_statements(actor: Actor, due_on: date, everybody_from: date | None = None) -> list[Bill]:
    """Bring each retail company's bills to its final statements' totals.

    With `everybody_from`, the other wholesale parties are billed here too from that month on.
    """
    actor.require(Kind.GRID)
    with market_scope(_FOR_THE_GRID):
        parties = {each.organisation_id for each in clearing.statements_to_bill(everybody_from)}
        with locked(Lock.ORGANISATION, *parties):
            made = [
                _bring_to(actor, books, each.month, each.to_bill, due_on)
                for _pk, books in sorted(clearing.books_of(parties, everybody_from).items())
                for each in books.reconciled
                if each.to_bill
            ]
    return [bill for bill in made if bill]


def bill_difference(
    actor: Actor, organisation: Organisation, month: date, due_on: date
) -> Bill | None:
    """Bring a month's bills to its statement, whatever was credited or billed before."""
    actor.require(Kind.GRID)
    with market_scope(_FOR_THE_GRID), locked(Lock.ORGANISATION, organisation.pk):
        books = clearing.books_of([organisation.pk])[organisation.pk]
        amount = sum(each.difference for each in books.reconciled if each.month == month)
        if not amount:
            reason = Phrase("Nothing is left to bill for %(month)s.", month=month_text(month))
            raise Refusal(reason, code="no_difference")
        return _bring_to(actor, books, month, amount, due_on)


def _bring_to(
    actor: Actor, books: clearing.Books, month: date, amount: Fen, due_on: date
) -> Bill | None:
    """By credit notes as far as they reach, and by a bill for the rest."""
    if not (rest := billing.credit_towards(actor, books.organisation_id, month, amount)):
        return None
    statement = books.statements.get(month)
    bill = Bill(
        organisation_id=books.organisation_id,
        month=month,
        direction=Bill.Direction.COLLECT if rest > 0 else Bill.Direction.PAY_OUT,
        statement=statement,
        amount=abs(rest),
        due_on=due_on,
        note=statement.number if statement else "",
    )
    return billing.issue(actor, bill)


def cancel_bill(actor: Actor, bill: Bill, reason: str) -> None:
    require_issuer(actor, bill)
    with holding(bill):
        require_standing(bill)
        live = bill.payments.filter(cancelled_for="")
        if live.exclude(call__given_back=F("amount")).exists():
            raise Refusal(Phrase("Cancel or refund its payments first."), code="has_payments")
        update(bill, cancelled_for=require_reason(reason))
        text = Phrase("Bill %(number)s was cancelled: %(reason)s", number=bill, reason=reason)
        announce(actor, bill, text)


def issue_credit_note(actor: Actor, bill: Bill, amount: Fen, reason: str) -> CreditNote:
    require_issuer(actor, bill)
    with holding(bill):
        return billing.credit(actor, bill, amount, require_reason(reason))


def cancel_credit_note(actor: Actor, note: CreditNote, reason: str) -> None:
    require_issuer(actor, note)
    with holding(note):
        require_standing(note)
        require_standing(note.bill)
        update(note, cancelled_for=require_reason(reason))
        text = Phrase(
            "Credit note %(number)s was cancelled: %(reason)s", number=note, reason=reason
        )
        announce(actor, note.bill, text)


def record_payment(actor: Actor, bill: Bill, amount: Fen, paid_on: date, reference: str) -> Payment:
    require_issuer(actor, bill)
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
        announce(actor, bill, text)
    return payment


def cancel_payment(actor: Actor, payment: Payment, reason: str) -> None:
    require_issuer(actor, payment)
    with holding(payment):
        require_standing(payment)
        if payment.call_id:
            refusal = Phrase("A call is undone by a refund, once the centre has found it wrong.")
            raise Refusal(refusal, code="paid_by_call", article="SD-SPOT 10.2.8")
        update(payment, cancelled_for=require_reason(reason))
        text = Phrase("Payment %(number)s was cancelled: %(reason)s", number=payment, reason=reason)
        announce(actor, payment.bill, text)


def call_guarantee(actor: Actor, bill: Bill, guarantee: Guarantee, amount: Fen) -> Call:
    """Collect an overdue bill from the company's settlement guarantee (SD-SPOT 10.2.8(2))."""
    require_issuer(actor, bill)
    if guarantee.organisation_id != bill.organisation_id:
        raise Refusal(Phrase("That guarantee is another company's."), field="guarantee")
    today = clock.today()
    if bill.direction != Bill.Direction.COLLECT or today <= bill.due_on:
        reason = Phrase("A guarantee can be called only for an overdue bill.")
        raise Refusal(reason, code="not_overdue", article="SD-SPOT 10.2.8")
    with holding(bill):
        billing.credit_emptied_months(actor, bill.organisation_id)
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
    billing.require_room(bill, amount, for_a_call=call is not None)
    return Payment.objects.create(
        organisation_id=bill.organisation_id,
        grid_id=bill.grid_id,
        bill=bill,
        amount=amount,
        paid_on=day,
        reference=reference,
        call=call,
    )
