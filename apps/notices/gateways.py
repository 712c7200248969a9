"""How a message leaves the building. A gateway returns once it is accepted, or raises."""

from collections.abc import Callable

from django.conf import settings
from django.core.mail import send_mail

from apps.core import webhooks
from apps.notices.models import Message

Gateway = Callable[[Message], None]
FAILURES = (OSError, webhooks.WebhookError)


def gateway_for(channel: str) -> Gateway | None:
    if channel == Message.Channel.SMS:
        return _sms_webhook if settings.SMS_WEBHOOK_URL else None
    return _smtp if settings.EMAIL_HOST else None


def _sms_webhook(message: Message) -> None:
    payload = {"id": message.pk, "to": message.recipient, "text": message.text}
    webhooks.call(settings.SMS_WEBHOOK_URL, payload)


def _smtp(message: Message) -> None:
    subject = " ".join(f"[{settings.CENTRE_NAME}] {message.text.splitlines()[0]}".split())
    send_mail(subject[:90], message.text, None, [message.recipient])
