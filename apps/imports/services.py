"""What a person does with an upload. The reading and applying are in `processing`."""

import hashlib
import secrets
from collections.abc import Mapping
from datetime import timedelta
from pathlib import PurePath
from typing import Any

from django.core.files.base import File

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.labels import wrong_state
from apps.core.phrases import Phrase
from apps.core.refusals import Forbidden, Refusal
from apps.core.sweep import enqueue
from apps.documents import storage
from apps.imports.checks import checked_answers, cleaned_options, lock_on
from apps.imports.models import Upload
from apps.imports.processing import delete_on_commit, process_upload
from apps.imports.reader import LIMITS
from apps.imports.reader.limits import MEGABYTE
from apps.imports.registry import importer_named

KEPT_UNAPPLIED = timedelta(days=30)


def submit(
    actor: Actor,
    importer: str,
    file: File[Any],
    *,
    options: Mapping[str, str] | None = None,
    answers: Mapping[str, Any] | None = None,
    at_once: bool = False,
) -> Upload:
    """Store the file and have it read. Nothing changes until it is applied."""
    kind, now = importer_named(importer), clock.now()
    kind.authorise(actor)
    upload = Upload(organisation=actor.organisation, importer=importer, at_once=at_once)
    _instruct(actor, upload, options or {}, answers or {})
    if file.size > LIMITS.text_bytes:
        reason = Phrase(
            "The file is larger than %(limit)s MB.", limit=LIMITS.text_bytes // MEGABYTE
        )
        raise Refusal(reason, code="file_too_large", field="file")
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    upload.name = "".join(filter(str.isprintable, PurePath(file.name or "file").name))[-200:]
    upload.size, upload.sha256, upload.created_at = file.size, digest.hexdigest(), now
    with storage.saved_for_row(f"uploads/{now:%Y/%m}/{secrets.token_hex(16)}", file) as stored:
        upload.file = stored
        _start(actor, upload, Upload.Status.READING)
        audit.record(actor, Phrase("Uploaded %(name)s", name=upload), upload)
    return upload


def read_again(
    actor: Actor, upload: Upload, *, options: Mapping[str, str], answers: Mapping[str, Any]
) -> None:
    """Answer a question, correct how the file was read, or try again after a refusal."""
    _authorise(actor, upload)
    with lock_on(upload):
        _require_status(upload, *Upload.WAITING)
        _instruct(actor, upload, options, answers)
        upload.stored_preview = None
        _start(actor, upload, Upload.Status.READING)


def confirm(actor: Actor, upload: Upload) -> None:
    """Have it applied, whole or not at all."""
    _authorise(actor, upload)
    with lock_on(upload):
        _require_status(upload, Upload.Status.READY)
        if upload.kind.needs_second_person():
            actor.require_second_person(upload.person_id)
        _start(actor, upload, Upload.Status.APPLYING)


def discard(actor: Actor, upload: Upload) -> None:
    if not actor.is_system:
        _authorise(actor, upload)
    with lock_on(upload):
        _require_status(upload, *Upload.WAITING)
        delete_on_commit(upload.file.name, upload.kept.name)
        upload.status, upload.file, upload.kept = Upload.Status.DISCARDED, "", ""
        upload.stored_preview, upload.message, upload.faults = None, None, []
        upload.save()
        text = Phrase("Discarded the upload %(name)s", name=upload)
        audit.record(actor, text, upload, organisation_id=upload.organisation_id)


def may_act_on(actor: Actor, upload: Upload) -> bool:
    try:
        _authorise(actor, upload)
    except Forbidden:
        return False
    return True


def _authorise(actor: Actor, upload: Upload) -> None:
    upload.kind.authorise(actor)
    if upload.organisation != actor.organisation:
        raise Forbidden(Phrase("This record belongs to another organisation."))


def _require_status(upload: Upload, *statuses: Upload.Status) -> None:
    upload.refresh_from_db()
    if upload.status not in statuses:
        raise wrong_state(Upload.Status(upload.status))


def _instruct(
    actor: Actor, upload: Upload, options: Mapping[str, str], answers: Mapping[str, Any]
) -> None:
    cleaned_options(upload.kind, actor, options)
    upload.options = {name: text for name, text in options.items() if text}
    upload.answers = checked_answers(upload.kind, answers)


def _start(actor: Actor, upload: Upload, status: Upload.Status) -> None:
    upload.person, upload.channel, upload.roles = actor.signed_in, actor.channel, list(actor.roles)
    upload.status, upload.attempts = status, 0
    upload.message, upload.faults, upload.code, upload.field = None, [], "", ""
    upload.save()
    enqueue(process_upload, upload.pk)
