"""A participant objects to a plan's progress, dispatch explains, and the centre publishes.

SD-NONSPOT 132. Dispatch also explains the changes that it makes of its own accord (112).
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.urls import reverse

from apps.auctions.services.running import required
from apps.core import audit, clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation, StaffRole
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.monthly import queries
from apps.monthly.models import PlanExplanation
from apps.notices.services import notify_each, notify_staff
from apps.participants.queries import active_ids

Status = PlanExplanation.Status


def object_to(actor: Actor, unit_code: str, month: date, reason: str) -> PlanExplanation:
    objector = actor.require(*WHOLESALE_KINDS)
    with locked(Lock.ORGANISATION, objector.pk):
        record = _about(objector, unit_code, month)
        own = PlanExplanation.objects.filter(organisation=objector, status=Status.ASKED)
        if own.filter(unit_code=record.unit_code, month=month).exists():
            text = Phrase("Your earlier objection to this plan still awaits its explanation.")
            raise Refusal(text, code="duplicate", field="unit_code")
        record.objection, record.status = required(reason), Status.ASKED
        record.save()
        text = Phrase("There is an objection to the progress of %(plan)s.", plan=record)
        notify_each(active_ids(Kind.DISPATCH), text, reverse("monthly:explanations"))
        audit.record(actor, text, record)
    return record


def report_change(actor: Actor, unit_code: str, month: date, reason: str) -> PlanExplanation:
    dispatch = actor.require(Kind.DISPATCH)
    with locked(Lock.ORGANISATION, dispatch.pk):
        record = _about(dispatch, unit_code, month)
        _explain(actor, record, reason)
    return record


def explain(actor: Actor, record: PlanExplanation, reason: str) -> None:
    actor.require(Kind.DISPATCH)
    with _while(record, Status.ASKED):
        _explain(actor, record, reason)


def publish(actor: Actor, record: PlanExplanation) -> None:
    actor.require_staff(StaffRole.TRADING)
    with _while(record, Status.EXPLAINED):
        record.status, record.published_at = Status.PUBLISHED, clock.now()
        record.save()
        text = Phrase("The explanation of the progress of %(plan)s is published.", plan=record)
        unit = queries.generating_units().filter(code=record.unit_code)
        concerned = {record.organisation_id, *unit.values_list("organisation", flat=True)}
        notify_each(concerned, text, reverse("monthly:explanations"))
        audit.record(actor, text, record)


def _about(author: Organisation, unit_code: str, month: date) -> PlanExplanation:
    queries.require_rounds(month)
    if month > clock.this_month():
        text = Phrase("%(month)s has not begun yet.", month=month_text(month))
        raise Refusal(text, code="too_early", field="month")
    with market_scope("every unit's plan and progress is published"):
        unit = queries.generating_units().filter(code=unit_code).first()
    if unit is None:
        text = Phrase("This is not a generating unit.")
        raise Refusal(text, code="unknown_unit", field="unit_code")
    return PlanExplanation(
        organisation=author, unit_code=unit.code, month=month, raised_at=clock.now()
    )


def _explain(actor: Actor, record: PlanExplanation, reason: str) -> None:
    record.explanation, record.status = required(reason), Status.EXPLAINED
    record.save()
    text = Phrase("The dispatch centre has explained the progress of %(plan)s.", plan=record)
    url = reverse("admin:monthly_planexplanation_change", args=[record.pk])
    notify_staff(StaffRole.TRADING, text, url)
    audit.record(actor, text, record)


@contextmanager
def _while(record: PlanExplanation, status: Status) -> Iterator[None]:
    with market_scope("the record is the objector's"), locked(Lock.CONTRACT, f"plan:{record.pk}"):
        record.refresh_from_db()
        if record.status != status:
            raise wrong_state(Status(record.status))
        yield
