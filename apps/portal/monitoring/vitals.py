"""What is watched, and when each counts as stuck (docs/monitoring.md)."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal, NamedTuple

from django.conf import settings
from django.db.models import Count, Max, Min, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.core import clock, safekeeping, sweep
from apps.core.lanes import Lane
from apps.core.models import AuditEntry, OrderTiming
from apps.core.tenancy import market_scope
from apps.documents.signing import certificate_state
from apps.imports import progress
from apps.imports.models import Upload
from apps.notices.models import Message
from apps.portal.monitoring.headway import standstill
from apps.settlement.models import Run

TRADING_LATE_AFTER = timedelta(seconds=30)
SWEEP_LATE_AFTER = timedelta(minutes=2)
SLOW_ORDER = timedelta(seconds=5)
RECENTLY = timedelta(minutes=10)
LONGEST_STANDSTILL = timedelta(minutes=20)

logger = logging.getLogger(__name__)
Unit = Literal["seconds", "percent", "jobs"]


class Reading(NamedTuple):
    value: timedelta | int | None
    """`None` if there is nothing to measure."""
    is_stuck: bool


Measure = Callable[[], Reading]


@dataclass(frozen=True)
class Vital:
    name: str
    measure: Measure
    label: StrOrPromise
    trouble: StrOrPromise
    """Its line in the admin's work queue when it is stuck. Blank if another screen gives one."""
    unit: Unit


VITALS: dict[str, Vital] = {}


def vital(
    label: StrOrPromise, trouble: StrOrPromise = "", unit: Unit = "seconds"
) -> Callable[[Measure], Measure]:
    def register(measure: Measure) -> Measure:
        VITALS[measure.__name__] = Vital(measure.__name__, measure, label, trouble, unit)
        return measure

    return register


def read_all() -> list[tuple[Vital, Reading]]:
    with market_scope("the state of the whole installation"):
        return [(each, _read(each)) for each in VITALS.values()]


def _read(sign: Vital) -> Reading:
    try:
        return sign.measure()
    except Exception:
        logger.exception("Could not measure %s", sign.name)
        return Reading(None, True)


@vital(_("Since the trading windows were last checked"), _("Calls are not being cleared"))
def trading_lag() -> Reading:
    lag = sweep.lag(Lane.TRADING)
    return Reading(lag, lag is None or lag > TRADING_LATE_AFTER)


@vital(_("Since the last background job"), _("Background jobs have stopped"))
def sweep_lag() -> Reading:
    lag = sweep.lag(Lane.SWEEP)
    return Reading(lag, lag is None or lag > SWEEP_LATE_AFTER)


@vital(_("Background jobs that fail"), _("Background jobs that fail"), "jobs")
def failing() -> Reading:
    count = sum(bool(last.error) for job, last in sweep.last_runs())
    return Reading(count, count > 0)


@vital(_("Background jobs that are overdue"), _("Background jobs that are overdue"), "jobs")
def overdue() -> Reading:
    now = clock.now()
    count = sum(job.is_overdue(last, now) for job, last in sweep.last_runs())
    return Reading(count, count > 0)


@vital(_("Orders of the last ten minutes took up to"), _("Orders are slow"))
def slowest_order() -> Reading:
    recent = OrderTiming.objects.filter(last_at__gt=timezone.now() - RECENTLY)
    if (most := recent.aggregate(most=Max("up_to_ms"))["most"]) is None:
        return Reading(None, False)
    return Reading(took := timedelta(milliseconds=most), took > SLOW_ORDER)


@vital(_("The oldest queued e-mail has waited"), _("E-mail is not going out"))
def oldest_email() -> Reading:
    return _queue(Message.Channel.EMAIL)


@vital(_("The oldest queued SMS has waited"), _("SMS is not going out"))
def oldest_sms() -> Reading:
    return _queue(Message.Channel.SMS)


def _queue(channel: str) -> Reading:
    """A long queue that moves is not stuck. A short one whose codes expire is."""
    messages, now = Message.objects.filter(channel=channel), clock.now()
    oldest = messages.filter(status="queued").aggregate(first=Min("created_at"))["first"]
    recent = messages.filter(ended_at__gt=now - RECENTLY)
    has_waited = oldest is not None and now - oldest > RECENTLY
    is_stuck = has_waited and not recent.filter(status="sent").exists()
    return Reading(oldest and now - oldest, is_stuck or recent.filter(status="expired").exists())


@vital(_("Progress of the settlement run"), _("A settlement run has stalled"), "percent")
def run_progress() -> Reading:
    runs = _runs_in_hand()
    still = standstill(run_stages())
    least = min((100 * done // max(total, 1) for _, _, done, total in runs), default=None)
    return Reading(least, still is not None and still > LONGEST_STANDSTILL)


@vital(_("An upload has stood still for"), _("An upload has stalled"))
def upload_standstill() -> Reading:
    still = standstill(upload_stages())
    return Reading(still, still is not None and still > LONGEST_STANDSTILL)


@vital(_("The signing certificate lasts another"))
def certificate_left() -> Reading:
    state = certificate_state()
    left = state.expires_at - timezone.now() if state.expires_at else None
    return Reading(left, state.status != "ok")


@vital(_("Age of the newest backup"))
def backup_age() -> Reading:
    """A new installation has as long to make its first backup as it has for each later one."""
    last, now = safekeeping.last_backup_at(), timezone.now()
    since = last or AuditEntry.objects.order_by("pk").values_list("at", flat=True).first() or now
    is_stuck = now - since > safekeeping.OVERDUE_AFTER and not settings.DEMO
    return Reading(now - last if last else None, is_stuck)


def _runs_in_hand() -> list[tuple[int, str, int, int]]:
    runs = Run.objects.filter(status__in=Run.WORKING).annotate(
        done=Count("chunks", filter=Q(chunks__is_done=True)), in_all=Count("chunks")
    )
    tasks = Run.objects.exclude(task="").values_list("pk", "task", "task_done", "task_total")
    return [*runs.values_list("pk", "status", "done", "in_all"), *tasks]


def run_stages() -> dict[str, str]:
    return {f"run {pk}": f"{status} {done}" for pk, status, done, _ in _runs_in_hand()}


def upload_stages() -> dict[str, str]:
    uploads = Upload.objects.filter(status__in=Upload.WORKING).values_list("pk", "status")
    return {f"upload {pk}": f"{status} {progress.percent(pk)}" for pk, status in uploads}
