from apps.core.actors import Actor
from apps.core.series import gaps
from apps.metering.models import PriceMonth
from apps.metering.services import Estimated, estimate_gaps
from apps.settlement.gathering.readiness import Readiness


def estimate_month(actor: Actor, readiness: Readiness, reason: str) -> Estimated:
    """Every gap in the readings, volumes and spot prices. A reference price is never estimated."""
    roster = readiness.roster
    accounts = [gap.account_id for gap in readiness.gaps if gap.account_id]
    if not readiness.has_spot_market:
        units = [roster.units[pk] for pk in roster.generation.keys() - readiness.volumes.generated]
        return estimate_gaps(actor, readiness.month, reason, account_ids=accounts, units=units)
    uncleared = [pk for pk, hours in roster.day_ahead.items() if gaps(hours)]
    kinds = [
        PriceMonth.Kind.REAL_TIME,
        *([PriceMonth.Kind.DAY_AHEAD] if roster.whole_market else []),
    ]
    return estimate_gaps(
        actor,
        readiness.month,
        reason,
        account_ids=accounts,
        units=[roster.units[pk] for pk, hours in roster.generation.items() if gaps(hours)],
        day_ahead_unit_ids=uncleared,
        prices=[(kind, node) for kind in kinds for node in ("", *roster.node_prices)],
    )
