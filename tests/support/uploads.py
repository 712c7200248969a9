"""Uploads for tests, through the real services and the worker's own code."""

from pathlib import Path

from django.core.files.base import ContentFile

from apps.core import sweep
from apps.imports import services
from tests.support.cast import act


def file_of(content, name="file.csv"):
    """From a path, bytes, text, or a list of lines."""
    if isinstance(content, Path):
        return ContentFile(content.read_bytes(), content.name)
    if isinstance(content, list):
        content = "\n".join(content)
    return ContentFile(content.encode() if isinstance(content, str) else content, name)


def _finished(actor, service, *args, **kwargs):
    with sweep.inline_tasks() as run_tasks:
        upload = act(actor, service, *args, **kwargs) or args[0]
        run_tasks()
    upload.refresh_from_db()
    return upload


def previewed(actor, importer, content, **instructions):
    """The upload once it has been read: `ready`, or with a `message` and a `code`."""
    return _finished(actor, services.submit, importer, file_of(content), **instructions)


def confirmed(actor, upload):
    return _finished(actor, services.confirm, upload)


def imported(actor, importer, content, **instructions):
    upload = previewed(actor, importer, content, at_once=True, **instructions)
    assert upload.status == "applied", upload.message
    return upload
