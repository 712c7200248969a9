from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.core.models import Role
from apps.doors.pages import bind, form_page, page, paginate
from apps.doors.requests import Request
from apps.lifecycle import forms, queries
from apps.lifecycle.services import disputes


@page()
def overview(request: Request) -> HttpResponse:
    context = {"disputes": paginate(request, queries.disputes(request.actor))}
    return render(request, "lifecycle/disputes.html", context)


@page(role=Role.OPERATOR)
def raise_dispute(request: Request) -> HttpResponse:
    return form_page(
        request,
        title=_("Raise a dispute"),
        intro=_("The other party and the centre both read all that is written here."),
        form=bind(request, forms.DisputeForm),
        perform=lambda data: disputes.raise_dispute(request.actor, **data),
        then=lambda record: record,
        back="lifecycle:disputes",
    )


@page()
def dispute(request: Request, market_dispute_id: int) -> HttpResponse:
    record = get_object_or_404(queries.disputes(request.actor), pk=market_dispute_id)
    return form_page(
        request,
        title=record.subject,
        form=bind(request, forms.MessageForm),
        perform=lambda data: disputes.reply(request.actor, record, **data),
        back=record,
        template="lifecycle/dispute.html",
        dispute=record,
        thread=record.messages.select_related("author", "attachment"),
    )


@page(role=Role.OPERATOR)
def conclude(request: Request, market_dispute_id: int) -> HttpResponse:
    record = get_object_or_404(queries.disputes(request.actor), pk=market_dispute_id)
    return form_page(
        request,
        title=_("Conclude the dispute"),
        intro=str(record),
        form=bind(request, forms.ClaimantsOutcomeForm),
        perform=lambda data: disputes.conclude(request.actor, record, **data),
        back=record,
    )
