"""An organisation's administrator runs its people."""

import secrets
from collections.abc import Sequence
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.urls import reverse

from apps.access import queries
from apps.access.models import AccessRequest, ApiToken, Invitation
from apps.access.services import proposals
from apps.access.services.people import create_person
from apps.core import audit, clock, set_up
from apps.core.actors import Actor
from apps.core.addresses import read_address
from apps.core.encryption import fingerprint
from apps.core.locks import Lock, locked
from apps.core.models import Membership, Organisation, Person, Role, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope, tenant_scope
from apps.notices import outbox
from apps.notices.models import Message
from apps.notices.services import notify

INVITATION_LASTS = timedelta(days=7)


def invite(actor: Actor, email: str, roles: Sequence[str]) -> str:
    """Send an invitation, and return its link, which the administrator may also pass on."""
    return _invite(actor, actor.require(role=Role.ADMIN, active=False), email, roles)


def invite_administrator(
    actor: Actor, organisation: Organisation, email: str, *, asked_by: Person | None = None
) -> str:
    """For an organisation that has lost its last administrator. It may name one of its members.

    Asked by a member of staff, it waits for a second one, and there is no link to return.
    """
    with proposals.as_staff(actor, StaffRole.REGISTRATION):
        if actor.is_system:
            return _invite(actor, organisation, email, [Role.ADMIN], asked_by)
        email = _invitable(actor, organisation, email)
        summary = Phrase(
            "Invite %(email)s as an administrator of %(name)s", email=email, name=organisation
        )
        proposals.propose(actor, AccessRequest.Act.INVITE, organisation, summary, email=email)
    return ""


def _invitable(actor: Actor, organisation: Organisation, email: str) -> str:
    """The address, if it can be invited now."""
    set_up.require_open()
    email = read_address(email)
    member = Membership.objects.filter(organisation=organisation, person__email=email).first()
    by_centre = actor.is_system or actor.is_staff
    if member and (Role.ADMIN in member.roles or not by_centre):
        raise Refusal(Phrase("This person is already a member."), field="email")
    return email


@transaction.atomic
def _invite(
    actor: Actor,
    organisation: Organisation,
    email: str,
    roles: Sequence[str],
    asked_by: Person | None = None,
) -> str:
    email, secret = _invitable(actor, organisation, email), secrets.token_urlsafe(32)
    Invitation.objects.filter(organisation=organisation, email=email).delete()
    invitation = Invitation.objects.create(
        organisation=organisation,
        email=email,
        roles=_some(roles),
        digest=fingerprint(secret),
        expires_at=clock.now() + INVITATION_LASTS,
        invited_by=actor.person or asked_by,
    )
    link = settings.PORTAL_URL + reverse("access:join", args=[secret])
    text = Phrase("You are invited to act for %(name)s in the trading portal.", name=organisation)
    language = actor.person.language if actor.person else settings.LANGUAGE_CODE
    outbox.send(Message.Channel.EMAIL, email, text, language, link, lasts=INVITATION_LASTS)
    action = Phrase("Invited %(email)s as: %(roles)s", email=email, roles=", ".join(roles))
    audit.record(actor, action, invitation, organisation_id=organisation.pk)
    return link


@transaction.atomic
def cancel_invitation(actor: Actor, invitation: Invitation) -> None:
    actor.require(role=Role.ADMIN, active=False)
    actor.require_party(invitation.organisation_id)
    action = Phrase("Cancelled the invitation of %(email)s", email=invitation.email)
    audit.record(actor, action, invitation)
    invitation.delete()


def open_invitation(secret: str) -> Invitation:
    with market_scope("the secret names the organisation"):
        live = queries.live_invitations().filter(digest=fingerprint(secret))
        if invitation := live.select_related("organisation").first():
            return invitation
    raise Refusal(Phrase("This invitation has expired or was used. Ask for a new one."))


def join(actor: Actor, secret: str, **newcomer: str) -> Membership:
    """Accept as the signed-in person, or as a newcomer with a `name`, `password` and `phone`."""
    set_up.require_open()
    organisation = open_invitation(secret).organisation
    with tenant_scope(organisation.pk), locked(Lock.ORGANISATION, organisation.pk):
        invitation = open_invitation(secret)
        person = actor.person or create_person(invitation.email, **newcomer)
        if person.email != invitation.email:
            reason = Phrase("This invitation is for %(email)s.", email=invitation.email)
            raise Refusal(reason, code="wrong_person")
        membership = _admit(organisation, person, invitation.roles)
        invitation.delete()
        notify(
            organisation.pk, Phrase("%(name)s has joined.", name=person), reverse("access:people")
        )
        audit.record(Actor.of(membership, actor.channel), Phrase("Joined"), membership)
    return membership


def _admit(organisation: Organisation, person: Person, roles: Sequence[str]) -> Membership:
    """Someone who is a member already keeps their roles, and gains these."""
    membership = Membership.objects.filter(organisation=organisation, person=person).first()
    if membership is None:
        return add_member(organisation, person, roles)
    membership.roles = _some([*membership.roles, *roles])
    membership.save(update_fields=["roles"])
    return membership


def add_member(organisation: Organisation, person: Person, roles: Sequence[str]) -> Membership:
    if person.is_staff:
        raise Refusal(Phrase("Staff cannot also belong to a market participant."))
    return Membership.objects.create(organisation=organisation, person=person, roles=_some(roles))


def set_roles(actor: Actor, membership: Membership, roles: Sequence[str]) -> None:
    actor.require(role=Role.ADMIN, active=False)
    actor.require_party(membership.organisation_id)
    with locked(Lock.ORGANISATION, membership.organisation_id):
        if Role.ADMIN not in roles:
            _require_another_administrator(membership)
            _cancel_invitations_of(membership)
        Membership.objects.filter(pk=membership.pk).update(roles=_some(roles))
        action = Phrase(
            "Set the roles of %(email)s to: %(roles)s",
            email=membership.person.email,
            roles=", ".join(roles),
        )
        audit.record(actor, action, membership)


def remove(actor: Actor, membership: Membership) -> None:
    organisation = actor.require(role=Role.ADMIN, active=False)
    actor.require_party(membership.organisation_id)
    with locked(Lock.ORGANISATION, organisation.pk):
        _require_another_administrator(membership)
        _cancel_invitations_of(membership)
        tokens = ApiToken.objects.filter(organisation=organisation, person=membership.person)
        tokens.filter(revoked_at=None).update(revoked_at=clock.now())
        audit.record(actor, Phrase("Removed %(email)s", email=membership.person.email), membership)
        membership.delete()


def _cancel_invitations_of(membership: Membership) -> None:
    person = membership.person
    theirs = Q(invited_by=person) | Q(email=person.email)
    Invitation.objects.filter(theirs, organisation=membership.organisation_id).delete()


def _some(roles: Sequence[str]) -> list[str]:
    if not roles:
        raise Refusal(Phrase("Choose at least one role."), field="roles")
    return [role.value for role in Role if role in roles]


def _require_another_administrator(membership: Membership) -> None:
    others = Membership.objects.filter(organisation=membership.organisation_id).exclude(
        pk=membership.pk
    )
    if not others.filter(roles__contains=[Role.ADMIN], person__is_active=True).exists():
        raise Refusal(Phrase("An organisation needs an administrator. Appoint another first."))
