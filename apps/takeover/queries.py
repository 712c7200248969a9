from django.db.models import Count, QuerySet, Sum

from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.settlement.drafting.preview import explain
from apps.settlement.rules.statement import Explanation
from apps.takeover.models import Comparison, Trial


def trials(actor: Actor) -> QuerySet[Trial]:
    actor.require_staff(StaffRole.SETTLEMENT)
    return Trial.objects.select_related("made_by").defer("market")


def comparisons(actor: Actor) -> QuerySet[Comparison]:
    actor.require_staff(StaffRole.SETTLEMENT)
    return Comparison.objects.select_related("trial").defer("inputs", "trial__market")


def by_outcome(trial: Trial) -> list[dict[str, object]]:
    """How many parties have each outcome, and their amounts, the worst first."""
    sums = {f"{name}_sum": Sum(name) for name in ("ours", "theirs", "difference")}
    rows = trial.comparisons.values("status").annotate(count=Count("pk"), **sums)
    found = {row["status"]: row for row in rows}
    return [{**found[each], "label": each.label} for each in Comparison.Outcome if each in found]


def differences(trial: Trial) -> QuerySet[Comparison]:
    """The largest first."""
    differing = trial.comparisons.exclude(status=Comparison.Outcome.AGREES)
    return differing.defer("inputs").order_by("-size", "party")


def explanations(comparison: Comparison) -> list[Explanation]:
    market = bytes(comparison.trial.market)
    return [explain(bytes(inputs), market) for inputs in comparison.inputs]
