import hashlib
from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.db.models import Case, When
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from apps.contracts import charts, forms, parameters, queries
from apps.contracts.counterparties import full_name
from apps.contracts.ledger import Claim, read_months
from apps.contracts.models import Filing
from apps.contracts.paper import contract_template
from apps.contracts.rules.sides import Side
from apps.contracts.rules.terms import earliest_start
from apps.contracts.services import agreements
from apps.contracts.services import filings as services
from apps.contracts.services.quota import Desk
from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Kind, Organisation, Role
from apps.core.months import month_of
from apps.core.units import to_fen
from apps.doors.forms import ReasonForm, attempt
from apps.doors.pages import bind, form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.participants.models import TradingUnit
from apps.rulebook.queries import (
    current_rulebook,
    has_spot_market,
    rulebook_for,
    this_month_or_next,
    working_calendar,
)

_STEP = {"returned": 0, "filed": 1, "confirmed": 2, "waiting": 2, "in_force": 4}
_SUGGESTIONS = 12


@page(*WHOLESALE_KINDS)
def filings(request: Request) -> HttpResponse:
    rows = searched(request, queries.filings(request.actor), "number", "seller_name", "buyer_name")
    open_first = Case(When(status__in=Filing.OPEN, then=0), default=1)
    rows = rows.defer("curve").order_by(open_first, "-id")
    at_will = this_month_or_next(has_spot_market)
    context = {"page": paginate(request, rows), "files_at_will": at_will()}
    return render(request, "contracts/filings.html", context)


@page(*WHOLESALE_KINDS)
def buyers(request: Request) -> HttpResponse:
    """Suggestions for the name that is being typed."""
    found = Organisation.objects.filter(kind__in=WHOLESALE_KINDS, status="active")
    found = found.filter(name__icontains=request.GET.get("buyer", "").strip())
    names = found.order_by("name").values_list("name", flat=True).distinct()[:_SUGGESTIONS]
    return render(request, "contracts/buyers.html", {"names": names})


@page(*WHOLESALE_KINDS)
def template(request: Request) -> HttpResponse:
    return contract_template()


@page(*WHOLESALE_KINDS, role=Role.SIGNATORY)
def file_contract(request: Request) -> HttpResponse:
    notice = current_rulebook()[parameters.NOTICE_DAYS]
    initial = {"start": earliest_start(clock.today(), working_calendar(), notice)}
    form = bind(request, forms.BilateralForm, actor=request.actor, initial=initial)
    return _file(request, Filing.Kind.BILATERAL, form, _("File a bilateral contract"))


@page(Kind.GENERATOR, role=Role.SIGNATORY)
def file_transfer(request: Request) -> HttpResponse:
    form = bind(request, forms.TransferForm, actor=request.actor)
    return _file(request, Filing.Kind.BASE_TRANSFER, form, _("File a base transfer"))


def _file(request: Request, kind: str, form: Any, title: str) -> HttpResponse:
    def submit(terms: services.Terms) -> Filing:
        paper = request.FILES.get("paper")
        sellers, buyers = form.sides()
        return agreements.file_agreement(request.actor, kind, sellers, buyers, terms, paper)[0]

    return _review_then(request, kind, form, title, submit)


@page(*WHOLESALE_KINDS, role=Role.SIGNATORY)
def amend(request: Request, filing_id: int) -> HttpResponse:
    found = get_object_or_404(queries.filings(request.actor), pk=filing_id)
    request.actor.require_party(found.filer.pk)
    initial = {"start": found.start, "volume": found.volume, "price": found.price}
    if found.is_transfer:
        form = bind(request, forms.TransferForm, initial=initial | {"end": month_of(found.last)})
    else:
        initial |= {"end": found.last, "shape": "typed", "weights": forms.curve_text(found.curve)}
        form = bind(request, forms.BilateralForm, initial=initial)

    def submit(terms: services.Terms) -> Filing:
        services.amend(request.actor, found, terms)
        return found

    title = _("Amend %(filing)s") % {"filing": found}
    return _review_then(request, found.kind, form, title, submit, found)


def _review_then(
    request: Request,
    kind: str,
    form: Any,
    title: str,
    submit: Callable[[services.Terms], Filing],
    amended: Filing | None = None,
) -> HttpResponse:
    """Show the curve and the quota first. Only the very terms that were shown are signed."""
    context: dict[str, Any] = {"title": title, "form": form, "amended": amended}

    def review(data: dict[str, Any]) -> Filing | None:
        terms = form.terms()
        draft = services.draft(kind, terms)
        parts = []
        if not amended:
            sellers, buyers = form.sides()
            parts = agreements.parts_of(kind, sellers, buyers, terms)
        sides = [(part.seller.pk, part.buyer.pk) for part in parts]
        shown = (terms.start, terms.end, terms.volume, terms.price, sides)
        weights = terms.curve.to_json() if terms.curve else None
        digest = hashlib.sha256(repr((shown, weights)).encode()).hexdigest()
        if amended:
            side, names = amended.filing_side, (amended.seller_name, amended.buyer_name)
            unit = services.claim_of(amended, side)[0]
        else:
            side, first = Side(data.get("side", Side.SELL)), parts[0]
            names = full_name(first.seller), full_name(first.buyer)
            unit = first.buyer if side is Side.BUY else first.seller
        key = f"filing:{amended.pk if amended else 0}"
        claim = Claim(key, side, services.book_of(kind), draft.months)
        context.update(
            digest=digest,
            terms=terms,
            draft=draft,
            amount=to_fen(terms.volume * terms.price),
            names=names,
            parts=parts if parts[1:] else [],
            needs_paper=not amended and current_rulebook()[parameters.PAPER_NEEDED],
            deadline=clock.end_of(draft.last_day),
            months=draft.months.items(),
            charts=draft.hours and charts.curve_charts(draft.hours, terms.start, terms.end),
            quota=None if parts[1:] else _quota(request, unit, claim),
        )
        return submit(terms) if request.POST.get("sign") == digest else None

    if filed := attempt(form, review)[1]:
        messages.success(request, _("It has gone to the other side for confirmation."))
        return redirect(filed)
    if "template" in request.POST and "draft" in context:
        names = context["names"]
        if parts := context["parts"]:
            names = parts[0].seller.organisation.name, parts[0].buyer.organisation.name
        return contract_template(names, context["terms"], context["draft"])
    return render(request, "contracts/file.html", context)


def _quota(request: Request, unit: TradingUnit, claim: Claim) -> queries.QuotaView:
    desk = Desk(request.actor.tenant)
    desk.release(unit, claim)
    return queries.quota_view(desk, unit, claim)


@page(*WHOLESALE_KINDS)
def filing(request: Request, filing_id: int) -> HttpResponse:
    actor = request.actor
    found = get_object_or_404(queries.filings(actor), pk=filing_id)
    form = bind(request, forms.ConfirmForm)
    if attempt(form, lambda data: agreements.confirm(actor, found, data["revision"]))[0]:
        messages.success(request, _("Confirmed. The centre will now check it."))
        return redirect(found)
    hours = services.hours_of(found) if queries.has_curves(rulebook_for(found.start)) else None
    confirms = found.confirmer == actor.tenant
    context = {
        "filing": found,
        "form": form,
        "confirms": confirms,
        "files": found.filer == actor.tenant,
        "together": agreements.same_year(found).exclude(pk=found.pk),
        "amount": to_fen(found.volume * found.price),
        "deadline": clock.end_of(found.last_day),
        "months": read_months(found.months).items(),
        "charts": hours and charts.curve_charts(hours, found.start, found.end),
        "steps": [_("One side files"), _("The other confirms"), _("Centre checks"), _("In force")],
        "step": _STEP.get(found.status),
    }
    if confirms and found.status == Filing.Status.FILED:
        context["quota"] = _quota(request, *services.claim_of(found, found.filing_side.opposite))
    return render(request, "contracts/filing.html", context)


@page(*WHOLESALE_KINDS, role=Role.OPERATOR)
def withdraw(request: Request, filing_id: int) -> HttpResponse:
    return _end(request, filing_id, services.withdraw, _("Withdraw"))


@page(*WHOLESALE_KINDS, role=Role.OPERATOR)
def reject(request: Request, filing_id: int) -> HttpResponse:
    return _end(request, filing_id, services.reject, _("Reject"))


def _end(request: Request, filing_id: int, service: Callable[..., None], act: str) -> HttpResponse:
    found = get_object_or_404(queries.filings(request.actor), pk=filing_id)
    return form_page(
        request,
        title=f"{act} {found}",
        intro=_("This ends the filing and frees both quotas. The other side reads your reason."),
        form=bind(request, ReasonForm),
        perform=lambda data: service(request.actor, found, data["reason"]),
        submit=act,
        danger=True,
        back=found,
    )
