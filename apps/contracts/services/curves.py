"""Publishing the standard curves (SD-SPOT 2.5.1)."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction

from apps.contracts.curves import time_of_use
from apps.contracts.models import CurveYear
from apps.contracts.rules import derivation
from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.months import add_months, month_text, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series, gaps
from apps.core.units import fraction_text
from apps.rulebook.queries import working_calendar


@transaction.atomic
def publish(actor: Actor, year: int, weights: derivation.Weights) -> CurveYear:
    """Publishing again leaves products and contracts with the curves that they have."""
    actor.require_staff(StaffRole.TRADING)
    if year - clock.today().year not in (0, 1):
        raise Refusal(Phrase("Choose this year or the next."), field="year")
    published, _ = CurveYear.objects.update_or_create(
        year=year,
        defaults={
            "months": [fraction_text(share) for share in weights.months],
            "days": {kind.value: fraction_text(each) for kind, each in weights.days.items()},
            "hours": {
                kind.name.lower(): fraction_text(each) for kind, each in weights.hours.items()
            },
            "published_at": clock.now(),
        },
    )
    audit.record(actor, Phrase("Published the standard curves for %(year)s", year=year), published)
    return published


def derive(actor: Actor, year: int, load: Mapping[date, Series]) -> CurveYear:
    """From the twelve latest months of system load, which must be complete and before `year`."""
    actor.require_staff(StaffRole.TRADING)
    earlier = [month for month in load if month.year < year]
    end = add_months(max(earlier, default=date(year - 1, 12, 1)), 1)
    start = add_months(end, -12)
    months = months_between(start, end)
    for month in months:
        if month not in load or gaps(load[month]):
            reason = Phrase("The system load of %(month)s is incomplete.", month=month_text(month))
            raise Refusal(reason, code="load_incomplete", article="SD-SPOT 2.5.2")
    # Y runs from January, whichever month the twelve start with.
    by_number = {month: load[month] for month in sorted(months, key=lambda month: month.month)}
    weights = derivation.derive(by_number, working_calendar(), time_of_use(start, end))
    return publish(actor, year, weights)
