"""Lodging and accepting a guarantee (SD-SPOT 10.2.2, 10.2.6)."""

from datetime import date, timedelta
from typing import Any

from django.core.files.base import File

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import Kind, StaffRole
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN, Fen
from apps.documents.services import attach
from apps.guarantees.models import Entry, Guarantee, LedgerAccount
from apps.guarantees.services.ledger import holding, post, require_positive, update
from apps.notices.services import notify, notify_staff

Status = Guarantee.Status


def lodge(
    actor: Actor,
    *,
    purpose: str,
    instrument: str,
    issuer: str,
    reference: str,
    amount: Fen,
    start: date,
    last_day: date,
    letter: File[Any],
    undertaking: File[Any],
    group_proof: File[Any] | None = None,
) -> Guarantee:
    company = actor.require(Kind.RETAILER)
    require_positive(amount)
    _require_days_left(start, last_day)
    if instrument == Guarantee.Instrument.GROUP and not group_proof:
        reason = Phrase(
            "A group finance company may guarantee only its own group's members. Attach the proof."
        )
        raise Refusal(reason, code="group_proof", article="SD-SPOT 10.2.2", field="group_proof")
    with locked(Lock.ORGANISATION, company.pk):
        guarantee = Guarantee(
            organisation=company,
            purpose=purpose,
            instrument=instrument,
            issuer=" ".join(issuer.split()),
            reference="".join(reference.split()).upper(),
            amount=amount,
            start=start,
            end=last_day + timedelta(days=1),
            lodged_at=clock.now(),
        )
        require_only_one(guarantee, Status.PENDING, Status.ACCEPTED)
        guarantee.letter = attach(letter, company.pk, field="letter")
        guarantee.undertaking = attach(undertaking, company.pk, field="undertaking")
        if group_proof:
            guarantee.group_proof = attach(group_proof, company.pk, field="group_proof")
        guarantee.number = next_number("BH")
        guarantee.save()
        notify_staff(StaffRole.RISK, Phrase("%(name)s has lodged a guarantee.", name=company))
        audit.record(actor, Phrase("Lodged guarantee %(number)s", number=guarantee), guarantee)
    return guarantee


def withdraw(actor: Actor, guarantee: Guarantee) -> None:
    actor.require(Kind.RETAILER)
    actor.require_party(guarantee.organisation_id)
    with holding(guarantee, Status.PENDING):
        update(guarantee, status=Status.WITHDRAWN)
        audit.record(actor, Phrase("Withdrew guarantee %(number)s", number=guarantee), guarantee)


def accept(actor: Actor, guarantee: Guarantee) -> None:
    """Staff have the original and the undertaking in hand."""
    actor.require_staff(StaffRole.RISK)
    with holding(guarantee, Status.PENDING):
        _require_days_left(guarantee.start, guarantee.last_day)
        require_only_one(guarantee, Status.ACCEPTED)
        update(guarantee, status=Status.ACCEPTED, accepted_at=clock.now())
        text = Phrase(
            "Guarantee %(number)s for %(amount)s has been accepted. Its receipt is ready.",
            number=guarantee,
            amount=YUAN.phrase(guarantee.amount),
        )
        notify(guarantee.organisation_id, text, guarantee.get_absolute_url())
        post(
            guarantee,
            Entry.Event.ACCEPTANCE,
            guarantee.amount,
            Phrase(
                "%(issuer)s, no. %(number)s", issuer=guarantee.issuer, number=guarantee.reference
            ),
            credit=LedgerAccount.ISSUER,
            debit=LedgerAccount.COVER,
        )
        action = Phrase("Accepted guarantee %(number)s", number=guarantee)
        audit.record(actor, action, guarantee, organisation_id=guarantee.organisation_id)


def reject(actor: Actor, guarantee: Guarantee, reason: str) -> None:
    actor.require_staff(StaffRole.RISK)
    with holding(guarantee, Status.PENDING):
        update(guarantee, status=Status.REJECTED, review_note=reason)
        text = Phrase(
            "Guarantee %(number)s was not accepted: %(reason)s", number=guarantee, reason=reason
        )
        notify(guarantee.organisation_id, text, guarantee.get_absolute_url())
        audit.record(actor, text, guarantee, organisation_id=guarantee.organisation_id)


def _require_days_left(start: date, last_day: date) -> None:
    if last_day < start:
        reason = Phrase("The last valid day cannot come before the first.")
        raise Refusal(reason, code="bad_term", field="last_day")
    if last_day.year >= 2100:
        raise Refusal(Phrase("Give a date in this century."), code="bad_term", field="last_day")
    if last_day < clock.today():
        reason = Phrase("The guarantee ran out on %(day)s.", day=last_day)
        raise Refusal(reason, code="expired", field="last_day")


def require_only_one(guarantee: Guarantee, *statuses: Status) -> None:
    same = Guarantee.objects.filter(issuer=guarantee.issuer, reference=guarantee.reference)
    if same.filter(status__in=statuses).exists():
        reason = Phrase(
            "%(issuer)s's no. %(number)s is already lodged.",
            issuer=guarantee.issuer,
            number=guarantee.reference,
        )
        raise Refusal(reason, code="already_lodged", field="reference")
