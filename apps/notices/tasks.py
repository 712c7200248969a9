from celery import shared_task

from apps.core import clock
from apps.core.locks import exclusively
from apps.core.sweep import due, enqueue
from apps.core.tenancy import market_scope
from apps.notices import outbox
from apps.notices.models import Message

MESSAGES_PER_TASK = 200


@due()
def send_messages() -> None:
    # In a task of its own, so that a slow gateway cannot hold up the sweep.
    if Message.objects.filter(status="queued", next_attempt_at__lte=clock.now()).exists():
        enqueue(deliver)


@shared_task
def deliver() -> None:
    with exclusively("outbox") as alone, market_scope("the outbox is the centre's"):
        for _ in range(MESSAGES_PER_TASK if alone else 0):
            if not outbox.deliver_next():
                break
