import hashlib
import secrets
from pathlib import PurePath
from typing import Any

from django.conf import settings
from django.core.files.base import ContentFile, File
from django.db import transaction
from django.urls import reverse
from django.utils import translation

from apps.core import clock
from apps.core.phrases import Phrase
from apps.core.tenancy import market_scope
from apps.documents import content as contents
from apps.documents import storage
from apps.documents.models import Attachment, SignedDocument
from apps.documents.pdf import render_pdf
from apps.documents.signing import sign_pdf

_CODE_LETTERS = "23456789ABCDEFGHJKMNPQRSTVWXYZ"


def attach(
    upload: File[Any],
    owner_id: int | None,
    *,
    shared_with_id: int | None = None,
    public: bool = False,
    field: str = "file",
    office: bool = False,
) -> Attachment:
    """Keep an uploaded PDF or photo, or with `office` a Word or Excel file.

    A refusal points at `field`.
    """
    upload.seek(0)
    content = upload.read(contents.LARGEST_UPLOAD + 1)
    content_type = contents.paper_type(content, field, office=office)
    stem = "".join(filter(str.isprintable, PurePath(upload.name or "file").stem))[:150]
    name = stem + contents.EXTENSIONS[content_type]
    return store(
        content, name, content_type, owner_id, shared_with_id=shared_with_id, public=public
    )


def store(
    content: bytes,
    name: str,
    content_type: str,
    owner_id: int | None,
    *,
    shared_with_id: int | None = None,
    public: bool = False,
) -> Attachment:
    """Keep a file that the platform made, or has already checked."""
    now = clock.now()
    path = f"attachments/{now:%Y/%m}/{secrets.token_hex(16)}"
    with storage.saved_for_row(path, ContentFile(content)) as stored:
        return Attachment.objects.create(
            organisation_id=owner_id,
            shared_with_id=shared_with_id,
            is_public=public,
            name=name,
            file=stored,
            content_type=content_type,
            size=len(content),
            sha256=hashlib.sha256(content).hexdigest(),
            created_at=now,
        )


def issue(
    title: Phrase,
    number: str,
    template: str,
    context: dict[str, Any],
    owner_id: int | None,
    *,
    shared_with_id: int | None = None,
    language: str = settings.LANGUAGE_CODE,
) -> SignedDocument:
    """Render a template that extends `pdf/base.html`, sign it, and keep it.

    Everybody gets the one copy, so its language does not follow whoever asks first.
    """
    code = "-".join("".join(secrets.choice(_CODE_LETTERS) for _ in range(4)) for _ in range(4))
    address = settings.PORTAL_URL + reverse("documents:verify")
    check = {"code": code, "address": address}
    with translation.override(language):
        pdf = render_pdf(template, {"title": title, "number": number, "check": check, **context})
    signed = sign_pdf(pdf)
    with market_scope("the platform issues documents, whoever asks first"), transaction.atomic():
        attachment = store(
            signed, f"{number}.pdf", contents.PDF, owner_id, shared_with_id=shared_with_id
        )
        return SignedDocument.objects.create(
            title=title, number=number, code=code, attachment=attachment
        )
