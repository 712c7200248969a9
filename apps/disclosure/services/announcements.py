"""Any member of staff may announce (SD-NONSPOT 171)."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.files.base import File
from django.db import transaction

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.disclosure.models import Announcement, Audience, Enclosure
from apps.documents.services import attach
from apps.notices.services import notify_each

Status = Announcement.Status
MOST_FILES = 10


@transaction.atomic
def write(actor: Actor, *, title: str, body: str, topic: str, audience: str) -> Announcement:
    actor.require_staff(*StaffRole)
    draft = Announcement.objects.create(
        title=title, body=body, topic=Announcement.Topic(topic), audience=Audience(audience)
    )
    audit.record(actor, Phrase("Drafted the announcement “%(title)s”", title=title), draft)
    return draft


def reword(
    actor: Actor, draft: Announcement, *, title: str, body: str, topic: str, audience: str
) -> None:
    with _changing(actor, draft, Status.DRAFT):
        draft.title, draft.body = title, body
        draft.topic, draft.audience = Announcement.Topic(topic), Audience(audience)
        draft.save()
        audit.record(actor, Phrase("Drafted the announcement “%(title)s”", title=title), draft)


def enclose(actor: Actor, draft: Announcement, file: File[Any]) -> Enclosure:
    with _changing(actor, draft, Status.DRAFT):
        if draft.enclosures.count() >= MOST_FILES:
            reason = Phrase("An announcement takes at most %(count)s files.", count=MOST_FILES)
            raise Refusal(reason, code="too_many_files", field="file")
        kept = attach(file, None, office=True)
        audit.record(actor, Phrase("Attached the file %(name)s", name=kept.name), draft)
        return draft.enclosures.create(attachment=kept, name=kept.name, size=kept.size)


def remove_files(actor: Actor, draft: Announcement) -> None:
    with _changing(actor, draft, Status.DRAFT):
        draft.enclosures.all().delete()
        audit.record(actor, Phrase("Removed the files of “%(title)s”", title=draft.title), draft)


def discard(actor: Actor, draft: Announcement) -> None:
    with _changing(actor, draft, Status.DRAFT):
        audit.record(actor, Phrase("Discarded the draft “%(title)s”", title=draft.title), draft)
        draft.delete()


def publish(
    actor: Actor, announcement: Announcement, *, pinned: bool = False, tell: bool = False
) -> None:
    """With `tell`, it goes to the inbox of everybody who may read it. The regulator's always do."""
    with _changing(actor, announcement, Status.DRAFT):
        announcement.status, announcement.is_pinned = Status.PUBLISHED, pinned
        announcement.published_at = clock.now()
        announcement.save()
        text = Phrase("Announcement: %(title)s", title=announcement.title)
        readers = Organisation.objects.filter(status=Organisation.Status.ACTIVE)
        if announcement.audience == Audience.REGULATOR:
            readers, tell = readers.filter(kind=Kind.REGULATOR), True
        if tell:
            notify_each(readers.values_list("pk", flat=True), text, announcement.get_absolute_url())
        done = Phrase("Published the announcement “%(title)s”", title=announcement.title)
        audit.record(actor, done, announcement)


def pin(actor: Actor, announcement: Announcement, pinned: bool) -> None:
    with _changing(actor, announcement, Status.PUBLISHED):
        announcement.is_pinned = pinned
        announcement.save(update_fields=["is_pinned"])
        title = announcement.title
        if pinned:
            audit.record(actor, Phrase("Pinned “%(title)s”", title=title), announcement)
        else:
            audit.record(actor, Phrase("Unpinned “%(title)s”", title=title), announcement)


def withdraw(actor: Actor, announcement: Announcement, reason: str) -> None:
    """It leaves the site with its files, and stays on the centre's record."""
    with _changing(actor, announcement, Status.PUBLISHED):
        announcement.status, announcement.withdrawn_for = Status.WITHDRAWN, reason
        announcement.save(update_fields=["status", "withdrawn_for"])
        done = Phrase("Withdrew the announcement “%(title)s”", title=announcement.title)
        audit.record(actor, done, announcement)


@contextmanager
def _changing(actor: Actor, announcement: Announcement, status: str) -> Iterator[None]:
    actor.require_staff(*StaffRole)
    with locked(Lock.LISTING, f"announcement:{announcement.pk}"):
        if not Announcement.objects.filter(pk=announcement.pk).exists():
            raise Refusal(Phrase("This draft has been discarded."), code="wrong_state")
        announcement.refresh_from_db()
        if announcement.status != status:
            raise wrong_state(Status(announcement.status))
        yield
