"""How old the newest backup is. It follows the real clock, whatever a demo's says."""

from datetime import datetime, timedelta
from typing import Literal

from django.db.models import Max
from django.utils import timezone

from apps.core.models import Backup
from apps.core.tenancy import market_scope

OVERDUE_AFTER = timedelta(hours=26)


def last_backup_at() -> datetime | None:
    """The moment whose data the newest whole backup holds."""
    with market_scope("backups are the centre's"):
        return Backup.objects.exclude(size=None).aggregate(last=Max("started_at"))["last"]


def backup_state() -> Literal["ok", "overdue", "never"]:
    if (last := last_backup_at()) is None:
        return "never"
    return "overdue" if timezone.now() - last > OVERDUE_AFTER else "ok"
