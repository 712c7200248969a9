from datetime import timedelta
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.core.actors import Actor
from apps.core.models import Kind
from apps.doors.pages import bind, form_page, page, paginate, public_page, searched
from apps.doors.requests import Request
from apps.doors.throttling import client_address, throttle
from apps.lifecycle import display, forms, queries
from apps.lifecycle.services import objections
from apps.participants import queries as participants
from apps.participants.models import PublicNotice

OBJECTIONS_PER_HOUR = 10


def object_within_limit(request: Any, actor: Actor, notice: PublicNotice, **data: str) -> None:
    throttle(f"object:{client_address(request)}", OBJECTIONS_PER_HOUR, timedelta(hours=1))
    objections.object_to(actor, notice, **data)


@public_page
def notices(request: Request) -> HttpResponse:
    rows = searched(request, participants.public_notices(), "organisation__name")
    return render(request, "lifecycle/notices.html", {"notices": paginate(request, rows)})


@public_page
def notice(request: Request, public_notice_id: int) -> HttpResponse:
    record = get_object_or_404(participants.public_notices(), pk=public_notice_id)
    return form_page(
        request,
        title=str(record.organisation),
        form=bind(request, forms.ObjectionForm),
        perform=lambda data: object_within_limit(request, request.actor, record, **data),
        done=_("Your objection has reached the centre. The matter waits until it is decided."),
        back=record,
        template="lifecycle/notice.html",
        notice=record,
    )


@public_page
def interventions(request: Request) -> HttpResponse:
    with request.actor.reach(Kind.REGULATOR):
        rows = queries.interventions(request.actor)
        if "export" in request.GET:
            return display.interventions_report(rows)
        context = {"interventions": paginate(request, rows)}
        return render(request, "lifecycle/interventions.html", context)


@public_page
def intervention(request: Request, intervention_id: int) -> HttpResponse:
    with request.actor.reach(Kind.REGULATOR):
        record = get_object_or_404(queries.interventions(request.actor), pk=intervention_id)
    return render(request, "lifecycle/intervention.html", {"intervention": record})


@page()
def intervention_pdf(request: Request, intervention_id: int) -> HttpResponse:
    with request.actor.reach(Kind.REGULATOR):
        record = get_object_or_404(queries.interventions(request.actor), pk=intervention_id)
    return display.intervention_pdf(record)
