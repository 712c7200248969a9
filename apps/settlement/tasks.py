from datetime import timedelta

from celery import shared_task
from django.utils.translation import gettext_lazy as _

from apps.core.actors import SYSTEM
from apps.core.lanes import Lane
from apps.core.sweep import due, enqueue, for_each
from apps.settlement.models import Run
from apps.settlement.services import background, clearing, finalising, runs, staleness


@due(every=timedelta(minutes=5), label=_("Start the month's settlement"))
def start_due_month() -> None:
    runs.start_due_month()


@due(every=timedelta(seconds=20), label=_("Resume interrupted settlement runs"))
def resume_runs() -> None:
    for_each(Run.objects.filter(status__in=Run.WORKING), runs.send_steps)
    for_each(Run.objects.exclude(task=""), background.send)


@due(every=timedelta(hours=1), label=_("Start the daily clearing"))
def clear_days() -> None:
    """On a worker of its own, since it reads every meter."""
    enqueue(clear_open_months)


@due(every=timedelta(days=1), label=_("Clear away discarded settlement runs"))
def clear_away_discarded() -> None:
    finalising.clear_away_discarded()


@due(
    every=timedelta(hours=1), lane=Lane.WORK, label=_("Look for final months that have gone stale")
)
def recheck_final_months() -> None:
    staleness.recheck_final_months()


@due(every=timedelta(days=1), lane=Lane.WORK, label=_("Store the lines of older statements"))
def store_released_lines() -> None:
    finalising.store_released_lines()


@shared_task
def clear_open_months() -> None:
    with SYSTEM.scope():
        clearing.clear_open_months(SYSTEM)
