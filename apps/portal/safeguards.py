"""Backups, checkpoints and the certificate, and telling the system administrators about them."""

from datetime import date, timedelta

from django.conf import settings
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from apps.core import checkpoints, clock, safekeeping
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.documents.signing import WARNING_PERIOD, Validity, certificate_state
from apps.notices.services import notify_staff
from apps.portal import backup_schedule

WARNINGS_AT_DAYS = (1, 7, WARNING_PERIOD.days)


class AuditFault(Exception):
    pass


def back_up() -> None:
    try:
        backup_schedule.back_up_if_due()
    except Exception:
        _tell(Phrase("The scheduled backup failed. It is tried again every half hour."), _today())
        raise


def make_checkpoint() -> None:
    # What a transaction has written may never commit, as when a demo is being furnished.
    if not settings.AUDIT_CHECKPOINTS or connection.in_atomic_block:
        return
    if faults := checkpoints.make():
        text = Phrase("The audit trail does not agree with its checkpoint. Run dianshi checkaudit.")
        _tell(text, _today())
        raise AuditFault("\n".join(faults))


def warn_of_certificate() -> None:
    """30, 7 and 1 days ahead, and then every day that nothing can be signed."""
    state = certificate_state()
    if state.status == Validity.EXPIRING and state.expires_at:
        left = state.expires_at - timezone.now()
        step = next(days for days in WARNINGS_AT_DAYS if left <= timedelta(days))
        _tell(state.summary, f"{state.expires_at:%F} {step}")
    elif not state.can_sign:
        _tell(state.summary, _today())


def warn_of_backups() -> None:
    if safekeeping.backup_state() == "overdue":
        _tell(Phrase("The newest backup is over a day old"), _today())


def _today() -> date:
    return clock.day_of(timezone.now())


def _tell(text: Phrase, once_for: object) -> None:
    key = f"{text.template[:60]} {once_for}"
    notify_staff(StaffRole.SYSTEM, text, reverse("admin:core_backup_changelist"), key=key)
