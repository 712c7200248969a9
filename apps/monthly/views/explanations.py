from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.auctions.queries.sessions import WATCHERS
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Kind, Role
from apps.doors.forms import ReasonForm
from apps.doors.pages import bind, chosen_month, form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.monthly import forms, queries
from apps.monthly.services import explaining


@page(*WATCHERS)
def explanations(request: Request) -> HttpResponse:
    with request.actor.reach(Kind.DISPATCH):
        rows = searched(request, queries.plan_explanations(request.actor), "unit_code")
        return render(request, "monthly/explanations.html", {"page": paginate(request, rows)})


@page(*WHOLESALE_KINDS, Kind.DISPATCH, role=Role.OPERATOR)
def raise_plan(request: Request) -> HttpResponse:
    initial = {"month": chosen_month(request)}
    service, title = explaining.object_to, _("Object to a plan's progress")
    intro = _("Your words are published with the dispatch centre's answer, without your name.")
    if request.actor.kind == Kind.DISPATCH:
        service, title = explaining.report_change, _("Explain a change to a plan")
        intro = _("The trading centre publishes it to all market participants.")
    return form_page(
        request,
        title=title,
        intro=intro,
        form=bind(request, forms.PlanReasonForm, initial=initial),
        perform=lambda data: service(request.actor, **data),
        back="monthly:explanations",
    )


@page(Kind.DISPATCH, role=Role.OPERATOR)
def explain(request: Request, plan_explanation_id: int) -> HttpResponse:
    with request.actor.reach(Kind.DISPATCH):
        found = get_object_or_404(queries.plan_explanations(request.actor), pk=plan_explanation_id)
    return form_page(
        request,
        title=f"{_('Explain the progress')} · {found}",
        intro=found.objection,
        form=bind(request, ReasonForm),
        perform=lambda data: explaining.explain(request.actor, found, **data),
        back="monthly:explanations",
    )
