"""Giving a guarantee back to the company (SD-SPOT 10.2.9)."""

from typing import Any

from django.core.files.base import File

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.labels import wrong_state
from apps.core.models import Kind, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN
from apps.documents.services import attach
from apps.guarantees import hooks, parameters, queries
from apps.guarantees.models import Entry, Guarantee, LedgerAccount, Purpose, ReturnRequest
from apps.guarantees.services import ledger, loans
from apps.guarantees.services.ledger import holding, update
from apps.notices.services import notify, notify_staff
from apps.rulebook.queries import current_rulebook, working_days_from_today

ARTICLE = "SD-SPOT 10.2.9"
Status = ReturnRequest.Status


def apply_for_return(
    actor: Actor,
    guarantee: Guarantee,
    *,
    application: File[Any],
    clearance: File[Any],
    authority: File[Any],
) -> ReturnRequest:
    """The guarantee goes on counting until staff hand it back."""
    company = actor.require(Kind.RETAILER, active=False)
    actor.require_party(guarantee.organisation_id)
    with holding(guarantee):
        if guarantee.returns.filter(status=Status.PENDING).exists():
            reason = Phrase("Its return has already been applied for.")
            raise Refusal(reason, code="already_applied")
        require_spare(guarantee)
        request = ReturnRequest.objects.create(
            organisation=company,
            guarantee=guarantee,
            application=attach(application, company.pk, field="application"),
            clearance=attach(clearance, company.pk, field="clearance"),
            authority=attach(authority, company.pk, field="authority"),
            applied_at=clock.now(),
            check_by=working_days_from_today(current_rulebook()[parameters.RETURN_DAYS]),
        )
        text = Phrase("The return of guarantee %(number)s was applied for.", number=guarantee)
        notify_staff(StaffRole.RISK, text)
        audit.record(actor, text, request)
    return request


def withdraw(actor: Actor, request: ReturnRequest) -> None:
    actor.require(Kind.RETAILER, active=False)
    actor.require_party(request.organisation_id)
    with holding(request, Status.PENDING):
        update(request, status=Status.WITHDRAWN)
        text = Phrase("Withdrew the application to return %(number)s", number=request)
        audit.record(actor, text, request)


def hand_back(actor: Actor, request: ReturnRequest) -> None:
    actor.require_staff(StaffRole.RISK)
    with holding(request, Status.PENDING):
        guarantee = request.guarantee
        require_spare(guarantee)
        source = ledger.resting_account(guarantee)
        update(request, status=Status.DONE)
        update(guarantee, status=Guarantee.Status.RELEASED)
        if left := queries.balance(guarantee, source):
            memo = Phrase("On the company's application")
            released = LedgerAccount.RELEASED
            ledger.post(guarantee, Entry.Event.RETURN, left, memo, credit=source, debit=released)
        _tell(actor, request, Phrase("Guarantee %(number)s has been returned.", number=guarantee))


def reject(actor: Actor, request: ReturnRequest, reason: str) -> None:
    actor.require_staff(StaffRole.RISK)
    with holding(request, Status.PENDING):
        update(request, status=Status.REJECTED, review_note=reason)
        text = Phrase(
            "Guarantee %(number)s will not be returned: %(reason)s", number=request, reason=reason
        )
        _tell(actor, request, text)


def require_spare(guarantee: Guarantee) -> None:
    """The other guarantees have to cover the requirement, and what is about to join it."""
    if not guarantee.is_held:
        raise wrong_state(Guarantee.Status(guarantee.status))
    loans.require_at_the_centre(guarantee)
    company, purpose, today = guarantee.organisation_id, guarantee.purpose, clock.today()
    if not (guarantee.start <= today < guarantee.end and queries.balance(guarantee)):
        return
    hooks.bring_up_to_date(company, [Purpose(purpose)])
    requirement = queries.current_requirement(company, purpose)
    required = requirement.amount if requirement else 0
    counting = queries.counting(purpose, today, requirement.valid_through if requirement else None)
    others = counting.filter(organisation=company).exclude(guarantee=guarantee)
    if (left := others.aggregate(net=queries.net())["net"]) < required:
        reason = Phrase(
            "Without it the cover would be %(left)s, against a requirement of %(required)s.",
            left=YUAN.phrase(left),
            required=YUAN.phrase(required),
        )
        raise Refusal(reason, code="shortfall", article=ARTICLE)
    if purpose == Purpose.TRADING and left < required + hooks.credit_in_use(company):
        raise ledger.taken_by_orders()
    if purpose == Purpose.SETTLEMENT and left < required + hooks.charges_to_come(company):
        reason = Phrase(
            "The data of a settled month has changed, and the other guarantees would not cover"
            " its correction. Wait until that is final and paid."
        )
        raise Refusal(reason, code="awaits_correction", article=ARTICLE)


def _tell(actor: Actor, request: ReturnRequest, text: Phrase) -> None:
    notify(request.organisation_id, text, request.guarantee.get_absolute_url())
    audit.record(actor, text, request, organisation_id=request.organisation_id)
