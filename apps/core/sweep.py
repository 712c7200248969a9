"""Background work. The database says what is due; the broker only makes it happen sooner.

An app's `tasks.py` registers idempotent jobs with `@due`. Beat runs them all every few seconds,
so work that an outage delayed, or whose message was lost, is picked up unaided.
"""

import logging
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any, TypeVar

from django.db import transaction
from django.utils.module_loading import autodiscover_modules
from kombu.exceptions import OperationalError

from apps.core import clock
from apps.core.locks import exclusively
from apps.core.models import SweepJob
from apps.core.tenancy import market_scope

logger = logging.getLogger(__name__)
T = TypeVar("T")
Work = Callable[[], None]


@dataclass(frozen=True)
class Job:
    work: Work
    every: timedelta


_jobs: dict[str, Job] = {}
_inline: ContextVar[deque[Work] | None] = ContextVar("inline_tasks", default=None)


def due(every: timedelta = timedelta()) -> Callable[[Work], Work]:
    """Register a job, run in the market scope on each sweep, or at most once in `every`."""

    def register(work: Work) -> Work:
        _jobs[f"{work.__module__.split('.')[1]}.{work.__name__}"] = Job(work, every)
        return work

    return register


def run(*, everything: bool = False) -> list[str]:
    """Do what is due, and return the jobs that failed. One failure does not stop the others."""
    autodiscover_modules("tasks")
    last_runs = dict(SweepJob.objects.values_list("name", "ran_at"))
    now, failed = clock.now(), []
    for name, job in sorted(_jobs.items(), key=lambda item: (item[1].every, item[0])):
        if (
            not everything
            and name in last_runs
            and timedelta() <= now - last_runs[name] < job.every
        ):
            continue
        with exclusively(name) as alone:
            if alone and not _run_job(name, job):
                failed.append(name)
    return failed


def _run_job(name: str, job: Job) -> bool:
    error = ""
    try:
        with market_scope("the sweep serves every tenant"):
            job.work()
    except Exception:
        logger.exception("The job %s failed", name)
        error = traceback.format_exc()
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
