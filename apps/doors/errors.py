"""A refusal, or any other failure, as a response."""

import sys

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from apps.core.refusals import Forbidden, Refusal
from apps.doors.requests import is_api
from apps.doors.throttling import TooManyRequests


def status_of(refusal: Refusal) -> int:
    if isinstance(refusal, TooManyRequests):
        return 429
    return 403 if isinstance(refusal, Forbidden) else 400


def body_of(refusal: Refusal) -> dict[str, str | None]:
    return {
        "code": refusal.code,
        "detail": str(refusal),
        "article": refusal.article or None,
        "field": refusal.field or None,
    }


def refused(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    status = status_of(refusal)
    response: HttpResponse
    if is_api(request):
        response = JsonResponse(body_of(refusal), status=status)
    else:
        response = _page(request, status, _("This cannot be done"), str(refusal))
    if isinstance(refusal, TooManyRequests):
        response["Retry-After"] = str(refusal.seconds)
    return response


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = _("It does not exist, or it is not yours to see.")
    if is_api(request):
        return JsonResponse({"code": "not_found", "detail": detail}, status=404)
    return _page(request, 404, _("Page not found"), detail)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _page(request, 403, _("This cannot be done"), _("Your roles do not allow it."))


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    detail = _("Nothing was changed. Go back, reload the page and try again.")
    return _page(request, 403, _("This form has expired"), detail)


def server_error(request: HttpRequest) -> HttpResponse:
    if isinstance(sys.exception(), OperationalError | InterfaceError):
        # The database is restarting, or a time limit ran out.
        status, code, title = 503, "unavailable", _("The portal is busy")
        detail = _("It could not answer in time. Please try again in a moment.")
    else:
        status, code, title = 500, "server_error", _("Something went wrong")
        detail = _("The fault has been logged. Please try again in a moment.")
    headers = {"Retry-After": "5"} if status == 503 else {}
    if is_api(request):
        return JsonResponse({"code": code, "detail": detail}, status=status, headers=headers)
    # Without the request, since the page's frame needs the database, which may be the fault.
    page = render_to_string(
        "doors/error.html", {"title": title, "detail": detail, "status": status}
    )
    return HttpResponse(page, status=status, headers=headers)


def _page(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    context = {"title": title, "detail": detail, "status": status}
    return render(request, "doors/error.html", context, status=status)
