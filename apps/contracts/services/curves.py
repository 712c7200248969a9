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
from apps.core.months import add_months
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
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


def derive(load: Mapping[date, Series], start: date, end: date) -> derivation.Weights:
    """From twelve whole months of system load."""
    if start.day != 1 or end != add_months(start, 12):
        reason = Phrase("The system load must cover exactly twelve whole months.")
        raise Refusal(reason, code="load_incomplete", article="SD-SPOT 2.5.2")
    return derivation.derive(load, working_calendar(), time_of_use(start, end))
