from datetime import timedelta

from django.utils.translation import gettext_lazy as _

from apps.core.sweep import due, for_each
from apps.retail.services import changes, choosing, complaints, reminders, warnings


@due(every=timedelta(minutes=1), label=_("Close overdue retail choices, requests and complaints"))
def close_what_is_overdue() -> None:
    for_each(choosing.overdue_choices(), choosing.lapse)
    for_each(changes.unanswered(), changes.refuse_by_silence)
    for_each(complaints.overdue(), complaints.pass_on_overdue)


@due(every=timedelta(minutes=5), label=_("Announce the end of cooling-off periods"))
def announce_ends_of_cooling_off() -> None:
    reminders.tell_cooling_off_is_over()


@due(every=timedelta(hours=1), label=_("Report price warnings to the regulator"))
def report_warnings() -> None:
    warnings.report_to_regulator()


@due(every=timedelta(days=1), label=_("Watch retail contracts' prices and expiry"))
def watch_contracts() -> None:
    warnings.scan()
    reminders.tell_of_expiry()
