"""Complaints about how a contract was signed (SD-RETAIL 30)."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.files.base import File
from django.db.models import QuerySet
from django.urls import reverse

from apps.core import audit, clock
from apps.core.actors import SYSTEM, Actor
from apps.core.labels import label, wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.documents.services import attach
from apps.notices.services import notify, notify_each, notify_staff
from apps.retail.models import Complaint, RetailContract
from apps.retail.parameters import COMPLAINT_DAYS
from apps.retail.services.changes import allow_free_switch
from apps.rulebook.queries import current_rulebook, working_days_from_today

Status, Outcome = Complaint.Status, Complaint.Outcome
UNRESOLVED = [status for status in Status if status != Status.RESOLVED]


def complain(
    actor: Actor, contract: RetailContract, text: str, evidence: File[Any] | None = None
) -> Complaint:
    actor.require(Kind.RETAIL_USER, active=False)
    actor.require_party(contract.user_id)
    with locked(Lock.ACCOUNT, contract.account_id):
        if contract.status != RetailContract.Status.FILED:
            raise wrong_state(contract.stage)
        if contract.complaints.filter(status__in=UNRESOLVED).exists():
            raise Refusal(
                Phrase("A complaint about this contract is already open."), code="already_asked"
            )
        complaint = Complaint(
            contract=contract,
            user_id=contract.user_id,
            retailer_id=contract.retailer_id,
            text=text,
            made_at=clock.now(),
            due_at=working_days_from_today(current_rulebook()[COMPLAINT_DAYS]),
        )
        if evidence:
            complaint.evidence = attach(
                evidence, contract.user_id, shared_with_id=contract.retailer_id, field="evidence"
            )
        complaint.save()
        notice = Phrase("A complaint was made about contract %(number)s.", number=contract.number)
        notify(contract.retailer_id, notice, complaint.get_absolute_url(), sms=True)
        audit.record(actor, notice, complaint)
    return complaint


def answer(actor: Actor, complaint: Complaint, text: str, *, allow_switch: bool = False) -> None:
    actor.require(Kind.RETAILER, active=False)
    actor.require_party(complaint.retailer_id)
    with _changing(complaint, Status.OPEN):
        if clock.now() >= complaint.due_at:
            reason = Phrase("The time to answer has passed, so the centre now decides.")
            raise Refusal(reason, code="too_late", article="SD-RETAIL 30")
        complaint.answer, complaint.answered_at = text, clock.now()
        if allow_switch:
            _close(actor, complaint, Outcome.SWITCH, text)
        else:
            notice = Phrase(
                "The complaint about contract %(number)s was answered.", number=complaint.contract
            )
            _move(actor, complaint, Status.ANSWERED, notice)


def accept_answer(actor: Actor, complaint: Complaint) -> None:
    """The user is satisfied, which it may say at any stage."""
    actor.require(Kind.RETAIL_USER, active=False)
    actor.require_party(complaint.user_id)
    with _changing(complaint, *UNRESOLVED):
        _close(actor, complaint, Outcome.EXPLAINED, "")


def escalate(actor: Actor, complaint: Complaint) -> None:
    actor.require(Kind.RETAIL_USER, active=False)
    actor.require_party(complaint.user_id)
    with _changing(complaint, Status.ANSWERED):
        _hand_to_staff(actor, complaint, Status.ESCALATED)


def rule_on(actor: Actor, complaint: Complaint, outcome: str, ruling: str) -> None:
    actor.require_staff(StaffRole.RISK)
    with _changing(complaint, *UNRESOLVED):
        complaint.ruling = ruling
        _close(actor, complaint, Outcome(outcome), ruling)


def overdue() -> QuerySet[Complaint]:
    return Complaint.objects.filter(status=Status.OPEN, due_at__lte=clock.now())


def pass_on_overdue(complaint: Complaint) -> None:
    with _changing(complaint, *Status):
        if complaint.status == Status.OPEN:
            _hand_to_staff(SYSTEM, complaint, Status.OVERDUE)


@contextmanager
def _changing(complaint: Complaint, *statuses: str) -> Iterator[None]:
    with locked(Lock.ACCOUNT, complaint.contract.account_id):
        complaint.refresh_from_db()
        if complaint.status not in statuses:
            raise wrong_state(Status(complaint.status))
        yield


def _hand_to_staff(actor: Actor, complaint: Complaint, status: str) -> None:
    notice = Phrase(
        "The complaint about contract %(number)s has gone to the centre.", number=complaint.contract
    )
    notify_staff(
        StaffRole.RISK, notice, reverse("admin:retail_complaint_change", args=[complaint.pk])
    )
    _move(actor, complaint, status, notice)


def _close(actor: Actor, complaint: Complaint, outcome: Complaint.Outcome, reason: str) -> None:
    if outcome == Outcome.SWITCH:
        allow_free_switch(complaint.contract, reason)
    complaint.outcome, complaint.closed_at = outcome, clock.now()
    notice = Phrase(
        "The complaint about contract %(number)s is closed: %(outcome)s.",
        number=complaint.contract,
        outcome=label(outcome),
    )
    _move(actor, complaint, Status.RESOLVED, notice)


def _move(actor: Actor, complaint: Complaint, status: str, notice: Phrase) -> None:
    complaint.status = status
    complaint.save()
    notify_each([complaint.user_id, complaint.retailer_id], notice, complaint.get_absolute_url())
    chain_owner = actor.organisation.pk if actor.organisation else complaint.user_id
    audit.record(actor, notice, complaint, organisation_id=chain_owner)
