from datetime import timedelta
from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F
from django.forms.models import model_to_dict
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from apps.access.views.people import act_for
from apps.core.actors import CONSUMER_KINDS
from apps.core.models import Kind, Role
from apps.doors import agenda
from apps.doors.forms import attempt_together
from apps.doors.pages import (
    ROWS_PER_PAGE,
    bind,
    chosen_month,
    form_page,
    page,
    paginate,
    public_page,
    searched,
)
from apps.doors.requests import Request
from apps.doors.throttling import client_address, throttle
from apps.participants import forms, metered, queries
from apps.participants.services import agency, assets, registration

APPLICATIONS_PER_HOUR = 30


@public_page
def choose_kind(request: Request) -> HttpResponse:
    kinds = {
        Kind.RETAIL_USER: _("A factory, shop or building that buys from a retail company."),
        Kind.RETAILER: _("Sells packages to retail users. A virtual power plant registers here."),
        Kind.WHOLESALE_USER: _("A large user that buys in the wholesale market itself."),
        Kind.GENERATOR: _("Sells the output of its generating units."),
        Kind.STORAGE: _("Buys to charge, and sells as it discharges."),
        Kind.GRID: _("Supplies meter data and collects payments."),
        Kind.DISPATCH: _("Supplies spot results and security checks."),
        Kind.REGULATOR: _("Reads reports, warnings and the audit trail."),
    }
    return render(request, "participants/choose_kind.html", {"kinds": kinds.items()})


@public_page
def apply(request: Request, kind: str) -> HttpResponse:
    if kind not in Kind.values:
        raise Http404
    parts: dict[str, django_forms.Form] = {
        "application": bind(request, forms.ApplicationForm, kind=kind)
    }
    if kind in CONSUMER_KINDS:
        parts["first_account"] = bind(request, forms.AccountForm)
    if not request.actor.person:
        parts["newcomer"] = bind(request, forms.ApplicantForm)

    def perform(data: dict[str, Any]) -> None:
        throttle(f"apply:{client_address(request)}", APPLICATIONS_PER_HOUR, timedelta(hours=1))
        application = registration.Application(**data.pop("application"))
        act_for(request, registration.apply(request.actor, Kind(kind), application, **data))

    if attempt_together(parts, perform)[0]:
        messages.success(request, _("Your application has gone to the centre for review."))
        return redirect("participants:organisation")
    context = {"kind": Kind(kind), "parts": parts, "steps": _steps(kind)}
    return render(request, "participants/apply.html", context)


def _steps(kind: str) -> list[str]:
    notice = [_("Public notice")] if kind == Kind.RETAILER else []
    return [_("Apply"), _("Review"), *notice, _("In the market")]


@page()
def organisation(request: Request) -> HttpResponse:
    actor, tenant = request.actor, request.actor.tenant
    context = {
        "registration": queries.registrations(actor).get(),
        "steps": _steps(tenant.kind),
        "step": {"returned": 0, "applied": 1, "on_notice": 2}.get(tenant.status),
        "has_accounts": tenant.kind in CONSUMER_KINDS,
        "accounts": paginate(request, tenant.accounts.order_by("id")),
        "generates": tenant.kind in assets.GENERATING_KINDS,
        "units": queries.units(actor),
        "suspensions": queries.suspensions_of(tenant.pk),
        "panels": agenda.panels_for(request, tenant),
    }
    return render(request, "participants/organisation.html", context)


@page(role=Role.ADMIN)
def resubmit(request: Request) -> HttpResponse:
    record = queries.registrations(request.actor).get()
    initial = model_to_dict(record, exclude=["id_number", "licence", "permit"])
    initial |= model_to_dict(record.organisation) | {"letters": record.package_prefix[:4]}
    kind = record.organisation.kind
    return form_page(
        request,
        title=_("Correct the application"),
        intro=record.review_note,
        form=bind(request, forms.ApplicationForm, kind=kind, again=True, initial=initial),
        perform=lambda data: registration.resubmit(request.actor, registration.Application(**data)),
        submit=_("Send for review"),
        done=_("Your application has gone to the centre for review."),
        back="participants:organisation",
    )


def _asset_page(request: Request, asset: Any, form: Any, submit: Any, title: str) -> HttpResponse:
    return form_page(
        request,
        title=title,
        intro=asset.review_note if asset else "",
        form=bind(request, form, initial=model_to_dict(asset) if asset else None),
        perform=lambda data: submit(request.actor, asset, **data),
        submit=_("Send for review"),
        done=_("It has gone to the centre for review."),
        back="participants:organisation",
    )


@page(*CONSUMER_KINDS, role=Role.OPERATOR)
def submit_account(request: Request, account_id: int | None = None) -> HttpResponse:
    own = queries.accounts(request.actor)
    account = None if account_id is None else get_object_or_404(own, pk=account_id)
    title = _("Correct the application") if account else _("Add an account")
    return _asset_page(request, account, forms.AccountForm, assets.submit_account, title)


@page(*assets.GENERATING_KINDS, role=Role.OPERATOR)
def submit_unit(request: Request, trading_unit_id: int | None = None) -> HttpResponse:
    own = queries.units(request.actor)
    unit = None if trading_unit_id is None else get_object_or_404(own, pk=trading_unit_id)
    title = _("Correct the application") if unit else _("Add a generating unit")
    return _asset_page(request, unit, forms.UnitForm, assets.submit_unit, title)


@page(*CONSUMER_KINDS, Kind.RETAILER)
def account(request: Request, account_id: int) -> HttpResponse:
    record = get_object_or_404(queries.accounts(request.actor), pk=account_id)
    context = {
        "account": record,
        "is_own": record.organisation == request.actor.organisation,
        "bindings": queries.bindings(request.actor).filter(account=record, end__gt=F("start")),
        "shares": queries.shares(request.actor).filter(account=record),
        "panels": agenda.panels_for(request, record),
    }
    return render(request, "participants/account.html", context)


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def share(request: Request, account_id: int) -> HttpResponse:
    record = get_object_or_404(queries.accounts(request.actor), pk=account_id)
    return form_page(
        request,
        title=_("Share the load history"),
        intro=_(
            "The company will see this account's details, and its hourly use up to last month, "
            "so that it can make you an offer. You can withdraw this at any time."
        ),
        form=bind(request, forms.ShareForm, initial=request.GET.dict()),
        perform=lambda data: agency.share_history(request.actor, record, **data),
        done=_("Shared."),
        back=record,
    )


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def withdraw_share(request: Request, load_share_id: int) -> HttpResponse:
    record = get_object_or_404(queries.shares(request.actor), pk=load_share_id)
    return form_page(
        request,
        title=_("Stop sharing with %(name)s") % {"name": record.retailer},
        intro=_("It will still see the months in which it is your retail company."),
        perform=lambda data: agency.withdraw_share(request.actor, record),
        back=record.account,
    )


@page(Kind.GRID)
def to_meter(request: Request) -> HttpResponse:
    request.actor.require(Kind.GRID, role=Role.VIEWER)
    month = chosen_month(request)
    with request.actor.reach(Kind.GRID):
        accounts = searched(request, metered.accounts(month), "number", "holder")
        units = searched(request, metered.units(month), "meter", "code", "name")
        if "export" in request.GET:
            return metered.workbook(month, accounts, units)
        context = {
            "month": month,
            "accounts": paginate(request, accounts),
            "units": Paginator(units, ROWS_PER_PAGE).get_page(request.GET.get("units")),
        }
        return render(request, "participants/metered.html", context)
