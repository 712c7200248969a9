"""A write that carries a key acts once. Repeating it gives the first answer again.

API clients send an `Idempotency-Key` header. Pages carry a key in each form (`{% form_guard %}`).
"""

import hashlib
from datetime import timedelta

from django.db import transaction
from django.http import HttpResponse

from apps.core import encryption
from apps.core.locks import Lock, locked
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.doors.errors import refused
from apps.doors.middleware import Middleware
from apps.doors.models import RecordedResponse
from apps.doors.requests import Request, is_api

FORM_KEY = "_once"
KEPT_FOR = timedelta(hours=24)
KEPT_HEADERS = ("Content-Type", "Location")


class IdempotencyMiddleware(Middleware):
    def __call__(self, request: Request) -> HttpResponse:
        person = request.actor.person
        if request.method in ("GET", "HEAD", "OPTIONS") or person is None:
            return self.get_response(request)
        if is_api(request):
            key = request.headers.get("Idempotency-Key", "")
        else:
            key = request.POST.get(FORM_KEY, "")
        if not key:
            return self.get_response(request)
        digest = _digest(request)
        # A page that is sent again with other values is a new act, not a mistake.
        key = encryption.fingerprint(key if is_api(request) else key + digest)
        with locked(Lock.REQUEST, key):
            with market_scope("recorded answers are private to the middleware"):
                first = RecordedResponse.objects.filter(person=person, key=key).first()
            if first:
                return _replay(request, first, digest)
            response = self.get_response(request)
            if response.status_code >= 500:
                transaction.set_rollback(True)
            elif _acted(request, response):
                with market_scope("recorded answers are private to the middleware"):
                    RecordedResponse.objects.create(
                        person=person,
                        key=key,
                        request_digest=digest,
                        status=response.status_code,
                        headers={name: response[name] for name in KEPT_HEADERS if name in response},
                        encrypted_body=encryption.encrypt(response.content),
                    )
            return response


def _acted(request: Request, response: HttpResponse) -> bool:
    """A page that acted redirects. One that shows its form again may be corrected and resent."""
    return response.status_code // 100 == (2 if is_api(request) else 3) and not response.streaming


def _digest(request: Request) -> str:
    tenant = request.actor.organisation.pk if request.actor.organisation else None
    digest = hashlib.sha256(f"{tenant} {request.method} {request.get_full_path()}".encode())
    if request.content_type == "multipart/form-data" or not is_api(request):
        digest.update(repr(sorted(request.POST.lists())).encode())
        for name in sorted(request.FILES):
            for file in request.FILES.getlist(name):
                for chunk in file.chunks():
                    digest.update(chunk)
                file.seek(0)
    else:
        digest.update(request.body)
    return digest.hexdigest()


def _replay(request: Request, first: RecordedResponse, digest: str) -> HttpResponse:
    if first.request_digest != digest:
        reason = Phrase("This idempotency key was already used for a different request.")
        return refused(request, Refusal(reason, code="key_reused"))
    return HttpResponse(
        encryption.decrypt(bytes(first.encrypted_body)),
        status=first.status,
        headers={**first.headers, "Idempotent-Replayed": "true"},
    )
