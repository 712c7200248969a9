"""Disputes among market members, which the centre mediates (SD-NONSPOT 183, 184)."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.core.files.base import File
from django.db import transaction
from django.urls import reverse

from apps.core import clock
from apps.core.actors import Actor
from apps.core.labels import label
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.core.refusals import Forbidden, Refusal
from apps.core.tenancy import market_scope
from apps.documents.services import attach
from apps.lifecycle import queries
from apps.lifecycle.models import MarketDispute, MarketDisputeMessage
from apps.lifecycle.parameters import DISPUTE_DAYS
from apps.lifecycle.services.common import require_status, tell
from apps.notices.services import notify_staff
from apps.participants.models import Registration
from apps.rulebook.queries import current_rulebook, working_days_from_today

Category, Outcome, Status = MarketDispute.Category, MarketDispute.Outcome, MarketDispute.Status
CLAIMANTS_OUTCOMES = (Outcome.AGREED, Outcome.WITHDRAWN, Outcome.ARBITRATION, Outcome.COURT)
_DESKS: dict[str, StaffRole] = {
    Category.REGISTRATION: StaffRole.REGISTRATION,
    Category.TRADING: StaffRole.SETTLEMENT,
}


def raise_dispute(
    actor: Actor,
    category: str,
    subject: str,
    text: str,
    respondent: str = "",
    respondent_kind: str = "",
    file: File[Any] | None = None,
) -> MarketDispute:
    """Open to an applicant and to one that has left, since either may dispute just that."""
    claimant, other = actor.require(active=False), None
    if respondent:
        if not Registration.objects.get(organisation=claimant).admitted_on:
            raise Forbidden(
                Phrase("Until it is admitted, an applicant can dispute only with the centre.")
            )
        other = queries.find_member(respondent, "respondent", *filter(None, [respondent_kind]))
        if other == claimant:
            raise Refusal(Phrase("Name another organisation."), field="respondent")
    due_at = working_days_from_today(current_rulebook()[DISPUTE_DAYS])
    with market_scope("both parties share the record"), transaction.atomic():
        dispute = MarketDispute.objects.create(
            number=next_number(f"ZY{clock.today().year}-", 4),
            claimant=claimant,
            respondent=other,
            category=category,
            subject=subject,
            raised_at=clock.now(),
            due_at=due_at,
        )
        news = Phrase("%(name)s raised the dispute %(dispute)s", name=claimant, dispute=dispute)
        _write(actor, dispute, text, file, news)
    return dispute


def reply(actor: Actor, dispute: MarketDispute, text: str, file: File[Any] | None = None) -> None:
    _require_involved(actor, *dispute.party_ids)
    with _while_open(dispute):
        _write(actor, dispute, text, file, Phrase("A new message in %(dispute)s", dispute=dispute))


def extend(actor: Actor, dispute: MarketDispute, day: date, text: str) -> None:
    actor.require_staff(*queries.MEDIATORS)
    with _while_open(dispute):
        if clock.end_of(day) <= max(dispute.due_at, clock.now()):
            reason = Phrase("Give a day after the present deadline, and not in the past.")
            raise Refusal(reason, code="bad_day", field="day")
        dispute.due_at = clock.end_of(day)
        dispute.save(update_fields=["due_at"])
        news = Phrase("The deadline of %(dispute)s is now %(day)s.", dispute=dispute, day=day)
        _write(actor, dispute, text, None, news)


def conclude(
    actor: Actor, dispute: MarketDispute, outcome: str, text: str, file: File[Any] | None = None
) -> None:
    """Staff may record any outcome; the claimant, one that is no ruling."""
    _require_involved(actor, dispute.claimant_id)
    if not actor.is_staff and outcome not in CLAIMANTS_OUTCOMES:
        raise Forbidden(Phrase("Only the centre can record this outcome."))
    with _while_open(dispute):
        dispute.status, dispute.outcome, dispute.closed_at = Status.RESOLVED, outcome, clock.now()
        dispute.save()
        how = label(Outcome(outcome))
        news = Phrase("%(dispute)s is concluded: %(outcome)s.", dispute=dispute, outcome=how)
        _write(actor, dispute, text, file, news)


def chase_overdue() -> None:
    for dispute in MarketDispute.objects.filter(status=Status.OPEN, due_at__lte=clock.now()):
        news = Phrase("%(dispute)s is past its deadline.", dispute=dispute)
        _tell_staff(dispute, news, key=f"dispute:{dispute.pk}:{dispute.due_at:%Y%m%d}")


def _require_involved(actor: Actor, *party_ids: int) -> None:
    if actor.is_staff:
        actor.require_staff(*queries.MEDIATORS)
    else:
        actor.require(active=False)
        actor.require_party(*party_ids)


@contextmanager
def _while_open(dispute: MarketDispute) -> Iterator[None]:
    with market_scope("both parties share the record"), locked(Lock.CONTRACT, dispute.number):
        require_status(dispute, Status.OPEN)
        yield


def _write(
    actor: Actor, dispute: MarketDispute, text: str, file: File[Any] | None, news: Phrase
) -> None:
    MarketDisputeMessage.objects.create(
        dispute=dispute,
        author=actor.organisation,
        text=text,
        attachment=(
            attach(file, dispute.claimant_id, shared_with_id=dispute.respondent_id)
            if file
            else None
        ),
        at=clock.now(),
    )
    if not actor.is_staff:
        _tell_staff(dispute, news)
    tell(actor, dispute, news, *dispute.party_ids)


def _tell_staff(dispute: MarketDispute, news: Phrase, key: str = "") -> None:
    url = reverse("admin:lifecycle_marketdispute_change", args=[dispute.pk])
    notify_staff(_DESKS.get(dispute.category, StaffRole.TRADING), news, url, key=key)
