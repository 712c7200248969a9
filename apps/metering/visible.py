"""The rows that an actor may see at a door. Row security stands beneath these filters."""

from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from apps.core.actors import Actor
from apps.core.models import Kind, StaffRole
from apps.metering.models import DayAheadVolume, Generation, Load
from apps.participants import queries as participants
from apps.participants.models import Account

_STAFF = (StaffRole.SETTLEMENT,)


def loads(actor: Actor) -> QuerySet[Load]:
    """A consumer's own; for a retail company, the bound months and the history shared with it."""
    rows = Load.objects.all()
    if actor.oversees(Kind.GRID):
        return rows
    if actor.kind != Kind.RETAILER:
        return actor.own(rows, "account__organisation", staff=_STAFF)
    account, month = OuterRef("account"), OuterRef("month")
    bindings, shares = participants.bindings(actor), participants.shares(actor)
    bound = bindings.filter(account=account, start__lte=month, end__gt=month)
    shared = shares.filter(account=account, before__gt=month)
    # Naming the accounts lets the planner start from the company's own, not the whole market's.
    customers = bindings.order_by().values("account").union(shares.values("account"))
    return rows.filter(Q(Exists(bound)) | Q(Exists(shared)), account__in=customers)


def generation(actor: Actor) -> QuerySet[Generation]:
    rows = Generation.objects.all()
    return rows if actor.oversees(Kind.GRID) else actor.own(rows, staff=_STAFF)


def day_ahead_volumes(actor: Actor) -> QuerySet[DayAheadVolume]:
    rows = DayAheadVolume.objects.all()
    if actor.oversees(Kind.DISPATCH):
        return rows
    return actor.own(rows, "unit__organisation", staff=_STAFF)


def supplied_accounts(actor: Actor, month: date) -> QuerySet[Account]:
    """Those whose use is the organisation's in a month: its own, or the ones bound to it."""
    if actor.kind != Kind.RETAILER:
        return participants.accounts(actor).filter(participants.held_in(month))
    bound = participants.bindings_in(month).filter(retailer=actor.tenant)
    return Account.objects.filter(pk__in=bound.values("account")).order_by("id")
