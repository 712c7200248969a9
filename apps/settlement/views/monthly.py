from datetime import date
from typing import Any

from django import forms
from django.db.models import Max
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.core import clock
from apps.core.models import Kind, Role
from apps.core.units import YUAN, YUAN_PER_KWH
from apps.doors.forms import ReasonForm
from apps.doors.inputs import LookupField, MonthField, ScaledField
from apps.doors.pages import bind, chosen_month, form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.doors.templatetags import quantities
from apps.imports.links import upload_url
from apps.participants.queries import bindings_in
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import rulebook_for
from apps.settlement import queries
from apps.settlement.gathering.monthly import prices as reads
from apps.settlement.models import DeclaredPrice, DispatchCertificate
from apps.settlement.services import certificates as certifying
from apps.settlement.services import prices as declaring


class PriceForm(forms.Form):
    price = ScaledField(YUAN_PER_KWH, label=gettext_lazy("Retail price"))


class DeclarationForm(PriceForm):
    assessment = ScaledField(
        YUAN,
        label=gettext_lazy("User assessment"),
        required=False,
        help_text=gettext_lazy("What the user owes for its deviation under your agreement."),
    )


class RevisionForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)


class CertificateForm(ReasonForm):
    unit = LookupField(queries.generating_units, "code", label=gettext_lazy("Unit code"))
    month = MonthField(label=gettext_lazy("Month"))
    ground = forms.ChoiceField(label=gettext_lazy("Ground"), choices=DispatchCertificate.Ground)
    field_order = ["unit", "month", "ground"]


@page(Kind.RETAILER, Kind.RETAIL_USER)
def prices(request: Request) -> HttpResponse:
    actor, declared = request.actor, reads.declared_prices(request.actor)
    is_company = actor.kind == Kind.RETAILER
    latest = None if is_company else declared.aggregate(month=Max("month"))["month"]
    month = chosen_month(request, latest or reads.month_to_declare())
    context: dict[str, Any] = {"month": month, "is_company": is_company}
    if rulebook_for(month)[SPOT_MARKET]:
        return render(request, "settlement/prices.html", context | {"uses_packages": True})
    supplied = actor.own(bindings_in(month), "user", "retailer").order_by("account_id")
    supplied = supplied.select_related("account", "user", "retailer")
    current = paginate(request, searched(request, supplied, "user__name", "account__number"))
    shown = declared.filter(month=month, account__in=[each.account_id for each in current])
    by_account, deadline = {each.account_id: each for each in shown}, reads.deadline(month)
    context |= {
        "page": current,
        "rows": [(each, by_account.get(each.account_id)) for each in current],
        "deadline": deadline,
        "contract_prices": reads.contract_prices(actor, month) if is_company else [],
        "can_declare": is_company and month <= clock.this_month() and clock.now() < deadline,
        "upload_url": upload_url(actor, "retail_prices") if is_company else "",
    }
    return render(request, "settlement/prices.html", context)


def _declaring_page(request: Request, month: date, **options: Any) -> HttpResponse:
    title = _("Retail price for %(month)s") % {"month": quantities.month(month)}
    back, done = reads.url_of(month), _("The price is declared, and the user has been told.")
    return form_page(request, title=title, submit=_("Declare"), back=back, done=done, **options)


@page(Kind.RETAILER, role=Role.OPERATOR)
def declare_rest(request: Request) -> HttpResponse:
    month = chosen_month(request, reads.month_to_declare())
    return _declaring_page(
        request,
        month,
        intro=_("This price is declared for every account that has none yet."),
        form=bind(request, PriceForm),
        perform=lambda data: declaring.declare_for_the_rest(request.actor, month, **data),
    )


@page(Kind.RETAILER, role=Role.OPERATOR)
def declare(request: Request, account_id: int) -> HttpResponse:
    month, actor = chosen_month(request, reads.month_to_declare()), request.actor
    supplied = actor.own(bindings_in(month), "retailer").select_related("account", "user")
    supply = get_object_or_404(supplied, account=account_id)
    before = reads.declared_prices(actor).filter(month=month, account=account_id).first()
    intro = f"{supply.user} · {supply.account.number}"
    if before and before.is_disputed:
        intro += " · " + _("The user objects, so a new price counts only once it accepts it.")
    initial = {"price": before.price, "assessment": before.assessment} if before else {}

    def perform(data: dict[str, Any]) -> None:
        declaration = declaring.Declaration(data["price"], data["assessment"] or 0)
        declaring.declare(actor, month, {account_id: declaration})

    form = bind(request, DeclarationForm, initial=initial)
    return _declaring_page(request, month, intro=intro, form=form, perform=perform)


def _declared(request: Request, pk: int) -> DeclaredPrice:
    return get_object_or_404(reads.declared_prices(request.actor), pk=pk)


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def confirm_price(request: Request, declared_price_id: int) -> HttpResponse:
    record = _declared(request, declared_price_id)
    is_offer = record.offered_price is not None
    intro = _(
        "Account %(account)s, %(month)s: %(price)s yuan/kWh, and an assessment of %(fee)s yuan."
    ) % {
        "account": record.account.number,
        "month": quantities.month(record.month),
        "price": quantities.per_kwh(record.offered_price if is_offer else record.price),
        "fee": quantities.yuan(record.offered_assessment if is_offer else record.assessment),
    }
    return form_page(
        request,
        title=_("Confirm the price"),
        intro=intro,
        form=bind(request, RevisionForm, initial={"revision": record.revision}),
        perform=lambda data: declaring.confirm(request.actor, record, **data),
        done=_("The price is confirmed."),
        back=reads.url_of(record.month),
    )


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def object_to_price(request: Request, declared_price_id: int) -> HttpResponse:
    record = _declared(request, declared_price_id)
    return form_page(
        request,
        title=_("Object to the price"),
        intro=_(
            "You pay the declared price meanwhile. The company's margin on your account is withheld"
            " until the two of you agree."
        ),
        form=bind(request, ReasonForm),
        submit=_("Send the objection"),
        perform=lambda data: declaring.object_to(request.actor, record, **data),
        done=_("Your retail company has your objection."),
        back=reads.url_of(record.month),
    )


@page(Kind.DISPATCH, Kind.GENERATOR)
def certificates(request: Request) -> HttpResponse:
    with request.actor.reach(Kind.DISPATCH):
        rows = searched(request, queries.certificates(request.actor), "unit__code", "unit__name")
        context = {"page": paginate(request, rows), "issues": request.actor.kind == Kind.DISPATCH}
        return render(request, "settlement/certificates.html", context)


@page(Kind.DISPATCH, role=Role.OPERATOR)
def issue_certificate(request: Request) -> HttpResponse:
    with request.actor.reach(Kind.DISPATCH):
        return form_page(
            request,
            title=_("Issue a certificate"),
            intro=_("The unit's shortfall in that month is then not assessed."),
            form=bind(request, CertificateForm, initial={"month": reads.month_to_declare()}),
            perform=lambda data: certifying.issue(request.actor, **data),
            done=_("The certificate is issued."),
            back="settlement:certificates",
        )


@page(Kind.DISPATCH, role=Role.OPERATOR)
def withdraw_certificate(request: Request, dispatch_certificate_id: int) -> HttpResponse:
    with request.actor.reach(Kind.DISPATCH):
        record = get_object_or_404(queries.certificates(request.actor), pk=dispatch_certificate_id)
        return form_page(
            request,
            title=_("Withdraw the certificate"),
            intro=str(record),
            danger=True,
            perform=lambda data: certifying.withdraw(request.actor, record),
            done=_("The certificate is withdrawn."),
            back="settlement:certificates",
        )
