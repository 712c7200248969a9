"""The one clock. Deadlines are judged from it when someone acts, not by whether a job has run."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from django.apps import apps
from django.conf import settings
from django.utils import timezone

from apps.core.months import month_of

MARKET_ZONE = ZoneInfo("Asia/Shanghai")


def now() -> datetime:
    moment = timezone.now()
    if settings.DEMO:
        offsets = apps.get_model("core", "TrainingClock").objects.values_list("offset", flat=True)
        moment += offsets.first() or timedelta()
    return moment.astimezone(MARKET_ZONE)


def today() -> date:
    return now().date()


def this_month() -> date:
    return month_of(today())


def at(day: date, time_of_day: time = time.min) -> datetime:
    return datetime.combine(day, time_of_day, MARKET_ZONE)


def end_of(day: date) -> datetime:
    """24:00 on `day`: the first instant that is too late."""
    return at(day + timedelta(days=1))


def last_day_by(deadline: datetime) -> date:
    """The inverse of `end_of`."""
    return (deadline - timedelta.resolution).astimezone(MARKET_ZONE).date()


def moment_text(moment: datetime) -> str:
    return f"{moment.astimezone(MARKET_ZONE):%Y-%m-%d %H:%M}"
