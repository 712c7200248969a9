"""Reads. Those that take no actor see what the caller's scope sees."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.db.models import BigIntegerField, Exists, F, OuterRef, Q, QuerySet, Sum
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast, Coalesce, TruncMonth

from apps.core.actors import Actor
from apps.core.models import Kind, StaffRole
from apps.core.tenancy import market_scope
from apps.core.units import Fen, Price
from apps.metering.queries import adders_for
from apps.participants.models import Review, TradingUnit
from apps.settlement.models import (
    Carryover,
    DailyClearing,
    DispatchCertificate,
    Objection,
    Run,
    Snapshot,
    Statement,
)
from apps.settlement.rules.balance import Balance
from apps.settlement.rules.inputs import Inputs

Status = Statement.Status
LIVE = (Status.REVIEW, Status.CONFIRMED, Status.OBJECTED, Status.ANSWERED, Status.FINAL)
"""Worked out, published and not withdrawn."""
_STAFF = (StaffRole.SETTLEMENT,)


def statements(actor: Actor) -> QuerySet[Statement]:
    """An organisation's published statements; a retail company's include its customers'."""
    rows = Statement.objects.select_related("organisation", "account", "retailer", "objection")
    if actor.has_staff_role(*_STAFF):
        return rows
    return actor.own(rows.exclude(review_ends_at=None), "organisation", "retailer")


def own_statements(actor: Actor) -> QuerySet[Statement]:
    rows = statements(actor).filter(organisation=actor.tenant).exclude(status=Status.WITHDRAWN)
    return rows.order_by("-month", "-run_id", "account_id")


def monthly_amounts(actor: Actor) -> dict[date, Fen]:
    """The last twelve settled months, as corrected, oldest first."""
    rows = own_statements(actor).filter(status=Status.FINAL, is_superseded=False)
    totals = rows.order_by("-month").values_list("month").annotate(Sum("charge"))[:12]
    return dict(sorted(totals))


def customer_statements(actor: Actor, month: date) -> QuerySet[Statement]:
    rows = statements(actor).filter(retailer=actor.tenant, month=month)
    return rows.exclude(status=Status.WITHDRAWN).order_by("organisation_id", "account_id", "pk")


def final_runs(actor: Actor) -> QuerySet[Run]:
    """For the grid company, inside `actor.reach(Kind.GRID)`."""
    rows = Run.objects.filter(status=Run.Status.FINAL).defer("market_hours")
    is_entitled = actor.oversees(Kind.GRID) or actor.has_staff_role(*_STAFF)
    return rows.order_by("-month", "-sequence") if is_entitled else rows.none()


def cleared_days(actor: Actor) -> QuerySet[DailyClearing]:
    return actor.own(DailyClearing.objects.order_by("day"), staff=_STAFF)


def certificates(actor: Actor) -> QuerySet[DispatchCertificate]:
    """The dispatch centre sees them all, inside `actor.reach(Kind.DISPATCH)`."""
    rows = DispatchCertificate.objects.select_related("unit", "organisation")
    rows = rows.order_by("-month", "-pk")
    return rows if actor.oversees(Kind.DISPATCH) else actor.own(rows, staff=_STAFF)


def generating_units() -> QuerySet[TradingUnit]:
    return TradingUnit.objects.filter(side=TradingUnit.Side.GENERATES, status=Review.ACTIVE)


def inputs_of(statement: Statement) -> Inputs:
    """For a caller that has been shown the statement."""
    with market_scope("a statement's inputs are reached through the statement"):
        snapshot = Snapshot.objects.select_related("run").get(pk=statement.snapshot_id)
    return snapshot.inputs(snapshot.run.market)


def correction_details(statement: Statement) -> tuple[str, date | None]:
    """Why a correction was made, and the month that its difference has gone to."""
    with market_scope("a correction's reason and fate belong to its statement"):
        carried = Carryover.objects.filter(origin=statement, awaits=None)
        reason = Run.objects.values_list("reason", flat=True).get(pk=statement.run_id)
        return reason, carried.values_list("run__month", flat=True).first()


def run_under_way(month: date) -> Run | None:
    return Run.objects.filter(month=month).exclude(status__in=Run.ENDED).first()


def settled_run(month: date) -> Run | None:
    return Run.objects.filter(month=month, kind=Run.Kind.MONTHLY, status=Run.Status.FINAL).first()


def to_carry(month: date) -> QuerySet[Carryover]:
    """What a monthly run of this month would take in."""
    waiting = Carryover.objects.filter(run=None, origin__month__lt=month)
    return waiting.exclude(awaits__status=Objection.Status.OPEN)


def is_reference_published(month: date) -> bool:
    adders = adders_for(month)
    return adders is not None and adders.is_settled


def standing(month: date) -> QuerySet[Statement]:
    """Each subject's latest final statement of the month."""
    return Statement.objects.filter(month=month, status=Status.FINAL, is_superseded=False)


def as_of(run: Run) -> QuerySet[Statement]:
    """The month as this run leaves it: its own statements, and the earlier ones that it keeps."""
    rows = Statement.objects.filter(month=run.month, total__isnull=False)
    if run.kind == Run.Kind.MONTHLY:
        return rows.filter(run=run)
    so_far = Q(run=run) | Q(run__sequence__lt=run.sequence, status=Status.FINAL)
    replaced = rows.filter(so_far).exclude(previous=None).values("previous")
    return rows.filter(so_far).exclude(pk__in=replaced)


def result(name: str, of: str = "results") -> Any:
    """One of a statement's results, as a column. A line that it does not have counts as 0."""
    return Coalesce(Cast(KeyTextTransform(name, of), BigIntegerField()), 0)


def _change_in(name: str) -> Any:
    """A correction's difference; all of it on a month's first statement."""
    return result(name) - result(name, "previous__results")


def companys_part() -> Any:
    """Of a retail statement's charge. Ancillary services pass the retail company by."""
    return F("charge") - result("ancillary")


def balance_of(run: Run) -> Balance | None:
    """From the statements as they are stored. None if the run has no wholesale side."""
    rows = as_of(run)
    if "pools" not in run.report or not rows.filter(results__has_key="wholesale_cost").exists():
        return None
    sums = rows.values_list("kind").annotate(Sum("charge"), pools=Sum(result("from_pools")))
    payments, receipts = dict(run.report["grid_pays"]), {"outside": run.report["outside_receives"]}
    shared_out = run.report["grid_pool_share"]
    for kind, charge, from_pools in sums:
        shared_out += from_pools
        if kind in (Kind.RETAIL_USER, Kind.WHOLESALE_USER):
            payments[kind] = charge + from_pools
        else:
            receipts[kind] = charge - from_pools
    withheld = -(run.statements.aggregate(total=Sum(result("withheld")))["total"] or 0)
    if withheld:
        receipts[Kind.RETAILER] -= withheld
    return Balance(payments, receipts, {**run.report["pools"], "withheld": withheld}, shared_out)


@dataclass(frozen=True)
class FinalAmount:
    statement_id: int
    number: str
    organisation_id: int
    month: date
    cost: Fen
    """The wholesale side's, with income negative. For a correction, the change in it."""
    is_correction: bool
    finalised_at: datetime


def final_wholesale_amounts(
    organisation_ids: Collection[int] | None = None, since: date = date.min
) -> list[FinalAmount]:
    """Every final wholesale statement, oldest first. An organisation's add up to what it owes."""
    rows = Statement.objects.filter(
        status=Status.FINAL, account=None, month__gte=since, results__has_key="wholesale_cost"
    )
    if organisation_ids is not None:
        rows = rows.filter(organisation__in=organisation_ids)
    found = rows.annotate(cost=_change_in("wholesale_cost")).order_by("pk")
    columns = ("pk", "number", "organisation", "month", "cost", "previous", "finalised_at")
    return [
        FinalAmount(pk, number, owner, month, cost, previous is not None, finalised_at)
        for pk, number, owner, month, cost, previous, finalised_at in found.values_list(*columns)
    ]


def unbilled_days(organisation_ids: Collection[int] | None = None) -> QuerySet[DailyClearing]:
    """Cleared days of the months for which the organisation has no final wholesale statement."""
    billed = Statement.objects.filter(
        organisation=OuterRef("organisation"),
        month=OuterRef("month"),
        status=Status.FINAL,
        results__has_key="wholesale_cost",
    )
    rows = DailyClearing.objects.annotate(month=TruncMonth("day")).exclude(Exists(billed))
    return rows if organisation_ids is None else rows.filter(organisation__in=organisation_ids)


def wholesale_price(retailer_id: int, month: date) -> Price | None:
    """The company's average, from its latest published statement of the month."""
    rows = Statement.objects.filter(
        organisation=retailer_id, month=month, results__has_key="wholesale_price"
    )
    live = rows.filter(status__in=LIVE).order_by("-pk")
    return live.values_list("results__wholesale_price", flat=True).first()


def amounts_of(run: Run) -> QuerySet[Any]:
    """A run's final statements, with the capacity compensation to collect besides."""
    rows = run.statements.filter(status=Status.FINAL).defer("results", "gaps")
    rows = rows.select_related("organisation", "account", "retailer")
    capacity = _change_in("capacity") + result("carried_capacity")
    return rows.annotate(capacity=capacity).order_by("number")
