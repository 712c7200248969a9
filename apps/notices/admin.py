from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.doors.admin.operations import record_operation
from apps.doors.admin.screens import Screen
from apps.notices import outbox
from apps.notices.models import Message


@admin.register(Message)
class MessageScreen(Screen):
    roles = (StaffRole.SYSTEM,)
    queues = [(_("Messages that could not be sent"), {"status__exact": "failed"})]
    list_display = ["created_at", "channel", "recipient", "status"]
    readonly_fields = [*list_display, "unsent_text", "attempts", "error"]
    list_filter = ["created_at", "status", "channel"]
    search_fields = ["=recipient"]

    def get_queryset(self, request: Any) -> QuerySet[Message]:
        # A text that cannot be decrypted must not take the list down with it.
        return super().get_queryset(request).defer("text")

    @admin.display(description=_("text"))
    def unsent_text(self, message: Message) -> StrOrPromise:
        """Never the text: a link or a code in it would let its reader act as someone else."""
        return _("Not shown. A message that was not delivered can be passed on by two people.")

    @record_operation(_("Send again"), when=lambda message: message.status in ("failed", "kept"))
    def send_again(self, actor: Actor, message: Message) -> None:
        outbox.send_again(actor, message)
