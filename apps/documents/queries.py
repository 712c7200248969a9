import hashlib
from typing import Any

from django.core.files.base import File
from django.db.models import Q, QuerySet

from apps.core.actors import Actor
from apps.core.tenancy import market_scope
from apps.documents.models import Attachment, SignedDocument


def attachments(actor: Actor) -> QuerySet[Attachment]:
    if actor.is_staff:
        return Attachment.objects.all()
    entitled = Q(is_public=True)
    if actor.organisation:
        entitled |= Q(organisation=actor.organisation) | Q(shared_with=actor.organisation)
    return Attachment.objects.filter(entitled)


def find_document(code: str, file: File[Any] | None) -> SignedDocument | None:
    """The document that matches all that was given."""
    documents = SignedDocument.objects.select_related("attachment")
    if code:
        documents = documents.filter(code=code.upper())
    if file:
        digest = hashlib.sha256()
        for chunk in file.chunks():
            digest.update(chunk)
        documents = documents.filter(attachment__sha256=digest.hexdigest())
    with market_scope("holding a document's code or bytes entitles one to check it"):
        return documents.first() if code or file else None
