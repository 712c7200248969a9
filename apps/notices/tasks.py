from datetime import timedelta

from django.utils.translation import gettext_lazy as _

from apps.core.sweep import due, enqueue
from apps.notices import outbox
from apps.notices.models import Message


@due(label=_("Send e-mail and SMS"))
def send_messages() -> None:
    for channel in Message.Channel.values:
        if outbox.waiting().filter(channel=channel).exists():
            enqueue(outbox.deliver, channel)


@due(every=timedelta(days=1), label=_("Purge old messages"))
def purge_messages() -> None:
    outbox.purge()
