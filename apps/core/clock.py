"""The one clock. Deadlines are judged from it when someone acts, not by whether a job has run."""

from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django.apps import apps
from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from apps.core.months import month_of
from apps.core.prepared import prepared

MARKET_ZONE = ZoneInfo("Asia/Shanghai")


def now() -> datetime:
    moment = timezone.now()
    if settings.DEMO:
        moment += next(iter(_training_offsets()), timedelta())
    return moment.astimezone(MARKET_ZONE)


@prepared
def _training_offsets() -> QuerySet[Any, timedelta]:
    return apps.get_model("core", "TrainingClock").objects.values_list("offset", flat=True)


def today() -> date:
    return now().date()


def day_of(moment: datetime) -> date:
    return moment.astimezone(MARKET_ZONE).date()


def this_month() -> date:
    return month_of(today())


def at(day: date, time_of_day: time = time.min) -> datetime:
    return datetime.combine(day, time_of_day, MARKET_ZONE)


def end_of(day: date) -> datetime:
    """24:00 on `day`: the first instant that is too late."""
    return at(day + timedelta(days=1))


def last_day_by(deadline: datetime) -> date:
    """The inverse of `end_of`."""
    return day_of(deadline - timedelta.resolution)


def moment_text(moment: datetime) -> str:
    return f"{moment.astimezone(MARKET_ZONE):%Y-%m-%d %H:%M}"
