from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.models import Kind, Role
from apps.core.months import add_months
from apps.doors.forms import ReasonForm
from apps.doors.pages import bind, form_page, paginate, searched
from apps.doors.requests import Request
from apps.guarantees import queries as guarantees
from apps.guarantees.models import Guarantee, Loan
from apps.guarantees.views import READERS, overseen
from apps.participants.queries import suspensions_of
from apps.participants.services.suspensions import Activity
from apps.risk import clearing, forms, queries
from apps.risk.models import Bill
from apps.risk.services import bills
from apps.rulebook.queries import current_rulebook

grid_operator = overseen(Kind.GRID, role=Role.OPERATOR)


def _bill(request: Request, pk: int) -> Bill:
    return get_object_or_404(queries.bills(request.actor), pk=pk)


def _usual_deadline() -> dict[str, object]:
    return {"due_on": queries.next_payment_day(clock.today(), current_rulebook())}


@overseen(*READERS)
def bill_list(request: Request) -> HttpResponse:
    rows = searched(request, queries.bills(request.actor), "number", "organisation__name")
    if request.GET.get("unpaid"):
        rows = rows.filter(cancelled_for="", unpaid__gt=0)
    waiting = len(clearing.statements_to_bill()) if request.actor.oversees(Kind.GRID) else 0
    context = {"bills": paginate(request, rows), "waiting": waiting}
    return render(request, "risk/bills.html", context)


@overseen(*READERS)
def bill(request: Request, bill_id: int) -> HttpResponse:
    actor, record = request.actor, _bill(request, bill_id)
    barred = suspensions_of(record.organisation_id).filter(activity=Activity.PAYMENTS)
    held = guarantees.guarantees(actor).filter(
        organisation=record.organisation, status=Guarantee.Status.ACCEPTED
    )
    context = {
        "bill": record,
        "payments": queries.payments(actor).filter(bill=record),
        "may_act": record.grid_id == actor.tenant.pk and actor.can_operate,
        "is_held": record.direction == Bill.Direction.PAY_OUT and barred.exists(),
        "guarantees": held,
        "has_original": held.filter(loans__status=Loan.Status.LENT).exists(),
    }
    return render(request, "risk/bill.html", context)


@grid_operator
def new_bill(request: Request) -> HttpResponse:
    initial = {"month": add_months(clock.this_month(), -1), **_usual_deadline()}
    return form_page(
        request,
        title=_("Record a bill"),
        intro=_(
            "It counts in the company's settlement risk in place of that month's cleared days."
        ),
        form=bind(request, forms.BillForm, initial=initial),
        perform=lambda data: bills.issue_bill(request.actor, **data),
        then=lambda made: made,
        back="risk:bills",
    )


@grid_operator
def bill_statements(request: Request) -> HttpResponse:
    return form_page(
        request,
        title=_("Bill the final statements"),
        intro=_("Each retail company gets a bill for the amount of its final wholesale statement."),
        form=bind(request, forms.DueForm, initial=_usual_deadline()),
        perform=lambda data: bills.bill_statements(request.actor, **data),
        back="risk:bills",
    )


@grid_operator
def pay(request: Request, bill_id: int) -> HttpResponse:
    record = _bill(request, bill_id)
    initial = {"amount": queries.unpaid(record), "paid_on": clock.today()}
    return form_page(
        request,
        title=_("Record a payment"),
        intro=f"{record} · {record.organisation}",
        form=bind(request, forms.PaymentForm, initial=initial),
        perform=lambda data: bills.record_payment(request.actor, record, **data),
        back=record,
    )


@grid_operator
def call(request: Request, bill_id: int) -> HttpResponse:
    record = _bill(request, bill_id)
    borrowed = Guarantee.objects.filter(
        organisation=record.organisation, loans__status=Loan.Status.LENT
    )
    initial = {"amount": queries.unpaid(record)}
    return form_page(
        request,
        title=_("Call the guarantee"),
        intro=_(
            "The company gets a notice, and may object. The amount counts as paid on the bill."
        ),
        form=bind(request, forms.CallForm, borrowed=borrowed, initial=initial),
        perform=lambda data: bills.call_guarantee(request.actor, record, **data),
        then=lambda made: made,
        back=record,
        danger=True,
    )


@grid_operator
def cancel_bill(request: Request, bill_id: int) -> HttpResponse:
    record = _bill(request, bill_id)
    return form_page(
        request,
        title=_("Cancel the bill"),
        intro=f"{record} · {record.organisation}",
        form=bind(request, ReasonForm),
        perform=lambda data: bills.cancel_bill(request.actor, record, **data),
        back=record,
        danger=True,
    )


@grid_operator
def cancel_payment(request: Request, payment_id: int) -> HttpResponse:
    record = get_object_or_404(queries.payments(request.actor), pk=payment_id)
    return form_page(
        request,
        title=_("Cancel the payment"),
        intro=f"{record.bill} · {record.reference}",
        form=bind(request, ReasonForm),
        perform=lambda data: bills.cancel_payment(request.actor, record, **data),
        back=record.bill,
        danger=True,
    )
