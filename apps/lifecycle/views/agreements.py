from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.core.models import Kind, Role
from apps.doors.pages import bind, form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.lifecycle import forms, queries
from apps.lifecycle.parameters import AGREEMENT_NEEDS_PACKAGE
from apps.lifecycle.services import agreements
from apps.retail.models import Package
from apps.retail.queries.records import own_packages
from apps.rulebook.queries import current_rulebook

PARTIES = (Kind.RETAILER, Kind.RETAIL_USER)


@page(*PARTIES)
def overview(request: Request) -> HttpResponse:
    rows = searched(request, queries.agreements(request.actor), "account_number", "holder")
    return render(request, "lifecycle/agreements.html", {"agreements": paginate(request, rows)})


@page(*PARTIES)
def agreement(request: Request, agency_agreement_id: int) -> HttpResponse:
    record = get_object_or_404(queries.agreements(request.actor), pk=agency_agreement_id)
    return render(request, "lifecycle/agreement.html", {"agreement": record})


@page(Kind.RETAILER, role=Role.SIGNATORY)
def file(request: Request) -> HttpResponse:
    """The package comes first, since it decides which volumes are asked for."""
    published = own_packages(request.actor).filter(status=Package.Status.PUBLISHED)
    chosen = request.GET.get("package", "")
    package = published.filter(code=chosen).first() if chosen.isprintable() else None
    if package is None and current_rulebook()[AGREEMENT_NEEDS_PACKAGE]:
        context = {"packages": paginate(request, published)}
        return render(request, "lifecycle/agreement_packages.html", context)
    with_cap = _(
        "The user will be billed under “%(package)s”, with the price cap. To go without the cap, "
        "it has to choose the package itself on the platform."
    )
    return form_page(
        request,
        title=_("File a paper agreement"),
        intro=with_cap % {"package": package} if package else "",
        form=bind(request, forms.AgreementForm, package=package),
        perform=lambda data: agreements.file(request.actor, package=package, **data),
        submit=_("Send for review"),
        then=lambda record: record,
        back="lifecycle:agreements",
    )


@page(*PARTIES, role=Role.OPERATOR)
def withdraw(request: Request, agency_agreement_id: int) -> HttpResponse:
    record = get_object_or_404(queries.agreements(request.actor), pk=agency_agreement_id)
    is_user = request.actor.kind == Kind.RETAIL_USER
    return form_page(
        request,
        title=_("We did not seal this") if is_user else _("Withdraw the request"),
        intro=_("The agreement will not bind account %(name)s.") % {"name": record.account_number},
        perform=lambda data: agreements.withdraw(request.actor, record),
        back=record,
    )
