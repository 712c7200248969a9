from datetime import timedelta

from apps.contracts.models import Hold
from apps.contracts.services import caps, checking
from apps.core import clock
from apps.core.sweep import due, for_each


@due()
def check_filings() -> None:
    for_each(checking.due_for_check(), checking.check_if_still_agreed)


@due()
def lapse_filings() -> None:
    for_each(checking.overdue().defer("curve"), checking.lapse_if_overdue)


@due(every=timedelta(minutes=5))
def recompute_caps() -> None:
    caps.bring_up_to_date()
    caps.drop_met_deadlines()


@due(every=timedelta(hours=6))
def forget_past_trading_days() -> None:
    Hold.objects.filter(until__lte=clock.today()).delete()
