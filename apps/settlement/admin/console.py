"""What staff see of a run: its progress, totals, comparisons and reference price."""

from dataclasses import dataclass
from fractions import Fraction
from heapq import nlargest
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.models import Kind
from apps.core.months import add_months, days_in
from apps.core.units import YUAN_PER_MWH, Fen, Kwh
from apps.doors.charts import line_chart
from apps.settlement import queries
from apps.settlement.models import Run, Statement, Subject
from apps.settlement.services.review import obstacle_to_sign_off
from apps.settlement.services.staleness import Staleness, stale_months

Status = Statement.Status
SHOWN = 10
_STEP_OF = {"queued": 1, "running": 1, "draft": 1, "review": 2, "awaiting": 3, "final": 5}


def steps() -> list[str]:
    return [
        _("Readiness"),
        _("Draft statements"),
        _("Parties' review"),
        _("Second person"),
        _("Final"),
    ]


def progress(run: Run) -> dict[str, Any]:
    if run.task:
        counts = {"size_done": run.task_done, "total": run.task_total}
        return {"run": run, "doing": run.get_task_display(), **counts}
    done = Sum("size", filter=Q(is_done=True), default=0)
    counts = run.chunks.aggregate(size_done=done, total=Sum("size", default=0))
    return {"run": run, "doing": run.get_status_display(), **counts}


def console(run: Run) -> dict[str, Any]:
    context = {"run": run, "steps": steps(), "step": _STEP_OF.get(run.status)}
    if run.is_busy:
        return context | progress(run)
    counts = dict(run.statements.values_list("status").annotate(Count("pk")))
    before = Run.objects.filter(month=run.month, sequence__lt=run.sequence).order_by("-sequence")
    previous = next((each for each in before if queries.as_of(each).exists()), None)
    held = run.statements.filter(status=Status.HELD).select_related("organisation", "account")
    return context | {
        "counts": [
            (status, _label(status, run), counts[status]) for status in Status if status in counts
        ],
        "held": held.order_by("-account_id")[:SHOWN],
        "obstacle": obstacle_to_sign_off(run) if run.status == Run.Status.REVIEW else None,
        "staleness": _staleness(run),
        "balance": queries.balance_of(run),
        "previous": previous,
        "totals": _totals(run, previous),
        "changes": _largest_changes(run, previous),
        "carried": run.carryovers.count(),
        **_reference(run),
    }


def _staleness(run: Run) -> Staleness | None:
    """A final month shows what the sweep last found."""
    if run.status not in Run.ENDED:
        return Staleness.of(run)
    return Staleness(run, run.recheck) if stale_months().filter(pk=run.pk).exists() else None


def _label(status: Status, run: Run) -> str:
    is_over = run.review_ends_at is not None and run.review_ends_at <= clock.now()
    return str(_("Confirmed by silence") if status == Status.REVIEW and is_over else status.label)


@dataclass(frozen=True)
class Totals:
    count: int
    energy: Kwh
    charge: Fen


def _by_kind(rows: QuerySet[Statement]) -> dict[str, Totals]:
    sums = rows.values_list("kind").annotate(Count("pk"), Sum("energy"), Sum("charge"))
    return {kind: Totals(*figures) for kind, *figures in sums}


def _totals(run: Run, previous: Run | None) -> list[dict[str, Any]]:
    now = _by_kind(queries.as_of(run))
    last_month = _by_kind(queries.standing(add_months(run.month, -1)))
    last_run = _by_kind(queries.as_of(previous)) if previous else {}
    return [
        {
            "kind": kind.label,
            "now": now[kind],
            "last_month": (earlier := last_month.get(kind)),
            "change": _change(now[kind].charge, earlier.charge) if earlier else None,
            "since_run": now[kind].charge - last_run[kind].charge if kind in last_run else None,
        }
        for kind in Kind
        if kind in now
    ]


def _change(now: Fen, before: Fen) -> Fraction | None:
    return Fraction(now - before, abs(before)) if before else None


def _largest_changes(run: Run, previous: Run | None) -> list[tuple[Statement, Fen, Fen]]:
    """Against the previous run if there is one, else against last month."""
    earlier = queries.as_of(previous) if previous else queries.standing(add_months(run.month, -1))
    before = {row[:3]: row[3] for row in earlier.values_list(*Subject._fields, "charge")}
    own = run.statements.exclude(charge=None).values_list(*Subject._fields, "pk", "charge")
    moved = [
        (pk, before[tuple(subject)], charge - before[tuple(subject)])
        for *subject, pk, charge in (own if before else ())
        if before.get(tuple(subject), charge) != charge
    ]
    largest = nlargest(SHOWN, moved, key=lambda row: abs(row[2]))
    records = run.statements.select_related("organisation", "account")
    found = records.in_bulk([pk for pk, _before, _change in largest])
    return [(found[pk], was, change) for pk, was, change in largest]


def _reference(run: Run) -> dict[str, Any]:
    """The imported figures beside the books', whichever were used."""
    sources = {
        _("Imported"): run.report.get("imported", {}),
        _("From the books"): run.report.get("books", {}),
    }
    series = {name: each["reference"] for name, each in sources.items() if "reference" in each}
    days = range(1, days_in(run.month) + 1)
    names = {
        "running_cost": _("Running-cost adder"),
        "market_deviation": _("Market-deviation adder"),
        "ancillary": _("Ancillary-service adder"),
    }
    return {
        "reference_chart": series
        and line_chart(_("Mean reference price by day"), days, series, YUAN_PER_MWH),
        "adders": [
            (label, *(each.get("adders", {}).get(name) for each in sources.values()))
            for name, label in names.items()
        ],
    }
