"""Passing on by hand a message that no gateway delivered.

Whoever reads a link or a code can act as its owner. So it takes two administrators, is shown once,
and is recorded where the owner's organisation sees it.
"""

from datetime import timedelta

from django.db.models import Q
from django.urls import reverse

from apps.access.models import AccessRequest, Invitation
from apps.access.services import proposals
from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.labels import wrong_state
from apps.core.models import Membership, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Forbidden, Refusal
from apps.notices.models import Message
from apps.notices.services import notify_each, notify_staff

READABLE_FOR = timedelta(hours=1)


def ask(actor: Actor, message: Message, reason: str) -> AccessRequest:
    with proposals.as_staff(actor, StaffRole.SYSTEM):
        message = _undelivered(message.pk)
        summary = Phrase(
            "Read the message of %(moment)s to %(recipient)s, in order to pass it on",
            moment=clock.moment_text(message.created_at),
            recipient=message.recipient,
        )
        return proposals.propose(actor, AccessRequest.Act.RELAY, message, summary, reason)


def read(actor: Actor, request: AccessRequest) -> Message:
    with proposals.as_staff(actor, StaffRole.SYSTEM):
        request.refresh_from_db()
        if actor.person != request.proposed_by:
            raise Forbidden(Phrase("Only whoever asked may read the message."))
        if not (request.is_readable and request.decided_at):
            raise wrong_state(AccessRequest.Status(request.status))
        if request.decided_at + READABLE_FOR <= clock.now():
            raise wrong_state(AccessRequest.Status.LAPSED)
        message = message_of(request)
        request.status = AccessRequest.Status.READ
        request.save(update_fields=["status"])
        text = Phrase(
            "%(name)s of the centre read a message to %(recipient)s in order to pass it on, "
            "with the approval of %(approver)s.",
            name=request.proposed_by,
            recipient=message.recipient,
            approver=request.decided_by,
        )
        notify_each(_organisations_of(message.recipient), text, reverse("access:people"))
        notify_staff(StaffRole.SYSTEM, text, request.get_absolute_url())
        audit.record(actor, text, request)
    return message


def message_of(request: AccessRequest) -> Message:
    return _undelivered(request.subject_id)


def _undelivered(message_id: int) -> Message:
    message = Message.objects.filter(pk=message_id, status__in=["kept", "failed"]).first()
    if message is None or message.has_expired:
        reason = Phrase("This message is being sent, was delivered, or has expired.")
        raise Refusal(reason, code="nothing_to_relay")
    return message


def _organisations_of(recipient: str) -> list[int]:
    members = Membership.objects.filter(Q(person__email=recipient) | Q(person__phone=recipient))
    invited = Invitation.objects.filter(email=recipient)
    return [pk for rows in (members, invited) for pk in rows.values_list("organisation", flat=True)]
