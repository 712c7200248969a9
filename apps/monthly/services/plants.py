"""What the dispatch centre enters for a generating unit (SD-NONSPOT 105, 110, 116)."""

from datetime import date
from fractions import Fraction

from apps.contracts.services import caps
from apps.core import audit, clock
from apps.core.actors import SYSTEM, Actor
from apps.core.locks import Lock, locked
from apps.core.models import Kind
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.core.units import Kwh
from apps.monthly.models import Outage, Plant
from apps.monthly.models.plants import BASIS_POINTS
from apps.monthly.queries import require_rounds
from apps.participants.models import TradingUnit


def describe_unit(
    actor: Actor,
    unit: TradingUnit,
    month: date,
    *,
    scheduled: bool = True,
    capability: Kwh | None = None,
    own_use_rate: Fraction | None = None,
) -> None:
    """A capability or a rate that is left out stays as it is. The rate holds for every month."""
    dispatch = actor.require(Kind.DISPATCH)
    require_rounds(month)
    if not unit.generates:
        raise Refusal(Phrase("This is not a generating unit."), field="unit")
    if month < clock.this_month():
        raise Refusal(Phrase("That month has ended."), field="month")
    owner = {"organisation_id": unit.organisation_id}
    with market_scope("the unit is a generator's"), locked(Lock.ORGANISATION, unit.organisation_id):
        if own_use_rate is not None:
            points = own_use_rate * BASIS_POINTS
            if points.denominator != 1 or not 0 <= points < BASIS_POINTS:
                reason = Phrase("The rate is below 100 per cent, with at most two decimals.")
                raise Refusal(reason, field="own_use_rate")
            details = {**owner, "own_use_points": int(points)}
            Plant.objects.update_or_create(unit=unit, defaults=details)
        if scheduled:
            Outage.objects.filter(unit=unit, month=month).delete()
        else:
            Outage.objects.get_or_create(unit=unit, month=month, defaults=owner)
        if capability is not None:
            limits = {"net_cap": capability, "turnover_cap": capability}
            end = add_months(month, 1)
            caps.override(SYSTEM, unit, month, end, **limits, reason=dispatch.name, until=None)
        text = Phrase(
            "Entered the dispatch data of %(unit)s for %(month)s",
            unit=unit.code,
            month=month_text(month),
        )
        audit.record(actor, text, unit)
