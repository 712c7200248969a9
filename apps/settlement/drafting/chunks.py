"""The second step: turn snapshots into draft statements."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from django.db.models import QuerySet

from apps.core.bulk import copy_into, fetch_binary
from apps.core.refusals import Refusal
from apps.settlement import queries
from apps.settlement.models import Run, Snapshot, Statement, Subject
from apps.settlement.models.runs import thaw
from apps.settlement.rules.inputs import Frozen, Inputs, Mechanism
from apps.settlement.rules.statement import CLOSING, reckon

FROZEN = ("facts", "columns", "hours", "width", "lengths", "version")
"""A snapshot's columns, as `thaw` takes them."""
_COLUMNS = {
    "run_id": "int8",
    "month": "date",
    "number": "text",
    "is_superseded": "bool",
    "snapshot_id": "int8",
    "organisation_id": "int8",
    "account_id": "int8",
    "retailer_id": "int8",
    "kind": "text",
    "previous_id": "int8",
    "status": "text",
    "gaps": "jsonb",
    "results": "jsonb",
    "energy": "int8",
    "charge": "int8",
    "total": "int8",
    "is_estimated": "bool",
}


class Outcome(NamedTuple):
    """A statement's columns that come of working it out."""

    status: str
    gaps: list[Any]
    results: Mapping[str, int]
    energy: int | None = None
    charge: int | None = None
    total: int | None = None
    is_estimated: bool = False


def work_out(mechanism: str, own: Frozen, market: Frozen, gaps: list[Any]) -> Outcome:
    if not gaps:
        try:
            reckoning = reckon(Inputs(Mechanism(mechanism), own, market))
            results = reckoning.results
        except Refusal as refusal:
            gaps = [refusal.reason.to_json()]
        else:
            amounts = (results["mwh"], results["charge"], results["total"])
            is_estimated = bool(reckoning.estimated_hours or market.facts.get("estimated_hours"))
            return Outcome(Statement.Status.DRAFT.value, [], results, *amounts, is_estimated)
    return Outcome(Statement.Status.HELD.value, gaps, {})


def draft_chunk(run: Run, number: int) -> None:
    draft(run, run.snapshots.filter(chunk=number))


def draft(run: Run, snapshots: QuerySet[Snapshot]) -> None:
    """A correction keeps only the statements that come out differently."""
    columns = ("pk", *Subject._fields, "kind", "mechanism", "gaps", *FROZEN)
    sql, parameters = snapshots.order_by("pk").values_list(*columns).query.sql_with_params()
    frozen = fetch_binary(sql, list(parameters))
    earlier = _earlier(run, (row[1] for row in frozen))
    market, rows, unchanged = run.market, [], []
    for pk, organisation, account, retailer, kind, mechanism, gaps, *own in frozen:
        subject = Subject(organisation, account, retailer)
        outcome = work_out(mechanism, thaw(run.month, *own), market, gaps)
        previous_id, before = earlier.get(subject, (None, None))
        if before and _of_the_month(before) == _of_the_month(outcome.results):
            unchanged.append(pk)
        else:
            rows.append((run.pk, run.month, "", False, pk, *subject, kind, previous_id, *outcome))
    copy_into(Statement._meta.db_table, _COLUMNS, rows)
    remove_snapshots(Snapshot.objects.filter(pk__in=unchanged))


def remove_snapshots(snapshots: QuerySet[Snapshot]) -> None:
    """Without loading their hours first, as Django would."""
    snapshots.only("pk").delete()


def _earlier(run: Run, owners: Iterable[int]) -> dict[Subject, tuple[Any, ...]]:
    if run.kind != Run.Kind.CORRECTION:
        return {}
    standing = queries.standing(run.month).filter(organisation__in=set(owners))
    rows = standing.values_list(*Subject._fields, "pk", "results")
    return {Subject(*row[:3]): row[3:] for row in rows}


def _of_the_month(results: Mapping[str, int]) -> dict[str, int]:
    return {name: amount for name, amount in results.items() if name not in CLOSING}
