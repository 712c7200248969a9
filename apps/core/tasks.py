from datetime import timedelta

from celery import shared_task
from django.utils.translation import gettext_lazy as _

from apps.core import sweep as sweeping
from apps.core.lanes import Lane
from apps.core.models import SweepJob


@shared_task(**Lane.SWEEP.task_options)
def sweep(lane: str = "") -> None:
    """One lane's jobs, or else all."""
    sweeping.run(lane=Lane[lane] if lane else None)


@sweeping.due(every=timedelta(days=1), label=_("Forget jobs that no longer exist"))
def forget_retired_jobs() -> None:
    SweepJob.objects.exclude(name__in=sweeping.jobs()).delete()
