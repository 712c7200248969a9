from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS
from apps.core.models import Kind, Organisation, Role
from apps.core.months import add_months
from apps.doors.forms import ReasonForm
from apps.doors.pages import bind, form_page, paginate, searched
from apps.doors.requests import Request
from apps.guarantees import queries as guarantees
from apps.guarantees.models import Guarantee, Loan
from apps.guarantees.views import overseen
from apps.participants.queries import suspensions_of
from apps.participants.services.suspensions import Activity
from apps.risk import clearing, forms, queries
from apps.risk.models import Bill
from apps.risk.services import bills
from apps.rulebook.queries import current_rulebook

reader = overseen(*WHOLESALE_KINDS, *guarantees.OVERSEERS)
grid_operator = overseen(Kind.GRID, role=Role.OPERATOR)


def _bill(request: Request, pk: int) -> Any:
    return get_object_or_404(queries.bills(request.actor), pk=pk)


def usual_deadline() -> dict[str, object]:
    return {"due_on": queries.next_payment_day(clock.today(), current_rulebook())}


@reader
def bill_list(request: Request) -> HttpResponse:
    rows = searched(request, queries.bills(request.actor), "number", "organisation__name")
    if request.GET.get("unpaid"):
        rows = rows.filter(cancelled_for="", unpaid__gt=0)
    waiting = len(clearing.statements_to_bill()) if request.actor.oversees(Kind.GRID) else 0
    context = {"bills": paginate(request, rows), "waiting": waiting}
    return render(request, "risk/bills.html", context)


@reader
def bill(request: Request, bill_id: int) -> HttpResponse:
    actor, record = request.actor, _bill(request, bill_id)
    barred = suspensions_of(record.organisation_id).filter(activity=Activity.PAYMENTS)
    held = guarantees.guarantees(actor).filter(
        organisation=record.organisation, status=Guarantee.Status.ACCEPTED
    )
    context = {
        "bill": record,
        "payments": queries.payments(actor).filter(bill=record),
        "credit_notes": queries.credit_notes(actor).filter(bill=record),
        "may_act": record.grid_id == actor.tenant.pk and actor.can_operate,
        "is_held": record.direction == Bill.Direction.PAY_OUT and barred.exists(),
        "guarantees": held,
        "has_original": held.filter(loans__status=Loan.Status.LENT).exists(),
    }
    return render(request, "risk/bill.html", context)


@grid_operator
def new_bill(request: Request) -> HttpResponse:
    initial = {"month": add_months(clock.this_month(), -1), **usual_deadline()}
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
    waiting = paginate(request, clearing.statements_to_bill())
    names = Organisation.objects.in_bulk({each.organisation_id for each in waiting})
    return form_page(
        request,
        title=_("Bill the final statements"),
        intro=_(
            "Each retail company gets a bill for its statement's total. A bill recorded by hand "
            "counts towards it, and is credited where it went too far."
        ),
        form=bind(request, forms.StatementsForm, initial=usual_deadline()),
        perform=lambda data: bills.bill_statements(request.actor, **data),
        back="risk:bills",
        template="risk/bill_statements.html",
        waiting=waiting,
        rows=[(names[each.organisation_id], each, abs(each.cost)) for each in waiting],
    )


@grid_operator
def credit(request: Request, bill_id: int) -> HttpResponse:
    record = _bill(request, bill_id)
    intro = _(
        "It takes the amount off what is unpaid of bill %(number)s. If a correction of the "
        "month then gives the same money back, it is given once."
    )
    return form_page(
        request,
        title=_("Issue a credit note"),
        intro=intro % {"number": record},
        form=bind(request, forms.CreditNoteForm),
        perform=lambda data: bills.issue_credit_note(request.actor, record, **data),
        back=record,
    )


@grid_operator
def cancel_credit_note(request: Request, credit_note_id: int) -> HttpResponse:
    record = get_object_or_404(queries.credit_notes(request.actor), pk=credit_note_id)
    return form_page(
        request,
        title=_("Cancel the credit note"),
        intro=f"{record.bill} · {record}",
        form=bind(request, ReasonForm),
        perform=lambda data: bills.cancel_credit_note(request.actor, record, **data),
        back=record.bill,
        danger=True,
    )


@grid_operator
def pay(request: Request, bill_id: int) -> HttpResponse:
    record = _bill(request, bill_id)
    initial = {"amount": record.unpaid or record.not_owed, "paid_on": clock.today()}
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
