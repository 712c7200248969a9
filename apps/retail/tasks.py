from datetime import timedelta

from apps.core.sweep import due, for_each
from apps.retail.services import changes, choosing, complaints, reminders, warnings


@due(every=timedelta(minutes=1))
def close_what_is_overdue() -> None:
    for_each(choosing.overdue_choices(), choosing.lapse)
    for_each(changes.unanswered(), changes.refuse_by_silence)
    for_each(complaints.overdue(), complaints.pass_on_overdue)


@due(every=timedelta(minutes=5))
def announce_ends_of_cooling_off() -> None:
    reminders.tell_cooling_off_is_over()


@due(every=timedelta(hours=1))
def report_warnings() -> None:
    warnings.report_to_regulator()


@due(every=timedelta(days=1))
def watch_contracts() -> None:
    warnings.scan()
    reminders.tell_of_expiry()
