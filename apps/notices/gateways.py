"""How a message leaves the building. A gateway returns once it is accepted, or raises."""

from collections.abc import Callable
from smtplib import SMTPRecipientsRefused
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.message import sanitize_address
from django.utils.encoding import punycode

from apps.core import webhooks
from apps.notices.models import Message

Gateway = Callable[[Message], None]
FAILURES = (OSError, webhooks.WebhookError)
"""How a gateway fails when it is down."""


class Undeliverable(Exception):
    """The fault is in this message, so another attempt would not help."""


def gateway_for(channel: str) -> Gateway | None:
    if channel == Message.Channel.SMS:
        return _sms_webhook if settings.SMS_WEBHOOK_URL else None
    return _smtp if settings.EMAIL_HOST else None


def _sms_webhook(message: Message) -> None:
    payload = {"id": message.pk, "to": message.recipient, "text": message.text}
    webhooks.call(settings.SMS_WEBHOOK_URL, payload)


def _smtp(message: Message) -> None:
    try:
        sanitize_address(message.recipient, "utf-8")
    except (ValueError, IndexError) as error:
        raise Undeliverable(f"not an address: {error}") from error
    first_line = message.text.partition("\n")[0]
    subject = " ".join(f"[{settings.CENTRE_NAME}] {first_line}".split())[:90]
    # A repeat after a crash has the same id, by which mailboxes show it once.
    host = punycode(urlsplit(settings.PORTAL_URL).hostname or "localhost")
    headers = {"Message-ID": f"<{message.created_at:%Y%m%d%H%M%S}.{message.pk}@{host}>"}
    try:
        EmailMessage(subject, message.text, to=[message.recipient], headers=headers).send()
    except SMTPRecipientsRefused as error:
        if all(status >= 500 for status, _ in error.recipients.values()):
            raise Undeliverable(str(error)) from error
        raise
