"""Who is in the market. Retail users are never listed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Count, Q, QuerySet, Sum

from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Kind, Organisation
from apps.core.phrases import Phrase
from apps.core.tenancy import market_scope
from apps.disclosure.models import Audience
from apps.disclosure.queries.records import audiences
from apps.participants.models import Registration, Review, Suspension, TradingUnit
from apps.retail.models import Package
from apps.retail.queries.catalogue import gaps_in_range
from apps.retail.queries.records import catalogue
from apps.rulebook.queries import current_rulebook, has_packages

Status = Organisation.Status
LISTED = (Status.ACTIVE, Status.ON_NOTICE, Status.EXITED)


@dataclass(frozen=True)
class Plant:
    fuel: TradingUnit.Fuel
    units: int
    capacity_kw: int

    @property
    def fuel_label(self) -> str:
        return str(self.fuel.label)


@dataclass(frozen=True)
class Particulars:
    """For participants alone (SD-NONSPOT 167). No person's name or phone is among them."""

    credit_code: str
    address: str
    plants: list[Plant]


@dataclass(frozen=True)
class Entry:
    id: int
    name: str
    kind: Kind
    status: Organisation.Status
    city: str
    admitted_on: date | None
    notice_ends_at: datetime | None
    packages: dict[str, int]
    """How many of each type it offers."""
    flags: list[Phrase]
    particulars: Particulars | None

    @property
    def kind_label(self) -> str:
        return str(self.kind.label)

    @property
    def range(self) -> list[tuple[str, int]]:
        return [(str(Package.Type(key).label), count) for key, count in self.packages.items()]

    def get_status_display(self) -> str:
        return str(self.status.label)


def listed() -> QuerySet[Organisation]:
    return Organisation.objects.filter(kind__in=WHOLESALE_KINDS, status__in=LISTED)


def defaults() -> QuerySet[Suspension]:
    """A confirmed default is known by the bars that come with it. It needs the market scope."""
    bars = Suspension.objects.filter(source__startswith="default:")
    return bars.filter(activity=Suspension.Activity.TRADING)


def entries(actor: Actor, organisations: Iterable[Organisation]) -> list[Entry]:
    """For a page of `listed()`."""
    organisations = list(organisations)
    ids = [each.pk for each in organisations]
    is_participant = Audience.MARKET in audiences(actor)
    shown = ("organisation", "city", "address", "admitted_on", "notice_ends_at")
    with market_scope("the directory shows a few set facts of each registration"):
        rows = Registration.objects.filter(organisation__in=ids).values_list(*shown)
        registrations = {pk: facts for pk, *facts in rows}
        flags = _flags(organisations)
        plants = _plants(ids if is_participant else [])
    packages: dict[int, Counter[str]] = defaultdict(Counter)
    for pk, type_ in catalogue().filter(retailer__in=ids).values_list("retailer", "type"):
        packages[pk][type_] += 1
    found = []
    for each in organisations:
        city, address, admitted_on, notice_ends_at = registrations[each.pk]
        found.append(
            Entry(
                each.pk,
                each.name,
                Kind(each.kind),
                Status(each.status),
                city,
                admitted_on,
                notice_ends_at if each.status == Status.ON_NOTICE else None,
                dict(sorted(packages[each.pk].items())),
                flags[each.pk],
                Particulars(each.credit_code, address, plants[each.pk]) if is_participant else None,
            )
        )
    return found


def _flags(organisations: Sequence[Organisation]) -> dict[int, list[Phrase]]:
    ids = [each.pk for each in organisations if each.kind == Kind.RETAILER and each.is_active]
    flags: dict[int, list[Phrase]] = defaultdict(list)
    live = Q(organisation__in=ids, ended_at=None)
    for pk in set(defaults().filter(live).values_list("organisation", flat=True)):
        flags[pk].append(Phrase("In default"))
    barred = Suspension.objects.filter(live, activity=Suspension.Activity.SIGNING)
    for pk in set(barred.values_list("organisation", flat=True)):
        flags[pk].append(Phrase("Cannot sign new contracts at present"))
    for pk, gaps in gaps_in_range(ids if has_packages(current_rulebook()) else []).items():
        flags[pk] += gaps
    return flags


def _plants(ids: Sequence[int]) -> dict[int, list[Plant]]:
    units = TradingUnit.objects.filter(
        organisation__in=ids, side=TradingUnit.Side.GENERATES, status=Review.ACTIVE, shut_down=False
    )
    totals = units.values_list("organisation", "fuel").annotate(Count("id"), Sum("capacity_kw"))
    plants = defaultdict(list)
    for pk, fuel, count, capacity in totals.order_by("fuel"):
        plants[pk].append(Plant(TradingUnit.Fuel(fuel), count, capacity))
    return plants
