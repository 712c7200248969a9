"""Applications for other caps (SD-SPOT 7.2.6, 7.3.3), and how any request about limits ends."""

from datetime import date

from django.db import transaction
from django.urls import reverse

from apps.contracts.models import CapRequest, LimitRequest
from apps.contracts.queries import has_daily_limits
from apps.contracts.services import caps
from apps.core import audit, clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.months import add_months
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Kwh
from apps.notices.services import notify, notify_staff
from apps.participants.models import TradingUnit
from apps.rulebook.queries import current_rulebook

Status = LimitRequest.Status


@transaction.atomic
def apply_for_caps(
    actor: Actor,
    unit: TradingUnit,
    first_month: date,
    last_month: date,
    net_cap: Kwh,
    turnover_cap: Kwh,
    reason: str,
) -> CapRequest:
    organisation = actor.require(*WHOLESALE_KINDS)
    actor.require_party(unit.organisation_id)
    if not has_daily_limits(current_rulebook()):
        raise Refusal(Phrase("These rules have no such application."), code="not_in_rulebook")
    caps.check_override(first_month, add_months(last_month, 1), net_cap, turnover_cap, reason)
    made = CapRequest.objects.create(
        organisation=organisation,
        unit=unit,
        first_month=first_month,
        last_month=last_month,
        net_cap=net_cap,
        turnover_cap=turnover_cap,
        reason=reason,
        requested_at=clock.now(),
    )
    text = Phrase("%(unit)s applies for other caps.", unit=unit)
    notify_staff(StaffRole.TRADING, text, reverse("admin:contracts_caprequest_changelist"))
    audit.record(actor, text, made)
    return made


def grant_caps(actor: Actor, request: CapRequest, confirmation: str) -> None:
    """`confirmation` names the authorities' paper. Months that have ended since are left out."""
    actor.require_staff(StaffRole.TRADING)
    start, end = max(request.first_month, clock.this_month()), add_months(request.last_month, 1)
    with locked(Lock.ORGANISATION, request.organisation_id):
        text = Phrase("The request %(request)s is approved.", request=request)
        decide(actor, request, Status.APPROVED, text, confirmation)
        wanted = {"net_cap": request.net_cap, "turnover_cap": request.turnover_cap}
        caps.override(actor, request.unit, start, end, reason=confirmation, until=None, **wanted)


def withdraw(actor: Actor, request: LimitRequest) -> None:
    actor.require(*WHOLESALE_KINDS, active=False)
    actor.require_party(request.organisation_id)
    text = Phrase("Withdrew the request %(trade)s", trade=request)
    decide(actor, request, Status.WITHDRAWN, text)


def reject(actor: Actor, request: LimitRequest, reason: str) -> None:
    actor.require_staff(StaffRole.TRADING)
    text = Phrase(
        "The request %(request)s was rejected: %(reason)s", request=request, reason=reason
    )
    decide(actor, request, Status.REJECTED, text, reason)


def decide(
    actor: Actor, request: LimitRequest, status: Status, text: Phrase, note: str = ""
) -> None:
    with locked(Lock.ORGANISATION, request.organisation_id):
        request.refresh_from_db()
        if request.status != Status.REQUESTED:
            raise wrong_state(Status(request.status))
        request.status, request.review_note = status, note
        request.save()
        if not actor.organisation:
            notify(request.organisation_id, text, request.get_absolute_url())
        audit.record(actor, text, request, organisation_id=request.organisation_id)
