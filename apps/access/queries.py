from django.db.models import Exists, OuterRef, Q, QuerySet

from apps.access.models import AccessRequest, ApiToken, Invitation
from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import AuditEntry, Kind, Membership, Person, Role, StaffRole
from apps.core.tenancy import market_scope


def memberships_of(person: Person) -> list[Membership]:
    with market_scope("a person's memberships decide the tenant"):
        return list(person.memberships.select_related("organisation").order_by("id"))


def members(actor: Actor) -> QuerySet[Membership]:
    return actor.own(Membership.objects.select_related("person").order_by("id"))


def invitations(actor: Actor) -> QuerySet[Invitation]:
    return actor.own(live_invitations().order_by("id"))


def live_invitations() -> QuerySet[Invitation]:
    """An invitation holds only while whoever made it could still make it."""
    standing = Membership.objects.filter(
        organisation=OuterRef("organisation"),
        person=OuterRef("invited_by"),
        person__is_active=True,
        roles__contains=[Role.ADMIN],
    )
    clerk = Q(
        invited_by__is_active=True, invited_by__staff_roles__contains=[StaffRole.REGISTRATION]
    )
    return Invitation.objects.filter(
        Q(invited_by=None) | clerk | Exists(standing), expires_at__gt=clock.now()
    )


def access_requests(actor: Actor) -> QuerySet[AccessRequest]:
    """Those that this member of staff could have made or could decide."""
    acts = [act for act in AccessRequest.Act if actor.has_staff_role(AccessRequest(act=act).role)]
    return AccessRequest.objects.filter(act__in=acts)


def tokens(actor: Actor) -> QuerySet[ApiToken]:
    live = ApiToken.objects.filter(revoked_at=None).select_related("person").order_by("id")
    return live.filter(person=actor.person) if actor.is_staff else actor.own(live)


def audit_trail(actor: Actor) -> QuerySet[AuditEntry]:
    """The regulator reads all of it, inside `actor.reach(Kind.REGULATOR)`."""
    entries = AuditEntry.objects.select_related("person", "organisation").order_by("-id")
    if actor.oversees(Kind.REGULATOR):
        return entries
    return actor.own(entries, staff=(StaffRole.SYSTEM,))
