"""Undoing a mistake. The entry stays, and a second one mirrors it."""

from apps.core import audit
from apps.core.actors import Actor
from apps.core.labels import label, wrong_state
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN
from apps.guarantees import queries
from apps.guarantees.models import Call, Entry, Guarantee, LedgerAccount, ReturnRequest
from apps.guarantees.services import ledger, loans, lodging
from apps.guarantees.services.ledger import holding, update
from apps.notices.services import notify_each

Event = Entry.Event
REVERSIBLE = (Event.ACCEPTANCE, Event.CALL, Event.REFUND, Event.RETURN)


def reverse_entry(actor: Actor, entry: Entry, reason: str) -> Entry:
    actor.require_staff(StaffRole.RISK)
    with holding(entry):
        if entry.event not in REVERSIBLE or Entry.objects.filter(reverses=entry).exists():
            refusal = Phrase("An expiry, a reversal or a reversed entry cannot be reversed.")
            raise Refusal(refusal, code="irreversible")
        guarantee = entry.guarantee
        if entry.call:
            _undo_call_entry(entry, entry.call)
        elif entry.event == Event.RETURN:
            _undo_return(entry)
        else:
            _require_status(guarantee, Guarantee.Status.ACCEPTED)
            loans.require_at_the_centre(guarantee)
            update(guarantee, status=Guarantee.Status.REVERSED, review_note=reason)
            waiting = guarantee.returns.filter(status=ReturnRequest.Status.PENDING)
            waiting.update(status=ReturnRequest.Status.REVERSED)
        text = Phrase(
            "“%(event)s” of %(amount)s on guarantee %(number)s was reversed: %(reason)s",
            event=label(Event(entry.event)),
            amount=YUAN.phrase(entry.amount),
            number=guarantee,
            reason=reason,
        )
        reversal = ledger.post(
            guarantee,
            Event.REVERSAL,
            entry.amount,
            text,
            credit=LedgerAccount(entry.debit),
            debit=LedgerAccount(entry.credit),
            call=entry.call,
            reverses=entry,
        )
        parties = [entry.organisation_id, entry.call.caller_id if entry.call else None]
        notify_each(filter(None, parties), text, guarantee.get_absolute_url())
        audit.record(actor, text, reversal, organisation_id=entry.organisation_id)
    return reversal


def _undo_call_entry(entry: Entry, call: Call) -> None:
    if ledger.resting_account(entry.guarantee) not in (entry.debit, entry.credit):
        raise wrong_state(Guarantee.Status(entry.guarantee.status))
    if entry.event == Event.REFUND:
        update(call, status=Call.Status.REFUND_DUE, given_back=0)
    elif call.given_back:
        raise _later_entries()
    else:
        update(call, status=Call.Status.REVERSED, given_back=call.amount)


def _undo_return(entry: Entry) -> None:
    guarantee = entry.guarantee
    if queries.balance(guarantee, LedgerAccount.RELEASED) != entry.amount:
        raise _later_entries()
    lodging.require_only_one(guarantee, Guarantee.Status.ACCEPTED)
    expired = entry.credit == LedgerAccount.EXPIRED
    update(guarantee, status=Guarantee.Status.EXPIRED if expired else Guarantee.Status.ACCEPTED)
    done = guarantee.returns.filter(status=ReturnRequest.Status.DONE)
    done.update(status=ReturnRequest.Status.REVERSED)


def _require_status(guarantee: Guarantee, status: Guarantee.Status) -> None:
    if guarantee.status != status:
        raise wrong_state(Guarantee.Status(guarantee.status))


def _later_entries() -> Refusal:
    return Refusal(Phrase("Reverse the refund that followed it first."), code="later_entries")
