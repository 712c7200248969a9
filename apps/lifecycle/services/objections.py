"""Objections during a public notice. One that is open holds the matter up (SD-NONSPOT 34)."""

from django.urls import reverse

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.labels import label
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.lifecycle.models import Change, Exit
from apps.lifecycle.services import changes, exits
from apps.lifecycle.services.common import registry, require_status
from apps.notices.services import notify, notify_staff
from apps.participants.models import Objection, PublicNotice
from apps.participants.services import registration

Status = Objection.Status


def object_to(actor: Actor, notice: PublicNotice, name: str, contact: str, text: str) -> Objection:
    """Open to anybody, signed in or not."""
    with registry():
        notice.refresh_from_db()
        if not notice.takes_objections:
            raise Refusal(Phrase("This public notice is over."), code="notice_over")
        objection = Objection.objects.create(
            notice=notice,
            name=name,
            contact=contact,
            text=text,
            sender=actor.organisation,
            made_at=clock.now(),
        )
        news = Phrase("An objection was made to the notice on %(name)s.", name=notice.organisation)
        url = reverse("admin:participants_objection_change", args=[objection.pk])
        notify_staff(StaffRole.REGISTRATION, news, url)
        audit.record(actor, news, objection)
    return objection


def dismiss(actor: Actor, objection: Objection, reason: str) -> None:
    actor.require_staff(StaffRole.REGISTRATION)
    with registry():
        require_status(objection, Status.OPEN)
        _decide(actor, objection, Status.DISMISSED, reason)


def uphold(actor: Actor, objection: Objection, reason: str) -> None:
    """Stops what is on notice. The participant is given `reason`, but not who objected."""
    actor.require_staff(StaffRole.REGISTRATION)
    with registry():
        require_status(objection, Status.OPEN)
        notice = PublicNotice.objects.get(pk=objection.notice_id)
        if notice.status == PublicNotice.Status.ON_NOTICE:
            _stop(actor, notice, reason)
        _decide(actor, objection, Status.UPHELD, reason)


def _stop(actor: Actor, notice: PublicNotice, reason: str) -> None:
    if notice.subject == PublicNotice.Subject.ADMISSION:
        registration.send_back(actor, notice.organisation, reason)
    elif notice.subject == PublicNotice.Subject.CHANGE:
        changes.reject(actor, Change.objects.get(notice=notice), reason)
    else:
        exits.reject(actor, Exit.objects.get(notice=notice), reason)


def _decide(actor: Actor, objection: Objection, status: Objection.Status, finding: str) -> None:
    objection.status, objection.finding = status, finding
    objection.save(update_fields=["status", "finding"])
    text = Phrase(
        "The objection to the notice on %(name)s: %(status)s. %(finding)s",
        name=objection.notice.organisation,
        status=label(status),
        finding=finding,
    )
    if objection.sender_id:
        notify(objection.sender_id, text, objection.notice.get_absolute_url())
    audit.record(actor, text, objection)
