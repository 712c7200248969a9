"""A margin call's life: made on a shortfall, enforced at its deadline, closed when it is met."""

from django.urls import reverse

from apps.contracts.services import caps
from apps.core import audit, clock
from apps.core.actors import SYSTEM
from apps.core.labels import label
from apps.core.models import Kind, Organisation, StaffRole
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.core.units import YUAN
from apps.guarantees.models import Purpose, Requirement
from apps.guarantees.services.ledger import update
from apps.notices.services import notify, notify_each, notify_staff
from apps.participants.services.suspensions import Activity, lift, suspend
from apps.risk.exposure import RiskDay
from apps.risk.models import Default, MarginCall
from apps.risk.parameters import TOP_UP_DAYS

ARTICLE = "SD-SPOT 10.3.2"
Status = MarginCall.Status
BARRED: dict[str, list[Activity]] = {
    Purpose.TRADING: [Activity.TRADING],
    Purpose.SETTLEMENT: [Activity.SIGNING, Activity.PAYMENTS],
}


def follow(requirement: Requirement, day: RiskDay) -> None:
    """Act on a fresh requirement. The caller holds the company's lock."""
    live = MarginCall.objects.filter(
        organisation=requirement.organisation_id, purpose=requirement.purpose, met_at=None
    ).first()
    if requirement.shortfall:
        live = live or _open(requirement, day)
        if live.status == Status.OPEN and clock.now() >= live.due_at:
            _enforce(live)
    elif live:
        _close(live)


def _open(requirement: Requirement, day: RiskDay) -> MarginCall:
    now, grace = clock.now(), day.rulebook[TOP_UP_DAYS]
    call = MarginCall.objects.create(
        organisation_id=requirement.organisation_id,
        number=next_number("ZB"),
        purpose=requirement.purpose,
        requirement=requirement,
        shortfall=requirement.shortfall,
        opened_at=now,
        due_at=clock.end_of(day.working_days_on(grace)) if grace else now,
    )
    text = Phrase(
        "Margin call %(number)s: the “%(kind)s” of %(name)s is %(amount)s short. "
        "It has to be made up by %(day)s.",
        number=call,
        kind=label(Purpose(call.purpose)),
        name=call.organisation,
        amount=YUAN.phrase(call.shortfall),
        day=clock.last_day_by(call.due_at),
    )
    notify(call.organisation_id, text, call.get_absolute_url(), sms=True)
    notify_staff(StaffRole.RISK, text)
    _audit(call, text)
    return call


def _enforce(call: MarginCall) -> None:
    update(call, status=Status.SUSPENDED, suspended_at=clock.now())
    cause = Phrase(
        "margin call %(number)s for %(amount)s was not met in time. Making up the cover lifts "
        "this.",
        number=call,
        amount=YUAN.phrase(call.shortfall),
    )
    for activity in BARRED[call.purpose]:
        suspend(call.organisation_id, activity, call.source, cause, ARTICLE)
    text = Phrase(
        "%(name)s has not met margin call %(number)s, and is suspended.",
        name=call.organisation,
        number=call,
    )
    notify_staff(StaffRole.RISK, text)
    tell_overseers(call, text)
    if call.purpose == Purpose.SETTLEMENT:
        _tell_dispatch(Phrase("Please bar %(name)s from the spot market.", name=call.organisation))
    _audit(call, text)


def _close(call: MarginCall) -> None:
    if call.status == Status.LIMITED:
        caps.end_restriction(call.organisation_id)
    update(call, status=Status.RESOLVED, met_at=clock.now())
    call.defaults.filter(status=Default.Status.PROPOSED).update(status=Default.Status.DROPPED)
    lift(call.organisation_id, call.source)
    text = Phrase("%(name)s has met margin call %(number)s.", name=call.organisation, number=call)
    notify(call.organisation_id, text, call.get_absolute_url())
    if call.suspended_at:
        tell_overseers(call, text)
        if call.purpose == Purpose.SETTLEMENT:
            _tell_dispatch(Phrase("%(name)s may rejoin the spot market.", name=call.organisation))
    _audit(call, text)


def members_of(*kinds: Kind) -> list[int]:
    active = Organisation.objects.filter(kind__in=kinds, status=Organisation.Status.ACTIVE)
    return list(active.values_list("pk", flat=True))


def tell_overseers(call: MarginCall, text: Phrase) -> None:
    kinds = [Kind.REGULATOR, Kind.GRID] if call.purpose == Purpose.SETTLEMENT else [Kind.REGULATOR]
    notify_each(members_of(*kinds), text, call.get_absolute_url())


def _tell_dispatch(text: Phrase) -> None:
    notify_each(members_of(Kind.DISPATCH), text, reverse("risk:spot_bars"), sms=True)


def _audit(call: MarginCall, text: Phrase) -> None:
    audit.record(SYSTEM, text, call, organisation_id=call.organisation_id)
