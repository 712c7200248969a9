"""Background work. The database says what is due; the broker only makes it happen sooner.

An app's `tasks.py` registers idempotent jobs with `@due`. Beat runs each lane's every few
seconds, so work that an outage delayed, or whose message was lost, is picked up unaided.
"""

import logging
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache, partial
from typing import Any, TypeVar

from django.conf import settings
from django.db import transaction
from django.utils.module_loading import autodiscover_modules
from django_stubs_ext import StrOrPromise
from kombu.exceptions import OperationalError

from apps.core import clock, set_up
from apps.core.lanes import Lane
from apps.core.locks import exclusively
from apps.core.models import SweepJob
from apps.core.tenancy import market_scope

logger = logging.getLogger(__name__)
T = TypeVar("T")
Work = Callable[[], None]
RETRY_AFTER = timedelta(minutes=1)


@dataclass(frozen=True)
class Job:
    work: Work
    every: timedelta
    label: StrOrPromise = ""
    lane: Lane = Lane.SWEEP

    def is_due(self, last: SweepJob | None, now: datetime) -> bool:
        if last is None:
            return True
        pause = min(self.every, RETRY_AFTER) if last.error else self.every
        return not timedelta() <= now - last.ran_at < pause

    def is_overdue(self, last: SweepJob, now: datetime) -> bool:
        """Its turn came longer ago than a task of its lane may take."""
        return now - last.ran_at > self.every + timedelta(seconds=self.lane.task_seconds)


_jobs: dict[str, Job] = {}
_inline: ContextVar[deque[Work] | None] = ContextVar("inline_tasks", default=None)


def due(
    every: timedelta = timedelta(), *, label: StrOrPromise = "", lane: Lane = Lane.SWEEP
) -> Callable[[Work], Work]:
    """Register a job, run in the market scope on each sweep, or at most once in `every`."""

    def register(work: Work) -> Work:
        _jobs[f"{work.__module__.split('.')[1]}.{work.__name__}"] = Job(work, every, label, lane)
        return work

    return register


@cache
def jobs() -> Mapping[str, Job]:
    autodiscover_modules("tasks")
    return _jobs


def last_runs() -> list[tuple[Job, SweepJob]]:
    return [(jobs()[last.name], last) for last in SweepJob.objects.filter(name__in=jobs())]


def lag(lane: Lane) -> timedelta | None:
    """Since any of the lane's jobs last ran, if one ever has."""
    times = [last.ran_at for job, last in last_runs() if job.lane is lane]
    return max(clock.now() - max(times), timedelta()) if times else None


def run(*, everything: bool = False, lane: Lane | None = None) -> list[str]:
    """Do what is due, and return the jobs that failed. One failure does not stop the others."""
    runs = SweepJob.objects.in_bulk(field_name="name")
    now, failed, is_open = clock.now(), [], not set_up.is_setting_up()
    for name, job in sorted(jobs().items(), key=lambda item: (item[1].every, item[0])):
        if lane not in (None, job.lane) or not (everything or job.is_due(runs.get(name), now)):
            continue
        if not (is_open or name.partition(".")[0] in settings.HOUSEKEEPING_APPS):
            job = replace(job, work=_wait_for_opening)
        with exclusively(name) as alone:
            if alone and (everything or _still_due(name, job)) and not _run_job(name, job):
                failed.append(name)
    return failed


def make_all_due() -> None:
    SweepJob.objects.filter(name__in=[name for name, job in jobs().items() if job.every]).delete()


def _wait_for_opening() -> None:
    """No deadline runs against those who cannot yet sign in."""


def _still_due(name: str, job: Job) -> bool:
    """Another process may have run it since this sweep began."""
    return not job.every or job.is_due(SweepJob.objects.filter(name=name).first(), clock.now())


def _run_job(name: str, job: Job) -> bool:
    error = ""
    try:
        with market_scope("the sweep serves every tenant"):
            job.work()
    except Exception:
        logger.exception("The job %s failed", name)
        # PostgreSQL cannot store all that a bad record may have put into the message.
        error = traceback.format_exc().replace("\0", "").encode(errors="replace").decode()
    SweepJob.objects.bulk_create(
        [SweepJob(name=name, ran_at=clock.now(), error=error)],
        update_conflicts=True,
        unique_fields=["name"],
        update_fields=["ran_at", "error"],
    )
    return not error


def for_each(items: Iterable[T], work: Callable[[T], object]) -> None:
    """Try every item before raising, so that one bad record cannot hold up the rest."""
    errors = []
    for item in items:
        try:
            work(item)
        except Exception as error:
            errors.append(error)
    if errors:
        raise ExceptionGroup("some items failed", errors)


def enqueue(task: Any, *arguments: int | str) -> None:
    """Send a task once the transaction commits. A `@due` job must cover for a lost message."""

    def send() -> None:
        try:
            task.delay(*arguments)
        except OperationalError:
            logger.warning("The broker is down; the sweep will pick up %s", task.name)

    if (waiting := _inline.get()) is None:
        transaction.on_commit(send)
    else:
        waiting.append(partial(task, *arguments))


@contextmanager
def inline_tasks() -> Iterator[Work]:
    """Hold tasks back from the broker, and yield a function that runs those held, here and now."""
    waiting: deque[Work] = deque()

    def run_waiting() -> None:
        while waiting:
            waiting.popleft()()

    token = _inline.set(waiting)
    try:
        yield run_waiting
    finally:
        _inline.reset(token)
