"""The pieces that page views are made of."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import Any, cast

from django import forms
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Page
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header, url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from apps.core import clock
from apps.core.models import Kind, Role
from apps.core.months import read_month
from apps.doors.forms import attempt
from apps.doors.paging import BoundedPaginator
from apps.doors.requests import Request
from apps.doors.throttling import throttle_visitor

View = Callable[..., Any]
ROWS_PER_PAGE = 25


def _guarded(view: View, guard: Callable[[Request], HttpResponse | None]) -> View:
    @wraps(view)
    def guarded(request: Request, *args: Any, **kwargs: Any) -> HttpResponse:
        return guard(request) or view(request, *args, **kwargs)

    return guarded


def _require_sign_in(request: Request) -> HttpResponse | None:
    if request.actor.person:
        return None
    if request.htmx:
        return HttpResponseClientRefresh()
    return redirect_to_login(request.get_full_path())


def signed_in(view: View) -> View:
    """A page for any signed-in person, staff included."""
    return _guarded(view, _require_sign_in)


def page(*kinds: Kind, role: Role = Role.VIEWER) -> Callable[[View], View]:
    """A page for members of organisations of these kinds, or of any. Services check again."""

    def guard(request: Request) -> HttpResponse | None:
        if request.actor.person:
            request.actor.require(*kinds, role=role, active=False)
        return _require_sign_in(request)

    return lambda view: _guarded(view, guard)


def public_page(view: View) -> View:
    """A page that needs no sign-in, and is rate-limited without one."""

    def guard(request: Request) -> None:
        if not request.actor.person:
            throttle_visitor(request)

    guarded = _guarded(view, guard)
    cast(Any, guarded).is_public = True
    return guarded


def bind(request: Request, form_class: type[Any], **options: Any) -> Any:
    if request.method == "POST":
        return form_class(request.POST, request.FILES, **options)
    return form_class(**options)


def form_page(
    request: Request,
    *,
    title: str,
    perform: Callable[[dict[str, Any]], Any],
    back: Any,
    form: forms.BaseForm | None = None,
    done: str = "",
    then: Callable[[Any], Any] | None = None,
    template: str = "doors/form_page.html",
    **context: Any,
) -> HttpResponse:
    """Show a form, or a bare confirmation, and call one service with it.

    On success it flashes `done` and goes to `then(result)`, else `back`; both are whatever
    `redirect` takes. The default template shows `intro`, `submit` and `danger` if given.
    """
    if form is None:
        form = bind(request, forms.Form)
    succeeded, result = attempt(form, perform)
    if succeeded:
        if done:
            messages.success(request, done)
        return redirect(then(result) if then else back)
    context = {"submit": _("Confirm"), **context}
    context |= {"title": title, "form": form, "back": redirect(back).url}
    return render(request, template, context)


def searched(request: Request, rows: QuerySet[Any], *columns: str) -> QuerySet[Any]:
    """Narrow `rows` by the words in the search box (`{% search_box %}`)."""
    for word in request.GET.get("q", "").split()[:5]:
        matches = [(f"{column}__icontains", word) for column in columns]
        rows = rows.filter(Q(*matches, _connector=Q.OR))
    return rows


def paginate(request: Request, rows: Any, per_page: int = ROWS_PER_PAGE) -> Page[Any]:
    asked = request.GET.get("page")
    return BoundedPaginator(rows, per_page, asked).get_page(asked)


def download(content: bytes, filename: str, content_type: str) -> HttpResponse:
    disposition = content_disposition_header(True, filename) or "attachment"
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})


def redirect_to_next(request: Request, fallback: str = "home") -> HttpResponse:
    """Go where the request's `next` says, if that is on this site."""
    target = request.POST.get("next") or request.GET.get("next") or ""
    if target.startswith("/") and url_has_allowed_host_and_scheme(target, allowed_hosts=None):
        return redirect(target)
    return redirect(fallback)


def chosen_month(request: Request, default: date | None = None) -> date:
    """The month that `?month=` names (`{% month_picker %}`), else `default` or the present one."""
    if text := request.GET.get("month"):
        return read_month(text)
    return default or clock.this_month()
