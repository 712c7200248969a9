"""A backup each day, into DIANSHI_BACKUP_DIR. It follows the real clock."""

from datetime import datetime, time, timedelta
from pathlib import Path

from django.conf import settings
from django.core.files.storage import storages
from django.db.models import Q
from django.utils import timezone

from apps.core import clock
from apps.core.models import Backup
from apps.portal.backups import back_up
from config.runtime import encrypting
from config.runtime.installation import LaunchError

RETRY_AFTER = timedelta(minutes=30)
_OURS = f"dianshi-{'[0-9]' * 8}-{'[0-9]' * 6}.zip"


def check_settings() -> None:
    """So that a slip shows when the installation starts, and not in the night."""
    encrypting.public_keys(settings.BACKUP_RECIPIENTS)
    _time_of_day()
    if settings.BACKUPS_KEPT < 1:
        raise LaunchError("DIANSHI_BACKUPS_KEPT must be at least 1.")
    stored = getattr(storages["default"], "base_location", "")
    if (
        settings.BACKUP_DIR
        and stored
        and Path(settings.BACKUP_DIR).resolve().is_relative_to(stored)
    ):
        raise LaunchError("DIANSHI_BACKUP_DIR must lie outside the files that are backed up.")


def back_up_if_due() -> None:
    """Catches up after an outage. The folder is never created, in case its disk is not mounted."""
    now = timezone.now().astimezone(clock.MARKET_ZONE)
    if not settings.BACKUP_DIR or not _is_due(now):
        return
    folder, ending = Path(settings.BACKUP_DIR), ".age" if settings.BACKUP_RECIPIENTS else ""
    for interrupted in folder.glob(f"{_OURS}*.draft"):
        interrupted.unlink()
    back_up(folder / f"dianshi-{now:%Y%m%d-%H%M%S}.zip{ending}", scheduled=True)
    whole = sorted([*folder.glob(_OURS), *folder.glob(f"{_OURS}.age")])
    for old in whole[: -settings.BACKUPS_KEPT]:
        old.unlink()


def _is_due(now: datetime) -> bool:
    due_at = clock.at(now.date(), _time_of_day())
    if due_at > now:
        due_at -= timedelta(days=1)
    done = Q(size__isnull=False, started_at__gte=due_at)
    just_failed = Q(size=None, started_at__gt=now - RETRY_AFTER)
    return not Backup.objects.filter(done | just_failed, is_scheduled=True).exists()


def _time_of_day() -> time:
    try:
        hour, minute = map(int, settings.BACKUP_AT.split(":"))
        return time(hour, minute)
    except ValueError:
        raise LaunchError("DIANSHI_BACKUP_AT is a time of day, such as 02:30.") from None
