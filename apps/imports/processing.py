"""The worker's part. The upload's status says what is left to do, so a task can safely be lost,
killed or delivered twice."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryFile
from typing import Any

from celery import shared_task
from django.core.files.base import File
from django.core.files.storage import FileSystemStorage, default_storage, storages
from django.db import transaction

from apps.core import audit, clock
from apps.core.actors import Actor, Channel
from apps.core.locks import exclusively
from apps.core.models import Membership, Role
from apps.core.phrases import Phrase
from apps.core.refusals import Forbidden, Refusal
from apps.core.tenancy import market_scope
from apps.documents import storage
from apps.imports import progress, queries
from apps.imports.checks import cleaned_options, lock_on
from apps.imports.models import Upload
from apps.imports.reader import Question
from apps.imports.reader.problems import faults_of
from apps.imports.registry import Job
from apps.notices.services import notify, notify_staff

MOST_ATTEMPTS = 3
Status = Upload.Status


@shared_task
def process_upload(upload_id: int) -> None:
    with exclusively(f"upload {upload_id}") as alone, market_scope("a task finds its tenant"):
        working = Upload.objects.filter(pk=upload_id, status__in=Upload.WORKING)
        while alone and (upload := working.first()):
            _take_step(upload)


def delete_on_commit(*paths: str | None) -> None:
    for path in filter(None, paths):
        transaction.on_commit(partial(default_storage.delete, path), robust=True)


def _take_step(upload: Upload) -> None:
    """Attempts are counted beforehand, so that a file that kills its worker is given up on."""
    upload.attempts += 1
    upload.save(update_fields=["attempts"])
    try:
        if upload.attempts > MOST_ATTEMPTS:
            reason = Phrase(
                "Work on this file broke off %(count)s times. Try again, or split it into "
                "smaller files.",
                count=MOST_ATTEMPTS,
            )
            raise Refusal(reason, code="interrupted")
        job = _job(upload)
        with job.actor.scope():
            (_read if upload.status == Status.READING else _apply)(upload, job)
    except Refusal as refusal:
        _turn_down(upload, refusal)


def _job(upload: Upload) -> Job:
    actor = _actor(upload)
    upload.kind.authorise(actor)
    with actor.scope():
        options = cleaned_options(upload.kind, actor, upload.options)
    cause = Phrase("Upload %(number)s: %(name)s", number=upload.pk, name=upload)
    return Job(actor, options, upload.answers, cause, partial(progress.report, upload.pk))


def _actor(upload: Upload) -> Actor:
    """As the person stands now: a role that was withdrawn meanwhile no longer counts."""
    person, channel = upload.person, Channel(upload.channel)
    if person.is_active and upload.organisation_id is None:
        return Actor(channel, person)
    membership = Membership.objects.filter(person=person, organisation=upload.organisation).first()
    if not (person.is_active and membership):
        raise Forbidden(Phrase("%(person)s may no longer upload this file.", person=person))
    member = Actor.of(membership, channel)
    return replace(member, roles=frozenset(r for r in upload.roles if member.has_role(Role(r))))


def _read(upload: Upload, job: Job) -> None:
    repeats = _repeat_warnings(upload)
    content = _read_file(upload, job)
    preview = upload.kind.preview(job, content)
    upload.stored_preview = replace(preview, warnings=[*repeats, *preview.warnings]).to_json()
    if preview.columns:
        upload.choices["columns"] = list(preview.columns)
    goes_on = upload.at_once and not upload.kind.needs_second_person()
    upload.status, upload.attempts = Status.APPLYING if goes_on else Status.READY, 0
    with _kept(upload, content) as name:
        stale, upload.kept = upload.kept.name, name
        upload.save()
        delete_on_commit(stale)


def _apply(upload: Upload, job: Job) -> None:
    if upload.kept:
        with upload.kept.open("rb") as kept:
            content = upload.kind.restore(kept)
    else:
        content = _read_file(upload, job)
    with lock_on(upload):
        _repeat_warnings(upload)
        upload.message = upload.kind.apply(job, content)
        delete_on_commit(upload.kept.name)
        upload.status, upload.applied_at, upload.kept = Status.APPLIED, clock.now(), ""
        upload.save()
        text = Phrase("%(name)s was imported. %(result)s", name=upload, result=upload.message)
        _tell(upload, text)
        audit.record(job.actor, text, upload)


@transaction.atomic
def _turn_down(upload: Upload, refusal: Refusal) -> None:
    upload.refresh_from_db()
    upload.message, upload.code, upload.field = refusal.phrase, refusal.code, refusal.field
    if len(faults := faults_of(refusal)) > 1:
        upload.faults = [fault.phrase.to_json() for fault in faults]
    if isinstance(refusal, Question):
        upload.status, upload.choices[refusal.field] = Status.QUESTION, list(refusal.choices)
    else:
        upload.status = Status.REFUSED
        _tell(upload, Phrase("%(name)s was not imported. %(why)s", name=upload, why=refusal.phrase))
    upload.stored_preview = None
    upload.save()


def _repeat_warnings(upload: Upload) -> list[Phrase]:
    """For an importer that is not repeatable, a repeat is refused instead."""
    twin = queries.applied_twin(upload)
    if twin is None or twin.applied_at is None:
        return []
    said = Phrase(
        "The same file was already imported at %(moment)s.",
        moment=clock.moment_text(twin.applied_at),
    )
    if not upload.kind.repeatable:
        raise Refusal(said, code="already_imported")
    return [said]


def _read_file(upload: Upload, job: Job) -> Any:
    with _on_disk(upload.file.name or "") as path:
        return upload.kind.read(job, path)


@contextmanager
def _on_disk(name: str) -> Iterator[Path]:
    """The reader goes through a large file in pieces, and more than once."""
    if isinstance(storages["default"], FileSystemStorage):
        yield Path(default_storage.path(name))
        return
    with default_storage.open(name) as stored, NamedTemporaryFile() as copy:
        shutil.copyfileobj(stored, copy)
        copy.flush()
        yield Path(copy.name)


@contextmanager
def _kept(upload: Upload, content: Any) -> Iterator[str]:
    """A transaction, with the name of what the importer keeps of its reading, if anything."""
    with TemporaryFile() as file:
        upload.kind.keep(content, file)
        if file.tell():
            name = f"{upload.file.name}.{secrets.token_hex(4)}"
            with storage.saved_for_row(name, File(file)) as stored:
                yield stored
        else:
            with transaction.atomic():
                yield ""


def _tell(upload: Upload, text: Phrase) -> None:
    if upload.organisation_id:
        notify(upload.organisation_id, text, upload.get_absolute_url())
    else:
        notify_staff(upload.kind.staff_roles[0], text, upload.get_absolute_url())
