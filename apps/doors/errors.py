"""A refusal, or any other failure, as a response."""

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
    detail = _("The fault has been logged. Please try again in a moment.")
    if is_api(request):
        return JsonResponse({"code": "server_error", "detail": detail}, status=500)
    # Without the request, since the page's frame needs the database, which may be the fault.
    context = {"title": _("Something went wrong"), "detail": detail, "status": 500}
    return HttpResponse(render_to_string("doors/error.html", context), status=500)


def _page(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    context = {"title": title, "detail": detail, "status": status}
    return render(request, "doors/error.html", context, status=status)
