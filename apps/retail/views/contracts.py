"""A contract's page, and the changes that can be made to it."""

from typing import Any

from django.db.models import Q
from django.db.models.functions import Greatest
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.models import Kind, Role
from apps.documents.views import serve
from apps.doors import agenda
from apps.doors.pages import bind, form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.retail.forms.contracts import AnswerForm, DeclareForm, RequestForm
from apps.retail.models import ChangeRequest
from apps.retail.queries import records
from apps.retail.queries.month_so_far import month_so_far
from apps.retail.services import changes, choosing, endings, papers, reminders, sealing
from apps.retail.views.signing import PARTIES, own_contract, progress

Change = ChangeRequest.Kind


@page(*PARTIES)
def contracts(request: Request) -> HttpResponse:
    rows = searched(
        request,
        records.contracts(request.actor),
        "number",
        "account_number",
        "user__name",
        "package__name",
    )
    live = Q(status="chosen") | Q(
        status="filed", runs_until__gt=Greatest("start", clock.this_month())
    )
    tabs = {
        "live": (_("Current"), rows.filter(live)),
        "ending": (_("Ending soon"), reminders.due_for_renewal(rows)),
        "past": (_("Past"), rows.exclude(live)),
    }
    show = request.GET["show"] if request.GET.get("show") in tabs else "live"
    context = {
        "contracts": paginate(request, tabs[show][1]),
        "tabs": [(key, label) for key, (label, _rows) in tabs.items()],
        "show": show,
    }
    return render(request, "retail/contracts.html", context)


@page(*PARTIES)
def contract(request: Request, retail_contract_id: int) -> HttpResponse:
    record, party = own_contract(request, retail_contract_id), request.actor.tenant.pk
    seals = list(record.seals.select_related("party").order_by("id"))
    later = changes.later_months(record)
    terms = record.package.terms
    context = {
        "contract": record,
        "package": record.package,
        "is_user": party == record.user_id,
        "seals": seals,
        "awaits_my_seal": party
        in sealing.sealing_parties(record) - {seal.party_id for seal in seals},
        "months": record.months.order_by("month"),
        "requests": record.requests.select_related("asked_by").order_by("-id"),
        "complaints": record.complaints.order_by("-id"),
        "warnings": record.warnings.filter(closed_at=None),
        "so_far": month_so_far(record) if record.stage == record.Stage.IN_FORCE else None,
        "can_take_cap": later.filter(cap=False).exists() and record.cooling_ends_at,
        "can_declare": later.exists() and (record.baselines or terms.green_price is not None),
        "can_waive": changes.waivable_months(record).exists(),
        "can_leave": record.is_running and later.exists() and changes.ways_open(record, party),
        "panels": agenda.panels_for(request, record),
    }
    return render(request, "retail/contract.html", context | progress(record))


@page(*PARTIES)
def contract_pdf(request: Request, retail_contract_id: int) -> HttpResponse:
    return serve(papers.contract_document(own_contract(request, retail_contract_id)).attachment)


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def take_cap(request: Request, retail_contract_id: int) -> HttpResponse:
    record = own_contract(request, retail_contract_id)
    return form_page(
        request,
        title=_("Choose the price cap"),
        intro=_(
            "From next month to the end of the contract, you pay the lower of the package's "
            "charge and the capped charge."
        ),
        perform=lambda data: changes.take_cap(request.actor, record),
        done=_("The cap applies from next month."),
        back=record,
    )


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def declare(request: Request, retail_contract_id: int) -> HttpResponse:
    record = own_contract(request, retail_contract_id)
    return form_page(
        request,
        title=_("Change declared volumes"),
        form=bind(request, DeclareForm, contract=record),
        perform=lambda data: changes.declare(request.actor, record, **data),
        submit=_("Save"),
        done=_("Saved."),
        back=record,
    )


def next_step(change: ChangeRequest) -> str:
    """Where a user goes to use an agreed switch or renewal."""
    record = change.contract
    if change.kind == Change.SWITCH:
        start = max(
            endings.first_free_month(record, change.way),
            choosing.signing_rules().earliest_start(clock.today()),
        )
        term = f"start={start:%Y-%m}&months={13 - start.month}"
        return f"{reverse('retail:compare')}?account={record.account_id}&{term}"
    return f"{reverse('retail:choose', args=[record.package_id])}?account={record.account_id}"


@page(*PARTIES, role=Role.OPERATOR)
def ask(request: Request, retail_contract_id: int, kind: str) -> HttpResponse:
    record = own_contract(request, retail_contract_id)
    intros = {
        Change.TERMINATION: _(
            "Supply under this contract stops at the end of this month. Without a new contract, "
            "the account falls back on last-resort supply; to avoid that, switch instead."
        ),
        Change.SWITCH: _(
            "This contract runs on until a new one is sealed, and ends where the new one starts."
        ),
        Change.RENEWAL: _(
            "A renewal is a new contract under the same package, from the month after this one "
            "ends."
        ),
        Change.WAIVER: _(
            "If the company agrees, that month has no deviation charge. No answer in time counts "
            "as a refusal."
        ),
    }

    def then(change: ChangeRequest) -> Any:
        can_go_on = (
            change.status == ChangeRequest.Status.ACCEPTED
            and request.actor.kind == Kind.RETAIL_USER
        )
        return next_step(change) if can_go_on else record

    leaving = kind in (Change.TERMINATION, Change.SWITCH) and request.actor.kind == Kind.RETAIL_USER
    fee = endings.fee_today(record) if leaving else None
    return form_page(
        request,
        title=f"{Change(kind).label} · {record}",
        intro=intros[Change(kind)],
        form=bind(request, RequestForm, actor=request.actor, contract=record, kind=kind),
        perform=lambda data: changes.ask(request.actor, record, kind, **data),
        danger=kind == Change.TERMINATION,
        then=then,
        back=record,
        template="retail/request.html",
        fee=[fee] if fee else [],
    )


def _own_request(request: Request, change_request_id: int) -> ChangeRequest:
    return get_object_or_404(records.change_requests(request.actor), pk=change_request_id)


@page(Kind.RETAIL_USER)
def use_leave(request: Request, change_request_id: int) -> HttpResponse:
    return redirect(next_step(_own_request(request, change_request_id)))


@page(*PARTIES, role=Role.OPERATOR)
def answer(request: Request, change_request_id: int) -> HttpResponse:
    change = _own_request(request, change_request_id)
    return form_page(
        request,
        title=str(change),
        intro=f"{change.asked_by}: {change.reason or change.get_kind_display()}",
        form=bind(request, AnswerForm),
        perform=lambda data: changes.answer(request.actor, change, **data),
        done=_("Your answer is recorded."),
        back=change.contract,
    )


@page(*PARTIES, role=Role.OPERATOR)
def withdraw_request(request: Request, change_request_id: int) -> HttpResponse:
    change = _own_request(request, change_request_id)
    return form_page(
        request,
        title=_("Withdraw the request"),
        intro=str(change),
        perform=lambda data: changes.withdraw(request.actor, change),
        back=change.contract,
    )
