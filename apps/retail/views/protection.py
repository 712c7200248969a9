"""Complaints and price warnings."""

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.core.models import Kind, Role
from apps.core.units import YUAN_PER_KWH
from apps.doors.pages import bind, form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.retail.forms.contracts import ComplaintAnswerForm, ComplaintForm
from apps.retail.models import Complaint, PriceWarning
from apps.retail.queries import records
from apps.retail.services import complaints as complaining
from apps.retail.views.signing import PARTIES, own_contract


def _own(request: Request, complaint_id: int) -> Complaint:
    return get_object_or_404(records.complaints(request.actor), pk=complaint_id)


@page(*PARTIES)
def complaints(request: Request) -> HttpResponse:
    rows = paginate(request, records.complaints(request.actor))
    return render(request, "retail/complaints.html", {"complaints": rows})


@page(*PARTIES)
def complaint(request: Request, complaint_id: int) -> HttpResponse:
    record = _own(request, complaint_id)
    leave = record.contract.requests.filter(kind="switch", status="accepted").first()
    context = {
        "complaint": record,
        "is_user": request.actor.kind == Kind.RETAIL_USER,
        "leave": leave,
    }
    return render(request, "retail/complaint.html", context)


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def complain(request: Request, retail_contract_id: int) -> HttpResponse:
    contract = own_contract(request, retail_contract_id)
    return form_page(
        request,
        title=_("Complain about contract %(number)s") % {"number": contract},
        intro=_(
            "The company must answer by a deadline. If it does not, or you are not satisfied, the"
            " centre decides."
        ),
        form=bind(request, ComplaintForm),
        perform=lambda data: complaining.complain(request.actor, contract, **data),
        submit=_("Send the complaint"),
        then=lambda made: made,
        back=contract,
    )


@page(Kind.RETAILER, role=Role.OPERATOR)
def answer(request: Request, complaint_id: int) -> HttpResponse:
    record = _own(request, complaint_id)
    return form_page(
        request,
        title=_("Answer the complaint"),
        intro=record.text,
        form=bind(request, ComplaintAnswerForm),
        perform=lambda data: complaining.answer(request.actor, record, **data),
        done=_("Your answer is recorded."),
        back=record,
    )


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def conclude(request: Request, complaint_id: int, *, satisfied: bool) -> HttpResponse:
    record = _own(request, complaint_id)
    service = complaining.accept_answer if satisfied else complaining.escalate
    return form_page(
        request,
        title=_("Close the complaint") if satisfied else _("Ask the centre to decide"),
        intro=str(record),
        perform=lambda data: service(request.actor, record),
        back=record,
    )


@page(*PARTIES, Kind.REGULATOR)
def warnings(request: Request) -> HttpResponse:
    with request.actor.reach(Kind.REGULATOR):
        rows = searched(
            request,
            records.warnings(request.actor),
            "user__name",
            "retailer__name",
            "contract__account_number",
        )
        show_closed = request.GET.get("show") == "closed"
        rows = rows.filter(closed_at__isnull=not show_closed)
        if "export" in request.GET:
            return warnings_report(rows)
        context = {"warnings": paginate(request, rows), "show_closed": show_closed}
        return render(request, "retail/warnings.html", context)


def warnings_report(rows: QuerySet[PriceWarning]) -> HttpResponse:
    """The report of SD-RETAIL 26."""
    unit = YUAN_PER_KWH.unit
    headings = [_("Retail user"), _("Account"), _("Retail company"), _("Cause"), _("Phase")]
    headings += [
        f"{_('Estimated price')} ({unit})",
        _("Threshold") + f" ({unit})",
        _("Opened"),
        _("Closed"),
    ]
    lines = (
        [
            *(each.user, each.contract.account_number, each.retailer),
            *(each.get_cause_display(), each.get_phase_display()),
            *(None if p is None else YUAN_PER_KWH.decimal(p) for p in (each.price, each.threshold)),
            *(each.opened_at, each.closed_at),
        ]
        for each in rows.select_related("contract", "user", "retailer").iterator(2000)
    )
    return spreadsheet("price-warnings", Sheet(_("Price warnings"), headings, lines))
