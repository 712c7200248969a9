from datetime import timedelta

from celery import shared_task

from apps.core.actors import SYSTEM
from apps.core.sweep import due, enqueue, for_each
from apps.settlement.models import Run
from apps.settlement.services import clearing, finalising, runs


@due(every=timedelta(minutes=5))
def start_due_month() -> None:
    runs.start_due_month()


@due(every=timedelta(seconds=20))
def resume_runs() -> None:
    for_each(Run.objects.filter(status__in=Run.WORKING), runs.send_steps)


@due(every=timedelta(hours=1))
def clear_days() -> None:
    """On a worker of its own, since it reads every meter."""
    enqueue(clear_open_months)


@due(every=timedelta(days=1))
def clear_away_discarded() -> None:
    finalising.clear_away_discarded()


@shared_task
def clear_open_months() -> None:
    with SYSTEM.scope():
        clearing.clear_open_months(SYSTEM)
