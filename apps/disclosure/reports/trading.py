"""Registration and trading in a month or a year (SD-NONSPOT 113, 166, 167)."""

from collections import defaultdict
from datetime import date

from django.db.models import Count, DecimalField, F, Q, QuerySet, Sum
from django.db.models.functions import Cast

from apps.contracts.models import Contract, Party
from apps.contracts.rules.sides import Side
from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS
from apps.core.labels import label
from apps.core.models import Kind, Organisation
from apps.core.months import add_months, month_text, months_between
from apps.core.phrases import Phrase
from apps.disclosure.rules.anonymity import FEWEST_PARTICIPANTS, Trades, pooled, together
from apps.disclosure.rules.sections import Cell, Column, Drawn, Holds, Section
from apps.participants.models import Registration, Review, TradingUnit
from apps.participants.queries import exits_in_effect
from apps.retail.models import Package, RetailContract
from apps.rulebook.queries import has_packages, rulebook_for

_FIGURES = (
    Column("contracts", Phrase("Contracts"), Holds.COUNT),
    Column("volume", Phrase("Volume traded"), Holds.ENERGY, charted=True),
    Column("price", Phrase("Average price"), Holds.PRICE),
)
_THIN = Phrase(
    "By trade date, without base contracts. Figures that come from fewer than %(count)s "
    "participants, or from one buyer, are pooled or left blank.",
    count=FEWEST_PARTICIPANTS,
)


def summary(month: date) -> list[Section]:
    end = add_months(month, 1)
    recent = months_between(max(add_months(end, -12), first_month() or month), end)
    return [_by_month(recent), _participants(month, end), _capacity(end), _retail(month, end)]


def by_kind(month: date) -> list[Section]:
    return [_by_kind(month, add_months(month, 1))]


def yearly(january: date) -> list[Section]:
    end = add_months(january, 12)
    return [
        _by_month(months_between(january, end)),
        _by_kind(january, end),
        _participants(january, end),
        _capacity(end),
        _retail(january, end),
    ]


def first_month() -> date | None:
    """When the market's first contract, wholesale or retail, was concluded."""
    traded = _traded().order_by("traded_on").values_list("traded_on", flat=True).first()
    filed = RetailContract.objects.order_by("filed_at").values_list("filed_at", flat=True).first()
    days = [day for day in (traded, filed and clock.day_of(filed)) if day]
    return min(days).replace(day=1) if days else None


def _traded() -> QuerySet[Contract]:
    """Base volume is allotted, and a plan adjustment only moves what was traded before."""
    kind = Contract.Kind
    standing = Contract.objects.exclude(withdrawn=F("volume"))
    return standing.exclude(kind__in=[kind.BASE, kind.MOVED_OUT, kind.MOVED_IN])


def _trades(start: date, end: date) -> list[Trades]:
    contracts = _traded().filter(traded_on__gte=start, traded_on__lt=end)
    participants, buyers = defaultdict(set), defaultdict(set)
    parties = Party.objects.filter(contract__in=contracts)
    for kind, pk, side in parties.values_list("contract__kind", "organisation", "side").distinct():
        participants[kind].add(pk)
        if side == Side.BUY:
            buyers[kind].add(pk)
    in_force = F("volume") - F("withdrawn")
    amount = Cast(in_force, DecimalField(max_digits=30, decimal_places=0)) * F("price")
    totals = contracts.values_list("kind").annotate(
        Count("id"), kwh=Sum(in_force), amount=Sum(amount)
    )
    return [
        Trades(
            label(Contract.Kind(kind)),
            frozenset(participants[kind]),
            count,
            volume,
            int(paid),
            frozenset(buyers[kind]),
        )
        for kind, count, volume, paid in totals.order_by("kind")
    ]


def _figures(trades: Trades) -> list[Cell]:
    if not trades.is_anonymous:
        return [trades.contracts, None, None]
    return [trades.contracts, trades.volume, trades.price]


def _by_month(months: list[date]) -> Section:
    rows = [
        [
            month_text(month),
            *_figures(together(Phrase("Total"), _trades(month, add_months(month, 1)))),
        ]
        for month in months
    ]
    columns = [Column("month", Phrase("Month")), *_FIGURES]
    title = Phrase("Wholesale trading by month")
    return Section("trading", title, "SD-NONSPOT 166", columns, rows, _THIN, Drawn.BARS)


def _by_kind(start: date, end: date) -> Section:
    groups = pooled(_trades(start, end), Phrase("Other kinds together"))
    rows = [[group.label, *_figures(group)] for group in groups]
    columns = [Column("kind", Phrase("Kind of contract")), *_FIGURES]
    title = Phrase("Trading by kind of contract")
    return Section("kinds", title, "SD-NONSPOT 167", columns, rows, _THIN, Drawn.BARS)


def _participants(start: date, end: date) -> Section:
    def left(**when: date) -> Q:
        return Q(organisation__in=exits_in_effect().filter(**when).values("organisation"))

    stayed = ~Q(organisation__status=Organisation.Status.EXITED) | left(effective_on__gte=end)
    totals = (
        Registration.objects.filter(admitted_on__lt=end)
        .values_list("organisation__kind")
        .annotate(
            registered=Count("id", filter=stayed),
            joined=Count("id", filter=Q(admitted_on__gte=start)),
            left=Count("id", filter=left(effective_on__gte=start, effective_on__lt=end)),
        )
    )
    counts = {kind: figures for kind, *figures in totals}
    kinds = (*WHOLESALE_KINDS, Kind.RETAIL_USER)
    rows = [[label(kind), *counts.get(kind, (0, 0, 0))] for kind in kinds]
    columns = [
        Column("kind", Phrase("Kind of participant")),
        Column("registered", Phrase("Registered at the end"), Holds.COUNT),
        Column("admitted", Phrase("Newly admitted"), Holds.COUNT),
        Column("left", Phrase("Left the market"), Holds.COUNT),
    ]
    return Section(
        "participants", Phrase("Participants registered"), "SD-NONSPOT 166", columns, rows
    )


def _capacity(end: date) -> Section:
    units = TradingUnit.objects.filter(
        side=TradingUnit.Side.GENERATES, status=Review.ACTIVE, shut_down=False, admitted_on__lt=end
    )
    totals = units.values_list("fuel").annotate(Count("id"), kw=Sum("capacity_kw"))
    rows = [
        [label(TradingUnit.Fuel(fuel)), *rest] for fuel, *rest in totals.order_by("-kw", "fuel")
    ]
    columns = [
        Column("fuel", Phrase("Type of unit")),
        Column("units", Phrase("Generating units"), Holds.COUNT),
        Column("capacity_kw", Phrase("Capacity (kW)"), Holds.COUNT),
    ]
    return Section("capacity", Phrase("Capacity in the market"), "SD-NONSPOT 166", columns, rows)


def _retail(start: date, end: date) -> Section:
    filed = RetailContract.objects.filter(filed_at__gte=clock.at(start), filed_at__lt=clock.at(end))
    title, count = (
        Phrase("Retail contracts filed"),
        Column("contracts", Phrase("Contracts"), Holds.COUNT),
    )
    if not has_packages(rulebook_for(add_months(end, -1))):
        return Section("retail", title, "SD-NONSPOT 166", [count], [[filed.count()]])
    capped = Count("id", filter=Q(cap=True))
    totals = filed.values_list("package__type").annotate(count=Count("id"), capped=capped)
    rows = [
        [label(Package.Type(type_)), *rest] for type_, *rest in totals.order_by("package__type")
    ]
    columns = [
        Column("type", Phrase("Type of package")),
        count,
        Column("capped", Phrase("With the cap"), Holds.COUNT),
    ]
    return Section("retail", title, "SD-NONSPOT 166", columns, rows)
