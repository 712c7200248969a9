from datetime import timedelta

from django.utils.translation import gettext_lazy as _

from apps.core.sweep import due, for_each
from apps.lifecycle.services import bans, changes, disputes, holdings, last_resort, leaving, trading


@due(label=_("End the public notice of changes"))
def end_change_notices() -> None:
    for_each(changes.notices_ended(), changes.end_notice)


@due(label=_("Complete exits from the market"))
def end_registrations() -> None:
    for_each(leaving.due(), leaving.complete)


@due(every=timedelta(minutes=10), label=_("Close ended holdings and bans, and chase disputes"))
def tidy_up() -> None:
    holdings.close_ended()
    bans.release_ended()
    disputes.chase_overdue()
    trading.close_records_of_ended_sessions()


@due(every=timedelta(hours=1), label=_("Flag users for supply of last resort"))
def flag_last_resort() -> None:
    last_resort.refresh()
