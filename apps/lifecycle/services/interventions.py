"""Suspending and resuming the market or one participant (SD-NONSPOT 178-182)."""

from collections.abc import Sequence
from functools import reduce

from apps.auctions.services.cancelling import cancel_orders_of
from apps.core import audit
from apps.core.actors import Actor
from apps.core.labels import label, wrong_state
from apps.core.models import Organisation
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.lifecycle.queries import INTERVENERS
from apps.lifecycle.services import trading
from apps.lifecycle.services.common import registry, require_status
from apps.participants.models import Intervention, Suspension
from apps.participants.services import interventions, suspensions


def suspend(
    actor: Actor,
    organisation: Organisation | None,
    activities: Sequence[str],
    ground: str,
    cause: str,
) -> Intervention:
    """Without an organisation it is the whole market, and the cause is public."""
    actor.require_staff(*INTERVENERS)
    barred = [each for each in Suspension.Activity if each in activities]
    if not barred:
        raise Refusal(Phrase("Choose what to suspend."), field="activities")
    if organisation and not organisation.is_active:
        raise wrong_state(Organisation.Status(organisation.status))
    names = reduce(
        lambda one, other: Phrase("%(one)s, %(other)s", one=one, other=other), map(label, barred)
    )
    means = Phrase("Suspended: %(activity)s", activity=names)
    with registry():
        record = interventions.open_record(ground, cause, means, organisation=organisation)
        why = Phrase("%(cause)s (intervention %(number)s)", cause=cause, number=record)
        for activity in barred:
            suspensions.suspend(
                record.organisation_id, activity, _source(record), why, "SD-NONSPOT 179"
            )
        action = Phrase("Intervention %(number)s has begun.", number=record)
        audit.record(actor, action, record, organisation_id=record.organisation_id)
    if Suspension.Activity.TRADING in barred:
        if organisation:
            cancel_orders_of(actor, organisation.pk, why)
        else:
            trading.suspend_sessions(record)
    return record


def resume(actor: Actor, record: Intervention, result: str) -> None:
    actor.require_staff(*INTERVENERS)
    if record.session_code:
        raise Refusal(Phrase("Resume a trading session from its own screen."), code="is_session")
    with registry():
        require_status(record, Intervention.Status.SUSPENDED)
        suspensions.lift(record.organisation_id, _source(record))
        interventions.close_record(record, Phrase("Resumed. %(result)s", result=result))
        action = Phrase("Ended intervention %(number)s", number=record)
        audit.record(actor, action, record, organisation_id=record.organisation_id)
    trading.resume_sessions()


def _source(record: Intervention) -> str:
    return f"intervention:{record.pk}"
