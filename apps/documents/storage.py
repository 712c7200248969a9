"""Stored files and their rows stand or fall together.

A file is on disk before its row commits. Until then a marker in `pending/` names it, so that it
can be removed if the row never does. A file without a marker is never removed unasked: a missing
row may only mean that the database is older than the storage.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import timedelta
from functools import partial
from typing import Any
from urllib.parse import quote, unquote

from django.apps import apps
from django.core.files.base import ContentFile, File
from django.core.files.storage import default_storage
from django.db import DatabaseError, models, transaction
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from apps.core import files
from apps.core.tenancy import market_scope
from apps.doors.middleware import Middleware

PENDING = "pending/"
LONGEST_TRANSACTION = timedelta(days=1)
_MARKER = re.compile(rf"{PENDING}[0-9]+-.")

_unconfirmed: ContextVar[set[str] | None] = ContextVar("unconfirmed_files", default=None)


@contextmanager
def saved_for_row(name: str, content: File[Any]) -> Iterator[str]:
    """Save a file under a new name, and open the transaction in which to write its row."""
    marker = f"{PENDING}{timezone.now().timestamp():.0f}-{quote(name, safe='')}"
    marker = default_storage.save(marker, ContentFile(b""))
    if (unconfirmed := _unconfirmed.get()) is not None:
        unconfirmed.add(marker)
    stored = files.save(name, content)
    with transaction.atomic():
        yield stored
        transaction.on_commit(partial(_forget, marker), robust=True)


def remove_abandoned() -> None:
    """Remove what a killed process or a failed task left without a row."""
    too_old = (timezone.now() - LONGEST_TRANSACTION).timestamp()
    markers = filter(_MARKER.match, files.names_in(PENDING))
    _settle([marker for marker in markers if _read(marker)[0] < too_old])


def without_row(names: Iterable[str]) -> set[str]:
    """Those of `names` that no record refers to."""
    strays = set(names)
    with market_scope("a file may be any tenant's"):
        for model in apps.get_models():
            for field in model._meta.local_fields:
                if strays and isinstance(field, models.FileField):
                    rows = model._base_manager.filter(**{f"{field.name}__in": strays})
                    strays -= set(rows.values_list(field.name, flat=True))
    return strays


class TidyingMiddleware(Middleware):
    """Removes a refused request's files as it ends. It stands outside every transaction."""

    def __call__(self, request: HttpRequest) -> HttpResponse:
        unconfirmed: set[str] = set()
        token = _unconfirmed.set(unconfirmed)
        try:
            response = self.get_response(request)
        finally:
            _unconfirmed.reset(token)
        # After a fault, a commit may still be on its way. `remove_abandoned` waits that out.
        if unconfirmed and response.status_code < 500:
            with suppress(DatabaseError, OSError):
                _settle(list(unconfirmed))
        return response


def _settle(markers: list[str]) -> None:
    for name in without_row(_read(marker)[1] for marker in markers):
        default_storage.delete(name)
    for marker in markers:
        _forget(marker)


def _forget(marker: str) -> None:
    default_storage.delete(marker)
    if unconfirmed := _unconfirmed.get():
        unconfirmed.discard(marker)


def _read(marker: str) -> tuple[int, str]:
    """When the file was begun, and its name."""
    moment, _, name = marker.removeprefix(PENDING).partition("-")
    return int(moment), unquote(name)
