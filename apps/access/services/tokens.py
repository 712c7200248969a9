import secrets
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery

from apps.access.models import ApiToken
from apps.core import audit, clock
from apps.core.actors import Actor, Channel
from apps.core.encryption import fingerprint
from apps.core.labels import label
from apps.core.models import Membership, Role
from apps.core.phrases import Phrase
from apps.core.prepared import prepared
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope


@transaction.atomic
def create_token(actor: Actor, name: str, roles: Sequence[str] = ()) -> str:
    """Return the token itself. Only its fingerprint is kept."""
    if not actor.is_staff:
        actor.require(role=Role.ADMIN, active=False)
    for role in map(Role, roles):
        if not actor.has_role(role):
            reason = Phrase("You cannot pass on the role “%(role)s”.", role=label(role))
            raise Refusal(reason, field="roles")
    secret = secrets.token_urlsafe(32)
    token = ApiToken.objects.create(
        organisation=actor.organisation,
        person=actor.signed_in,
        name=name,
        roles=list(roles),
        digest=fingerprint(secret),
        created_at=clock.now(),
    )
    audit.record(actor, Phrase("Made the API token “%(name)s”", name=name), token)
    return secret


@transaction.atomic
def revoke_token(actor: Actor, token: ApiToken, *, secret: str = "") -> None:
    """A token stands for its roles, not for all that its maker may do.

    So without the administrator's role it revokes only itself, which `secret` shows.
    """
    speaks_for_maker = actor.channel != Channel.API or actor.is_staff
    if token.person != actor.person or not (
        speaks_for_maker or token.digest == fingerprint(secret)
    ):
        actor.require(role=Role.ADMIN, active=False)
        actor.require_party(token.organisation_id)
    if ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=clock.now()):
        audit.record(actor, Phrase("Revoked the API token “%(name)s”", name=token.name), token)


@prepared
def _live_tokens(digest: str) -> QuerySet[Any]:
    held_roles = Membership.objects.filter(
        person=OuterRef("person"), organisation=OuterRef("organisation")
    ).values("roles")
    live = ApiToken.objects.filter(digest=digest, revoked_at=None, person__is_active=True)
    return live.select_related("person", "organisation").annotate(held=Subquery(held_roles))


def actor_for(secret: str) -> Actor:
    """Whom a token speaks for: a visitor, if it is unknown or no longer valid."""
    with market_scope("the token names the tenant"):
        token = next(iter(_live_tokens(fingerprint(secret))), None)
    if token is None or not (token.held if token.organisation else token.person.is_staff):
        return Actor(Channel.API)
    member = Actor(Channel.API, token.person, token.organisation, frozenset(token.held or ()))
    roles = {role for role in [*token.roles, Role.VIEWER] if member.has_role(Role(role))}
    return replace(member, roles=frozenset(roles))
