from datetime import timedelta

from django.utils.translation import gettext_lazy as _

from apps.contracts.models import Hold
from apps.contracts.services import caps, checking
from apps.core import clock
from apps.core.sweep import due, for_each


@due(label=_("Check agreed filings"))
def check_filings() -> None:
    for_each(checking.due_for_check(), checking.check_if_still_agreed)


@due(label=_("Lapse overdue filings"))
def lapse_filings() -> None:
    for_each(checking.overdue().defer("curve"), checking.lapse_if_overdue)


@due(every=timedelta(minutes=5), label=_("Recompute trading caps"))
def recompute_caps() -> None:
    caps.bring_up_to_date()
    caps.drop_met_deadlines()


@due(every=timedelta(hours=6), label=_("Clear away past trading days' holds"))
def forget_past_trading_days() -> None:
    Hold.objects.filter(until__lte=clock.today()).delete()
