"""The first half of the two-person rule: asking. `approvals` has the second."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db.models import Model, QuerySet

from apps.access.models import AccessRequest
from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import Person, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Forbidden
from apps.core.tenancy import market_scope
from apps.notices.services import notify_staff


@contextmanager
def as_staff(actor: Actor, role: StaffRole) -> Iterator[None]:
    """Changes of access are made one at a time, by someone who holds `role` at that moment."""
    actor.require_staff(role)
    with market_scope("a person may belong to any organisation"), locked(Lock.IDENTITIES):
        if actor.person and not holders(role).filter(pk=actor.person.pk).exists():
            raise Forbidden(Phrase("Your own access has just been changed."))
        yield


@contextmanager
def about(actor: Actor, person: Person) -> Iterator[None]:
    """As `as_staff`, for an administrator who changes someone else, read afresh."""
    with as_staff(actor, StaffRole.SYSTEM):
        if not actor.is_system:
            actor.require_second_person(person.pk)
        person.refresh_from_db()
        yield


def holders(role: StaffRole) -> QuerySet[Person]:
    return Person.objects.filter(is_active=True, staff_roles__contains=[role])


def propose(
    actor: Actor, act: str, subject: Model, summary: Phrase, reason: str = "", **details: Any
) -> AccessRequest:
    """It takes the place of an earlier request for the same act on the same subject."""
    drop(act, subject)
    request = AccessRequest.objects.create(
        act=act,
        subject_id=subject.pk,
        details=details,
        summary=summary,
        reason=reason,
        proposed_by=actor.signed_in,
        proposed_at=clock.now(),
    )
    text = Phrase("%(name)s asks for approval: %(what)s", name=actor.signed_in, what=summary)
    notify_staff(request.role, text, request.get_absolute_url())
    audit.record(actor, Phrase("Asked for approval: %(what)s", what=summary), request)
    return request


def pending(act: str, subject: Model) -> QuerySet[AccessRequest]:
    return AccessRequest.objects.filter(act=act, subject_id=subject.pk, status="pending")


def drop(act: str, subject: Model) -> None:
    """For a request that events have overtaken."""
    pending(act, subject).update(status=AccessRequest.Status.LAPSED)
