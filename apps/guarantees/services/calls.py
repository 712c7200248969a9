"""Calling a guarantee, objecting to the call, and refunding it (SD-SPOT 10.2.8)."""

from collections.abc import Callable
from typing import Any

from django.core.files.base import File

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.models import Kind, StaffRole
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN, Fen
from apps.documents.services import attach
from apps.guarantees import hooks, parameters, queries
from apps.guarantees.models import Call, Entry, Guarantee, LedgerAccount, Loan, Purpose
from apps.guarantees.services import ledger, loans
from apps.guarantees.services.ledger import holding, update
from apps.notices.services import notify, notify_each, notify_staff
from apps.rulebook.queries import current_rulebook, working_days_from_today

ARTICLE = "SD-SPOT 10.2.8"
Status = Call.Status
Tie = Callable[[Call], object]
"""Sets a call against its debt before it is posted, so that no review counts the debt twice."""


def call_settlement(
    actor: Actor, guarantee: Guarantee, amount: Fen, cause: Phrase, tie: Tie | None = None
) -> Call:
    """The caller has checked that `amount` is owed, and writes the audit entry."""
    grid = actor.require(Kind.GRID)
    with holding(guarantee, Guarantee.Status.ACCEPTED):
        loan = guarantee.loans.filter(status=Loan.Status.LENT, borrower=grid).first()
        if loan is None:
            reason = Phrase("Borrow the original of guarantee %(number)s first.", number=guarantee)
            raise Refusal(reason, code="original_needed", article=ARTICLE, field="guarantee")
        loans.require_in_time(loan)
        update(loan, due_back_at=loans.due_back_after(clock.end_of(clock.today())))
        return _call(guarantee, amount, cause, grid.pk, tie)


def call_trading(
    actor: Actor, guarantee: Guarantee, amount: Fen, cause: Phrase, tie: Tie | None = None
) -> Call:
    """The caller has checked that `amount` was lost, and writes the audit entry."""
    actor.require_staff(StaffRole.RISK)
    if guarantee.purpose != Purpose.TRADING:
        reason = Phrase("The centre can call only trading guarantees.")
        raise Refusal(reason, code="wrong_purpose", article="SD-SPOT 10.2.3")
    with holding(guarantee, Guarantee.Status.ACCEPTED):
        _require_clear_of_orders(guarantee.organisation_id, amount)
        return _call(guarantee, amount, cause, None, tie)


def _require_clear_of_orders(organisation_id: int, amount: Fen) -> None:
    in_use = hooks.credit_in_use(organisation_id)
    if in_use and amount > queries.trading_credit(organisation_id) - in_use:
        raise ledger.taken_by_orders()


def _call(
    guarantee: Guarantee, amount: Fen, cause: Phrase, caller_id: int | None, tie: Tie | None
) -> Call:
    ledger.require_positive(amount)
    ledger.require_valid(guarantee)
    call = Call.objects.create(
        organisation_id=guarantee.organisation_id,
        caller_id=caller_id,
        guarantee=guarantee,
        number=next_number("ZX"),
        amount=amount,
        cause=cause,
        made_at=clock.now(),
        object_by=working_days_from_today(current_rulebook()[parameters.OBJECTION_DAYS]),
    )
    if tie:
        tie(call)
    text = Phrase(
        "%(amount)s has been called on guarantee %(number)s. You may object until %(day)s.",
        amount=YUAN.phrase(amount),
        number=guarantee,
        day=clock.last_day_by(call.object_by),
    )
    notify(call.organisation_id, text, call.get_absolute_url(), sms=True)
    ledger.post(
        guarantee,
        Entry.Event.CALL,
        amount,
        cause,
        credit=LedgerAccount.COVER,
        debit=LedgerAccount.CALLED,
        call=call,
    )
    return call


def object_to(actor: Actor, call: Call, reason: str, evidence: File[Any] | None = None) -> None:
    # A company that has left the market keeps this right.
    actor.require(Kind.RETAILER, active=False)
    actor.require_party(call.organisation_id)
    with holding(call, Status.MADE):
        if clock.now() >= call.object_by:
            last_day = clock.last_day_by(call.object_by)
            refusal = Phrase("The last day to object was %(day)s.", day=last_day)
            raise Refusal(refusal, code="too_late", article=ARTICLE)
        paper = evidence and attach(
            evidence, call.organisation_id, shared_with_id=call.caller_id, field="evidence"
        )
        update(call, status=Status.OBJECTED, objection=reason, evidence=paper or None)
        text = Phrase("Call %(number)s is objected to: %(reason)s", number=call, reason=reason)
        notify_staff(StaffRole.RISK, text)
        _tell(actor, call, text)


def dismiss_objection(actor: Actor, call: Call, finding: str) -> None:
    actor.require_staff(StaffRole.RISK)
    with holding(call, Status.OBJECTED):
        update(call, status=Status.STANDS, finding=finding)
        text = Phrase("Call %(number)s stands: %(finding)s", number=call, finding=finding)
        _tell(actor, call, text)


def find_wrong(actor: Actor, call: Call, amount: Fen, finding: str) -> None:
    """Nothing, or less, was owed. The centre may find so with or without an objection."""
    actor.require_staff(StaffRole.RISK)
    ledger.require_positive(amount)
    with holding(call, Status.MADE, Status.OBJECTED, Status.STANDS):
        if amount > call.amount:
            reason = Phrase("Only %(amount)s was called.", amount=YUAN.phrase(call.amount))
            raise Refusal(reason, code="beyond_call", field="amount")
        due = working_days_from_today(current_rulebook()[parameters.REFUND_DAYS])
        update(
            call, status=Status.REFUND_DUE, wrongly_called=amount, finding=finding, refund_by=due
        )
        text = Phrase(
            "%(amount)s of call %(number)s was wrong, and is to be refunded by %(day)s.",
            amount=YUAN.phrase(amount),
            number=call,
            day=clock.last_day_by(due),
        )
        _tell(actor, call, text)


def refund(actor: Actor, call: Call) -> None:
    """Whoever called records that the money has gone back, which restores the guarantee."""
    if call.caller_id:
        actor.require(Kind.GRID)
        actor.require_party(call.caller_id)
    else:
        actor.require_staff(StaffRole.RISK)
    with holding(call, Status.REFUND_DUE):
        update(call, status=Status.REFUNDED, given_back=call.wrongly_called)
        text = Phrase(
            "%(amount)s of call %(number)s has been refunded.",
            amount=YUAN.phrase(call.given_back),
            number=call,
        )
        ledger.post(
            call.guarantee,
            Entry.Event.REFUND,
            call.given_back,
            Phrase("Call %(number)s", number=call),
            credit=LedgerAccount.CALLED,
            debit=ledger.resting_account(call.guarantee),
            call=call,
        )
        _tell(actor, call, text)


def chase_refund(call: Call) -> None:
    text = Phrase("The refund of call %(number)s is overdue.", number=call)
    key = f"refund-overdue:{call.pk}"
    if call.caller_id:
        notify(call.caller_id, text, call.get_absolute_url(), key=key)
    notify_staff(StaffRole.RISK, text, key=key)


def _tell(actor: Actor, call: Call, text: Phrase) -> None:
    parties = {call.organisation_id, call.caller_id} - {actor.organisation and actor.tenant.pk}
    notify_each(filter(None, parties), text, call.get_absolute_url())
    audit.record(actor, text, call, organisation_id=call.organisation_id)
