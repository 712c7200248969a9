from datetime import date

from django.db.models import Q, QuerySet

from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import Kind, Organisation, StaffRole
from apps.core.months import add_months
from apps.participants.models import (
    Account,
    Ban,
    Binding,
    LoadShare,
    PublicNotice,
    Registration,
    Review,
    Suspension,
    TradingUnit,
)

_STAFF = (StaffRole.REGISTRATION,)


def registrations(actor: Actor) -> QuerySet[Registration]:
    return actor.own(Registration.objects.select_related("organisation"), staff=_STAFF)


def accounts(actor: Actor) -> QuerySet[Account]:
    """A consumer's own accounts; for a retail company, those bound to it or shared with it."""
    rows = Account.objects.select_related("organisation").order_by("id")
    if actor.kind != Kind.RETAILER:
        return actor.own(rows, staff=_STAFF)
    served = Q(pk__in=bindings(actor).values("account"))
    return rows.filter(served | Q(pk__in=shares(actor).values("account")))


def active_accounts(actor: Actor) -> QuerySet[Account]:
    return actor.own(Account.objects.filter(status=Review.ACTIVE).order_by("id"))


def units(actor: Actor) -> QuerySet[TradingUnit]:
    return actor.own(TradingUnit.objects.order_by("id"), staff=_STAFF)


def active_units(actor: Actor) -> QuerySet[TradingUnit]:
    return units(actor).filter(status=Review.ACTIVE)


def bindings(actor: Actor) -> QuerySet[Binding]:
    rows = Binding.objects.select_related("account", "user", "retailer").order_by("-start")
    return actor.own(rows, "user", "retailer", staff=_STAFF)


def bindings_in(month: date) -> QuerySet[Binding]:
    return Binding.objects.filter(start__lte=month, end__gt=month)


def shares(actor: Actor) -> QuerySet[LoadShare]:
    return actor.own(LoadShare.objects.select_related("retailer"), "user", "retailer")


def retailers() -> QuerySet[Organisation]:
    return Organisation.objects.filter(kind=Kind.RETAILER, status="active").order_by("name")


def suspensions_of(organisation_id: int) -> QuerySet[Suspension]:
    """The bars now on this organisation, the whole market's included."""
    concerned = Q(organisation=organisation_id) | Q(organisation=None)
    return Suspension.objects.filter(concerned, ended_at=None).order_by("id")


def held_in(month: date) -> Q:
    """Picks the approved accounts or units that count on some day of the month."""
    approved = Q(status=Review.ACTIVE) | Q(status=Review.CLOSED, held_until__isnull=False)
    return approved & ~Q(held_from__gte=add_months(month, 1)) & ~Q(held_until__lte=month)


def active_ids(*kinds: Kind) -> list[int]:
    rows = Organisation.objects.filter(kind__in=kinds, status=Organisation.Status.ACTIVE)
    return list(rows.values_list("pk", flat=True))


def public_notices() -> QuerySet[PublicNotice]:
    return PublicNotice.objects.select_related("organisation").order_by("-id")


def notices_running() -> QuerySet[PublicNotice]:
    return public_notices().filter(status=PublicNotice.Status.ON_NOTICE)


def exits_in_effect() -> QuerySet[PublicNotice]:
    """The list that SD-RETAIL 33 makes public."""
    exits = (PublicNotice.Subject.VOLUNTARY_EXIT, PublicNotice.Subject.FORCED_EXIT)
    return public_notices().filter(subject__in=exits, effective_on__lte=clock.today())


def bans_in_force() -> QuerySet[Ban]:
    return Ban.objects.filter(start__lte=clock.today(), end__gt=clock.today())
