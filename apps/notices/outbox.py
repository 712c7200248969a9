"""Messages are queued with the change that caused them, and sent after it commits.

Each channel is served apart, and whatever goes wrong with one message holds up no other.
"""

import time
from datetime import timedelta

from celery import shared_task
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import translation

from apps.core import clock
from apps.core.actors import Actor
from apps.core.lanes import Lane
from apps.core.locks import exclusively
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.sweep import enqueue
from apps.core.tenancy import market_scope
from apps.notices.gateways import Undeliverable, gateway_for
from apps.notices.models import Message

MOST_ATTEMPTS = 8
MESSAGES_PER_TASK, SECONDS_PER_TASK = 200, 10
CLAIM_LASTS = timedelta(seconds=30)
"""A message whose worker died is tried again after this."""
KEPT_FOR = timedelta(days=90)
Status = Message.Status


def send(
    channel: str,
    recipient: str,
    text: Phrase,
    language: str,
    link: str = "",
    *,
    lasts: timedelta | None = None,
) -> Message:
    """One that `lasts` only so long, such as a code, goes first, and is dropped once it expires."""
    with translation.override(language), market_scope("the outbox is the centre's"):
        now = clock.now()
        message = Message.objects.create(
            channel=channel,
            recipient=recipient,
            text=f"{text}\n{link}".strip(),
            status=Status.QUEUED if gateway_for(channel) else Status.KEPT,
            created_at=now,
            next_attempt_at=now,
            expires_at=now + lasts if lasts else None,
        )
    if lasts and message.status == Status.QUEUED:
        enqueue(deliver, channel)
    return message


def waiting() -> QuerySet[Message]:
    return Message.objects.filter(status=Status.QUEUED, next_attempt_at__lte=clock.now())


@shared_task(name="apps.notices.tasks.deliver", **Lane.MESSAGES.task_options)
def deliver(*channels: str) -> None:
    """A channel has one sender at a time, so a hanging gateway takes up only one process."""
    for channel in channels or Message.Channel.values:
        with exclusively(f"outbox {channel}") as alone, market_scope("the outbox is the centre's"):
            has_more = alone and _deliver_some(channel)
        if has_more:
            enqueue(deliver, channel)


def _deliver_some(channel: str) -> bool:
    """Few enough that a worker which is asked to stop soon does. Return whether more may wait."""
    deadline = time.monotonic() + SECONDS_PER_TASK
    for _ in range(MESSAGES_PER_TASK):
        if not deliver_next(channel):
            return False
        if time.monotonic() > deadline:
            break
    return True


def deliver_next(*channels: str) -> bool:
    """Try the message that expires first, or else has waited longest. Return if there was one."""
    with transaction.atomic():
        # The text is read later, since even decrypting it may fail.
        line = waiting().filter(channel__in=channels or Message.Channel.values).defer("text")
        line = line.order_by(F("expires_at").asc(nulls_last=True), "next_attempt_at")
        if (message := line.select_for_update(skip_locked=True).first()) is None:
            return False
        _claim(message)
        message.save(update_fields=["status", "attempts", "next_attempt_at", "ended_at"])
    if message.status == Status.QUEUED:
        _attempt(message)
        message.save(update_fields=["status", "error", "next_attempt_at", "ended_at"])
    return True


def _claim(message: Message) -> None:
    """Attempts are counted beforehand, so that a message that kills its worker is given up on."""
    if message.has_expired:
        _end(message, Status.EXPIRED)
    elif message.attempts >= MOST_ATTEMPTS:
        _end(message, Status.FAILED)
    else:
        message.attempts += 1
        message.next_attempt_at = clock.now() + CLAIM_LASTS


def _attempt(message: Message) -> None:
    if (gateway := gateway_for(message.channel)) is None:
        message.status = Status.KEPT
        return
    try:
        gateway(message)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"[:1000]
        message.error = "".join(each if each.isprintable() else "?" for each in cause)
        message.next_attempt_at = clock.now() + _pause(message)
        if isinstance(error, Undeliverable) or message.attempts >= MOST_ATTEMPTS:
            _end(message, Status.FAILED)
    else:
        message.error = ""
        _end(message, Status.SENT)


def _pause(message: Message) -> timedelta:
    usual = timedelta(minutes=2**message.attempts)
    if message.expires_at is None:
        return usual
    # Pauses of 1, 2 … 7 thirtieths fit all the attempts into its life.
    return min(usual, (message.expires_at - message.created_at) * message.attempts / 30)


def _end(message: Message, status: Message.Status) -> None:
    message.status, message.ended_at = status, clock.now()


def send_again(actor: Actor, message: Message) -> None:
    actor.require_staff(StaffRole.SYSTEM)
    if message.has_expired:
        reason = Phrase("Its code or link has expired. The recipient has to ask for a new one.")
        raise Refusal(reason, code="expired")
    Message.objects.filter(pk=message.pk).exclude(status=Status.SENT).update(
        status=Status.QUEUED, attempts=0, next_attempt_at=clock.now(), ended_at=None
    )


def purge() -> None:
    old = Message.objects.filter(created_at__lt=clock.now() - KEPT_FOR)
    old.exclude(status=Status.QUEUED).delete()
