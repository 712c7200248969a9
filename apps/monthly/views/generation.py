from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from apps.auctions.queries.sessions import WATCHERS
from apps.core.models import Kind, Role
from apps.core.tenancy import market_scope
from apps.doors.pages import bind, chosen_month, form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.monthly import forms, queries
from apps.monthly.services import balancing as services

_GENERATORS = (Kind.GENERATOR, Kind.STORAGE)
_SHOWN = 50


@page(*WATCHERS)
def plans(request: Request) -> HttpResponse:
    month = chosen_month(request)
    units = searched(request, queries.planned_units(request.actor, month), "code", "name")
    with market_scope("every unit's plan and progress is published"):
        shown = paginate(request, units)
        listed = queries.generation_plans(request.actor, list(shown), month)
    return render(request, "monthly/plans.html", {"month": month, "page": shown, "plans": listed})


@page(*WATCHERS)
def balancing(request: Request) -> HttpResponse:
    actor = request.actor
    context: dict[str, object] = {"page": paginate(request, queries.balancings(actor))}
    if actor.kind in _GENERATORS:
        context |= {
            "offers": queries.offers(actor)[:_SHOWN],
            "awards": queries.awards(actor).order_by("-id")[:_SHOWN],
            "open_months": queries.months_taking_offers(),
        }
    return render(request, "monthly/balancing.html", context)


@page(*_GENERATORS, role=Role.OPERATOR)
def offer(request: Request) -> HttpResponse:
    return form_page(
        request,
        title=_("Enter a balancing offer"),
        intro=_("It is sealed, and replaces the unit's earlier one. A blank price is no offer."),
        form=bind(request, forms.OfferForm, actor=request.actor),
        perform=lambda data: services.offer(request.actor, **data),
        back="monthly:balancing",
    )
