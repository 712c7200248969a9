"""Working through a queue: many records at once, or one after another."""

from copy import copy
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.db.models import Model, QuerySet
from django.http import HttpResponseBase, QueryDict
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _

from apps.core.bulk import among
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.doors.admin import batches
from apps.doors.admin.lists import FROM_LIST, RecordList
from apps.doors.admin.operations import Operation
from apps.doors.forms import attempt
from apps.doors.pages import bind

MOST_AT_ONCE = 100_000
_NAMED = 20


def list_for(screen: Any, request: Any, narrowing: str) -> RecordList:
    """The screen's list as it would be shown to this person under a query string."""
    asking = copy(request)
    asking.GET = QueryDict(narrowing)
    try:
        return screen.get_changelist_instance(asking)
    except IncorrectLookupParameters:
        raise Refusal(Phrase("This list has no such filter."), code="unknown_filter") from None


def list_url(screen: Any, request: Any) -> str:
    """Back to the list that the page was opened from."""
    narrowing = QueryDict(request.GET.get(FROM_LIST, "")).urlencode()
    return f"{screen.url('changelist')}?{narrowing}".removesuffix("?")


def _queue(screen: Any, request: Any, operation: Operation) -> QuerySet[Any]:
    """Oldest first, within the search and filters of the list that the reviewer came from."""
    listed = list_for(screen, request, request.GET.get(FROM_LIST, "")).queryset
    return listed.filter(operation.queue).order_by("pk")


def open_next(screen: Any, request: Any, operation: Operation, done: Model) -> HttpResponseBase:
    others = _queue(screen, request, operation).exclude(pk=done.pk).values_list("pk", flat=True)
    if following := others.filter(pk__gt=done.pk).first() or others.first():
        return redirect(f"{screen.url('change', following)}{screen.from_list(request)}")
    messages.info(request, _("That was the last one waiting."))
    return redirect(list_url(screen, request))


def review_in_bulk(screen: Any, request: Any, operation: Operation) -> HttpResponseBase:
    """The page carries the ids that it counted, so that a later arrival is not decided unseen."""
    if request.method == "GET" and "everything" in request.GET:
        rows = _queue(screen, request, operation)
    else:
        asked = request.POST.get("picked", "").split() or request.GET.getlist("pick")
        ids = [int(pk) for pk in asked if pk.isdecimal() and len(pk) < 19]
        rows = screen.get_queryset(request).filter(among("pk", ids)).order_by("pk")
    picked = list(rows.values_list("pk", flat=True)[:MOST_AT_ONCE])
    if not picked:
        messages.warning(request, _("Tick at least one record."))
        return redirect(list_url(screen, request))
    form = bind(request, operation.form)
    succeeded, batch = attempt(
        form, lambda data: batches.start(request.actor, screen, operation.name, picked, _sent(form))
    )
    if succeeded:
        return redirect("admin:doors_batch_change", batch.pk)
    context = {
        **screen.admin_site.each_context(request),
        "title": operation.label,
        "opts": screen.opts,
        "operation": operation,
        "form": form,
        "back": list_url(screen, request),
        "picked": " ".join(map(str, picked)),
        "count": len(picked),
        "named": rows[:_NAMED],
        "unnamed": max(len(picked) - _NAMED, 0),
    }
    return TemplateResponse(request, "admin/bulk_operation.html", context)


def _sent(form: forms.BaseForm) -> str:
    sent, data = QueryDict(mutable=True), form.data
    for name in form.fields:
        sent.setlist(name, data.getlist(name))  # type: ignore[attr-defined]
    return sent.urlencode()
