from celery import shared_task

from apps.core import sweep as sweeping


@shared_task
def sweep() -> None:
    sweeping.run()
