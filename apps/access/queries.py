from django.db.models import QuerySet

from apps.access.models import ApiToken, Invitation
from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import AuditEntry, Kind, Membership, Person, StaffRole
from apps.core.tenancy import market_scope


def memberships_of(person: Person) -> list[Membership]:
    with market_scope("a person's memberships decide the tenant"):
        return list(person.memberships.select_related("organisation").order_by("id"))


def members(actor: Actor) -> QuerySet[Membership]:
    return actor.own(Membership.objects.select_related("person").order_by("id"))


def invitations(actor: Actor) -> QuerySet[Invitation]:
    return actor.own(Invitation.objects.filter(expires_at__gt=clock.now()).order_by("id"))


def tokens(actor: Actor) -> QuerySet[ApiToken]:
    live = ApiToken.objects.filter(revoked_at=None).select_related("person").order_by("id")
    return live.filter(person=actor.person) if actor.is_staff else actor.own(live)


def audit_trail(actor: Actor) -> QuerySet[AuditEntry]:
    """The regulator reads all of it, inside `actor.reach(Kind.REGULATOR)`."""
    entries = AuditEntry.objects.select_related("person", "organisation").order_by("-id")
    if actor.oversees(Kind.REGULATOR):
        return entries
    return actor.own(entries, staff=(StaffRole.SYSTEM,))
