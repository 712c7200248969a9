"""Messages are queued with the change that caused them, and sent after it commits."""

from datetime import timedelta

from django.db import transaction
from django.utils import translation

from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.tenancy import market_scope
from apps.notices.gateways import FAILURES, gateway_for
from apps.notices.models import Message

MOST_ATTEMPTS = 8


def send(channel: str, recipient: str, text: Phrase, language: str, link: str = "") -> Message:
    with translation.override(language), market_scope("the outbox is the centre's"):
        now = clock.now()
        return Message.objects.create(
            channel=channel,
            recipient=recipient,
            text=f"{text}\n{link}".strip(),
            status=Message.Status.QUEUED if gateway_for(channel) else Message.Status.KEPT,
            created_at=now,
            next_attempt_at=now,
        )


def deliver_next() -> bool:
    """Try the message that has waited longest. Return whether there was one."""
    with transaction.atomic():
        waiting = Message.objects.filter(status="queued", next_attempt_at__lte=clock.now())
        message = waiting.select_for_update(skip_locked=True).order_by("next_attempt_at").first()
        if message is None:
            return False
        _attempt(message)
        message.save()
    return True


def _attempt(message: Message) -> None:
    gateway = gateway_for(message.channel)
    if gateway is None:
        message.status = Message.Status.KEPT
        return
    message.attempts += 1
    try:
        gateway(message)
    except FAILURES as error:
        message.error = str(error)
        message.next_attempt_at = clock.now() + timedelta(minutes=2**message.attempts)
        if message.attempts >= MOST_ATTEMPTS:
            message.status = Message.Status.FAILED
    else:
        message.status, message.error = Message.Status.SENT, ""


def send_again(actor: Actor, message: Message) -> None:
    actor.require_staff(StaffRole.SYSTEM)
    Message.objects.filter(pk=message.pk).exclude(status=Message.Status.SENT).update(
        status=Message.Status.QUEUED, attempts=0, next_attempt_at=clock.now()
    )
