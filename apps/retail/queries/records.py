"""Each actor's own retail records."""

from typing import Any

from django.db.models import Q, QuerySet

from apps.core.actors import Actor
from apps.core.models import Kind, StaffRole
from apps.retail.models import (
    ChangeRequest,
    Complaint,
    Negotiation,
    Package,
    PriceWarning,
    RetailContract,
)
from apps.rulebook.queries import current_rulebook, has_packages

RETAIL_STAFF = (StaffRole.TRADING, StaffRole.RISK)
_SHOWN = Q(status__in=[Package.Status.PUBLISHED, Package.Status.WITHDRAWN])


def _shared(actor: Actor, rows: QuerySet[Any]) -> QuerySet[Any]:
    rows = rows.select_related("user", "retailer").order_by("-id")
    return actor.own(rows, "user", "retailer", staff=RETAIL_STAFF)


def catalogue() -> QuerySet[Package]:
    if not has_packages(current_rulebook()):
        return Package.objects.none()
    published = Package.objects.filter(status=Package.Status.PUBLISHED, retailer__status="active")
    return published.select_related("retailer").order_by("-id")


def own_packages(actor: Actor) -> QuerySet[Package]:
    return actor.own(Package.objects.select_related("retailer").order_by("-id"), "retailer")


def designed_here(actor: Actor) -> QuerySet[Package]:
    """A company's own, without the terms of each contract that was taken over."""
    return own_packages(actor).exclude(status=Package.Status.TAKEN_OVER)


def packages(actor: Actor) -> QuerySet[Package]:
    """What anybody may read, with the actor's own drafts and the offers made to it."""
    entitled = _SHOWN
    if actor.organisation:
        entitled |= Q(retailer=actor.organisation) | Q(offered_to=actor.organisation)
    return Package.objects.filter(entitled).select_related("retailer")


def contracts(actor: Actor) -> QuerySet[RetailContract]:
    return _shared(actor, RetailContract.objects.select_related("package"))


def filed_contracts(actor: Actor) -> QuerySet[RetailContract]:
    return contracts(actor).filter(status=RetailContract.Status.FILED)


def negotiations(actor: Actor) -> QuerySet[Negotiation]:
    return _shared(actor, Negotiation.objects.select_related("offer"))


def change_requests(actor: Actor) -> QuerySet[ChangeRequest]:
    return _shared(actor, ChangeRequest.objects.select_related("contract"))


def complaints(actor: Actor) -> QuerySet[Complaint]:
    return _shared(actor, Complaint.objects.select_related("contract"))


def warnings(actor: Actor) -> QuerySet[PriceWarning]:
    """The regulator reads all of them, inside `actor.reach(Kind.REGULATOR)` (SD-RETAIL 26)."""
    rows = PriceWarning.objects.select_related("contract", "user", "retailer").order_by("-id")
    return rows if actor.oversees(Kind.REGULATOR) else _shared(actor, rows)
