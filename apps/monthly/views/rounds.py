from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.auctions.queries.sessions import WATCHERS
from apps.contracts import queries as book
from apps.contracts.forms import curve_text
from apps.contracts.ledger import read_months
from apps.contracts.models import Filing
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Role
from apps.doors.forms import ReasonForm
from apps.doors.pages import bind, form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.monthly import forms, queries, wording
from apps.monthly.models import Result, Round
from apps.monthly.rules.business import Subject
from apps.monthly.services import confirming, declaring

_STEP = {"before": 0, "open": 1, "closed": 2, "checking": 2, "checked": 3, "published": 4}
_SHOWN = 50


@page(*WATCHERS)
def rounds(request: Request) -> HttpResponse:
    rows = searched(request, queries.rounds(request.actor), "code")
    return render(request, "monthly/rounds.html", {"page": paginate(request, rows)})


@page(*WATCHERS)
def round_(request: Request, round_id: int) -> HttpResponse:
    actor = request.actor
    found = get_object_or_404(queries.rounds(actor), pk=round_id)
    context: dict[str, Any] = {
        "round": found,
        "about": wording.about(found),
        "steps": [_("Announced"), _("Trading window"), _("Security check"), _("Results")],
        "step": _STEP.get(found.phase),
        "trades": actor.kind in WHOLESALE_KINDS,
        "offers_taken": found.kind == Round.Kind.AUCTION
        and found.start in queries.months_taking_offers(),
    }
    if context["trades"]:
        own = book.filings(actor).filter(batch=found.code).defer("curve")
        context["filings"] = own[:_SHOWN]
        context["results"] = queries.results(actor).filter(round=found).order_by("id")
    return render(request, "monthly/round.html", context)


@page(*WHOLESALE_KINDS, role=Role.SIGNATORY)
def declare(request: Request, round_id: int) -> HttpResponse:
    found = get_object_or_404(queries.rounds(request.actor), pk=round_id, session=None)
    return _declare(request, found, _("File an agreement"))


@page(*WHOLESALE_KINDS, role=Role.SIGNATORY)
def amend(request: Request, filing_id: int) -> HttpResponse:
    own = book.filings(request.actor).filter(~Q(batch=""), seller=request.actor.tenant)
    filing = get_object_or_404(own, pk=filing_id)
    found = queries.rounds(request.actor).get(code=filing.batch)
    return _declare(request, found, _("Amend %(filing)s") % {"filing": filing}, filing)


def _declare(
    request: Request, found: Round, title: str, amended: Filing | None = None
) -> HttpResponse:
    initial = _initial(found, amended) if amended else {}
    form = bind(request, forms.form_for(found), actor=request.actor, round_=found, initial=initial)
    return form_page(
        request,
        title=f"{title} · {found}",
        intro=wording.about(found),
        form=form,
        perform=lambda data: declaring.declare(request.actor, found, form.agreement(), amended),
        submit=_("Sign and file"),
        done=_("It has gone to the other side for confirmation."),
        then=lambda filing: filing,
        back=amended or found,
    )


def _initial(found: Round, filing: Filing) -> dict[str, Any]:
    initial = {
        "unit": filing.seller_unit_id,
        "buyer": filing.buyer_name.rpartition(" · ")[2],
        "price": filing.price,
        "contract": filing.original_id,
        "volume": filing.volume,
        "expected": filing.expected,
        "later_month": max(filing.start, filing.other_month or filing.start),
    }
    # Generation rights are asked for as the giver's output, which the filing does not keep.
    if found.subject is not Subject.BASE_TRANSFER:
        initial |= {forms.month_field(m): kwh for m, kwh in read_months(filing.months).items()}
        initial |= {"shape": "typed", "weights": curve_text(filing.curve)}
    return initial


def _own_result(request: Request, result_id: int) -> Result:
    return get_object_or_404(queries.results(request.actor), pk=result_id)


@page(*WHOLESALE_KINDS, role=Role.OPERATOR)
def confirm(request: Request, result_id: int) -> HttpResponse:
    result = _own_result(request, result_id)
    return form_page(
        request,
        title=_("Confirm the result") + f" {result}",
        intro=_("After this you can no longer object to it."),
        perform=lambda data: confirming.confirm(request.actor, result),
        back=result.round,
    )


@page(*WHOLESALE_KINDS, role=Role.OPERATOR)
def object_to(request: Request, result_id: int) -> HttpResponse:
    result = _own_result(request, result_id)
    return form_page(
        request,
        title=_("Object to the result") + f" {result}",
        intro=_(
            "The centre answers together with the dispatch centre. The contracts stay in force."
        ),
        form=bind(request, ReasonForm),
        perform=lambda data: confirming.object_to(request.actor, result, data["reason"]),
        back=result.round,
    )


@page(*WHOLESALE_KINDS, role=Role.SIGNATORY)
def sign(request: Request, result_id: int) -> HttpResponse:
    result = _own_result(request, result_id)
    sides = book.parties(request.actor).filter(unit=result.unit_id)
    contracts = book.contracts(request.actor).filter(
        batch=result.round.code, pk__in=sides.values("contract")
    )
    return form_page(
        request,
        title=f"{_('Sign the e-contracts')} {result}",
        intro=_("Your signature covers each of these contracts, and confirms the result."),
        perform=lambda data: confirming.sign(request.actor, result),
        back=result.round,
        template="monthly/sign.html",
        contracts=contracts,
    )
