from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.core import units
from apps.core.models import Kind, Role
from apps.doors import charts
from apps.doors.pages import bind, form_page, page, paginate, public_page, searched
from apps.doors.requests import Request
from apps.doors.templatetags.quantities import month as month_name
from apps.retail.forms.package import PackageForm
from apps.retail.forms.package_values import values_of
from apps.retail.market import published_markets
from apps.retail.models import Package
from apps.retail.queries import catalogue as catalogue_queries
from apps.retail.queries import records
from apps.retail.rules.estimates import mean_day
from apps.retail.services import packages


def _listed(request: Request, rows: Any) -> dict[str, Any]:
    rows = searched(request, rows, "name", "code", "retailer__name")
    if chosen := request.GET.get("type"):
        rows = rows.filter(type=chosen)
    shown = paginate(request, rows)
    signed = catalogue_queries.uptake(shown)
    return {
        "page": shown,
        "rows": [(each, signed[each.pk]) for each in shown],
        "types": Package.Type.choices,
    }


@public_page
def catalogue(request: Request) -> HttpResponse:
    return render(request, "retail/catalogue.html", _listed(request, records.catalogue()))


@page(Kind.RETAILER)
def own_packages(request: Request) -> HttpResponse:
    company = request.actor.tenant.pk
    context = _listed(request, records.designed_here(request.actor))
    context["gaps"] = catalogue_queries.gaps_in_range([company])[company]
    return render(request, "retail/own_packages.html", context)


def price_chart(package: Package) -> str:
    """The package against the capped price, on the latest published month's mean day."""
    for month, market in published_markets(1).items():
        curves = {
            package.name: mean_day([package.terms.pricing.hourly_prices(market)]),
            _("Reference price + the cap's adders"): mean_day(
                [market.reference_prices + market.adders.total]
            ),
        }
        title = _("Mean price in each hour of %(month)s") % {"month": month_name(month)}
        return charts.line_chart(title, charts.HOURS, curves, units.YUAN_PER_KWH)
    return ""


@public_page
def package(request: Request, package_id: int) -> HttpResponse:
    record = get_object_or_404(records.packages(request.actor), pk=package_id)
    context = {
        "package": record,
        "is_own": record.retailer == request.actor.organisation,
        "uptake": catalogue_queries.uptake([record])[record.pk],
        "gaps": catalogue_queries.gaps_in_range([record.retailer_id])[record.retailer_id],
        "chart": price_chart(record),
    }
    return render(request, "retail/package.html", context)


def design_page(
    request: Request,
    source: Package | None,
    save: Callable[[packages.Design], Any],
    **page_options: Any,
) -> HttpResponse:
    form = bind(request, PackageForm, initial=values_of(source) if source else None)
    return form_page(
        request,
        form=form,
        perform=lambda data: form.submit_to(save),
        template="retail/package_form.html",
        **page_options,
    )


def _own(request: Request, package_id: int) -> Package:
    return get_object_or_404(records.own_packages(request.actor), pk=package_id)


@page(Kind.RETAILER, role=Role.OPERATOR)
def draft(request: Request, package_id: int | None = None, *, copy: bool = False) -> HttpResponse:
    source = None if package_id is None else _own(request, package_id)
    edited = None if copy else source
    return design_page(
        request,
        source,
        lambda design: packages.save_draft(request.actor, design, edited),
        title=_("Edit the draft") if edited else _("New package"),
        submit=_("Save the draft"),
        done=_("The draft is saved. Check it, then publish it."),
        then=lambda saved: saved,
        back=source or "retail:own_packages",
    )


@page(Kind.RETAILER, role=Role.OPERATOR)
def publish(request: Request, package_id: int) -> HttpResponse:
    record = _own(request, package_id)
    return form_page(
        request,
        title=_("Publish “%(name)s”") % {"name": record},
        intro=_(
            "Any eligible user can then sign it. A published package never changes; it can only "
            "be withdrawn."
        ),
        perform=lambda data: packages.publish(request.actor, record),
        submit=_("Publish"),
        done=_("The package is published."),
        back=record,
    )


@page(Kind.RETAILER, role=Role.OPERATOR)
def withdraw(request: Request, package_id: int) -> HttpResponse:
    record = _own(request, package_id)
    is_draft = record.status == Package.Status.DRAFT
    service = packages.discard if is_draft else packages.withdraw
    return form_page(
        request,
        title=(_("Discard “%(name)s”") if is_draft else _("Withdraw “%(name)s”"))
        % {"name": record},
        intro=_("This cannot be undone. Contracts that are already sealed run on."),
        perform=lambda data: service(request.actor, record),
        danger=True,
        then=lambda done: "retail:own_packages",
        back=record,
    )
