"""A month's entries as the live tables stand, by the market design that its rulebook names."""

from datetime import date

from apps.settlement import queries
from apps.settlement.gathering.entries import Entries
from apps.settlement.gathering.monthly.entries import MonthlyEntries
from apps.settlement.gathering.readiness import Plan, Readiness
from apps.settlement.gathering.roster import has_wholesale_data
from apps.settlement.gathering.spot.entries import SpotEntries
from apps.settlement.models import Run
from apps.settlement.rules.inputs import Source


def gather(run: Run) -> tuple[Readiness, Entries]:
    """Only the run's month and terms are read, so it need not be saved."""
    is_fixed = queries.is_reference_published(run.month)
    sources = (Source.IMPORTED,) * 2 if is_fixed else (run.reference_source, run.adders_source)
    readiness = Readiness(run.month, Plan(run.scope, *sources), run.kind == Run.Kind.RELEASE)
    if readiness.has_spot_market:
        return readiness, SpotEntries(run, readiness, is_fixed=is_fixed)
    return readiness, MonthlyEntries(readiness)


def terms_kept(month: date) -> dict[str, str] | None:
    """A final month's, for any later run. Wholesale business that came to light since widens it."""
    final = Run.objects.filter(month=month, status=Run.Status.FINAL).order_by("sequence")
    if (last := final.values("scope", "reference_source", "adders_source", "k").last()) is None:
        return None
    terms = {name: str(value) for name, value in last.items()}
    return terms | {"scope": Run.Scope.MARKET} if has_wholesale_data(month) else terms
