"""Imposing and lifting bans (SD-NONSPOT 23, 26). `participants` enforces them at registration."""

from datetime import date

from django.urls import reverse

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.labels import label
from apps.core.models import Organisation, StaffRole
from apps.core.months import add_months
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.lifecycle.parameters import BAN_YEARS
from apps.lifecycle.services import trading
from apps.lifecycle.services.common import registry
from apps.notices.services import notify
from apps.participants import queries as participants
from apps.participants.models import Ban, Registration, Suspension
from apps.participants.services import suspensions
from apps.rulebook.queries import current_rulebook

_SOURCE = "ban:"
_BARRED = (Suspension.Activity.TRADING, Suspension.Activity.SIGNING)


def blacklist(actor: Actor, organisation: Organisation, reason: str) -> Ban:
    """It stays registered, and its contracts stand, but it can enter no new ones."""
    actor.require_staff(StaffRole.REGISTRATION, StaffRole.RISK)
    with registry():
        listed = participants.bans_in_force().filter(cause=Ban.Cause.BLACKLISTED)
        if listed.filter(credit_code=organisation.credit_code).exists():
            raise Refusal(Phrase("This entity is already on the blacklist."), code="banned")
        ban = impose(organisation, Ban.Cause.BLACKLISTED, reason, counted_from=clock.today())
        action = Phrase("Recorded the blacklisting: %(reason)s", reason=reason)
        audit.record(actor, action, ban, organisation_id=organisation.pk)
    trading.cancel_orders_of_entity(ban.credit_code, label(Ban.Cause.BLACKLISTED))
    return ban


def impose(organisation: Organisation, cause: Ban.Cause, reason: str, *, counted_from: date) -> Ban:
    """It reaches every registration of the entity, as of a generator that also retails."""
    registration = Registration.objects.get(organisation=organisation)
    last_month = add_months(counted_from, 12 * current_rulebook()[BAN_YEARS])
    ban = Ban.objects.create(
        organisation=organisation,
        credit_code=organisation.credit_code,
        legal_representative=registration.legal_representative,
        id_fingerprint=registration.id_fingerprint,
        cause=cause,
        reason=reason,
        start=clock.today(),
        end=last_month + (counted_from - counted_from.replace(day=1)),
    )
    text = Phrase(
        "%(cause)s: the entity and its legal representative are barred before %(day)s.",
        cause=label(cause),
        day=ban.end,
    )
    notify(organisation.pk, text, reverse("participants:organisation"))
    entity = Organisation.objects.filter(credit_code=ban.credit_code)
    for member in entity.filter(status=Organisation.Status.ACTIVE):
        for activity in _BARRED:
            suspensions.suspend(member.pk, activity, f"{_SOURCE}{ban.pk}", text, ban.article)
    return ban


def lift(actor: Actor, ban: Ban, reason: str) -> None:
    actor.require_staff(StaffRole.REGISTRATION, StaffRole.RISK)
    with registry():
        if not participants.bans_in_force().filter(pk=ban.pk).exists():
            raise Refusal(Phrase("This ban is no longer in force."), code="wrong_state")
        ban.end, ban.lifted_because = clock.today(), reason
        ban.save(update_fields=["end", "lifted_because"])
        release_ended()
        text = Phrase("The ban was lifted: %(reason)s", reason=reason)
        notify(ban.organisation_id, text, reverse("participants:organisation"))
        audit.record(actor, text, ban, organisation_id=ban.organisation_id)


def release_ended() -> None:
    with registry():
        in_force = [f"{_SOURCE}{ban.pk}" for ban in participants.bans_in_force()]
        bars = Suspension.objects.filter(source__startswith=_SOURCE, ended_at=None)
        ended = bars.exclude(source__in=in_force).values_list("organisation", "source")
        for organisation_id, source in set(ended):
            suspensions.lift(organisation_id, source)
