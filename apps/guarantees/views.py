from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.models import Kind, Role
from apps.doors.forms import ReasonForm, attempt
from apps.doors.pages import View, bind, form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.guarantees import forms, papers, queries
from apps.guarantees.models import Call, Guarantee, Loan, ReturnRequest
from apps.guarantees.services import calls, loans, lodging, returns
from apps.guarantees.statement import ledger_statement

READERS = (Kind.RETAILER, *queries.OVERSEERS)


def overseen(*kinds: Kind, role: Role = Role.VIEWER) -> Callable[[View], View]:
    """A `page` on which the grid company and the regulator read across companies."""

    def decorate(view: View) -> View:
        @wraps(view)
        def reaching(request: Request, **arguments: Any) -> HttpResponse:
            with request.actor.reach(*queries.OVERSEERS):
                return view(request, **arguments)

        return page(*kinds, role=role)(reaching)

    return decorate


def _guarantee(request: Request, pk: int) -> Guarantee:
    return get_object_or_404(queries.guarantees(request.actor), pk=pk)


def _call(request: Request, pk: int) -> Call:
    return get_object_or_404(queries.calls(request.actor), pk=pk)


@overseen(*READERS)
def guarantee_list(request: Request) -> HttpResponse:
    rows = searched(request, queries.guarantees(request.actor), "number", "organisation__name")
    return render(request, "guarantees/list.html", {"guarantees": paginate(request, rows)})


@overseen(*READERS)
def guarantee(request: Request, guarantee_id: int) -> HttpResponse:
    actor, record = request.actor, _guarantee(request, guarantee_id)
    is_own = record.organisation == actor.tenant
    applications = list(queries.returns(actor).filter(guarantee=record))
    lendings = list(queries.loans(actor).filter(guarantee=record))
    context = {
        "guarantee": record,
        "is_own": is_own,
        "steps": [_("Lodge"), _("Hand in the original"), _("Counts as cover")],
        "entries": queries.entries(actor).filter(guarantee=record),
        "loans": lendings,
        "returns": applications,
        "may_return": is_own
        and record.is_held
        and not any(each.status == ReturnRequest.Status.PENDING for each in applications),
        "may_borrow": actor.kind == Kind.GRID
        and record.status == Guarantee.Status.ACCEPTED
        and not any(each.status in Loan.OPEN for each in lendings),
    }
    return render(request, "guarantees/guarantee.html", context)


@page(Kind.RETAILER, role=Role.OPERATOR)
def lodge(request: Request) -> HttpResponse:
    initial = {"start": clock.today(), **request.GET.dict()}
    return form_page(
        request,
        title=_("Lodge a guarantee"),
        intro=_("It counts once the centre has the originals and has accepted it."),
        form=bind(request, forms.LodgeForm, initial=initial),
        perform=lambda data: lodging.lodge(request.actor, **data),
        submit=_("Send for review"),
        done=_("It has gone to the centre for review."),
        then=lambda made: made,
        back="guarantees:list",
    )


@page(Kind.RETAILER, role=Role.OPERATOR)
def withdraw(request: Request, guarantee_id: int) -> HttpResponse:
    record = _guarantee(request, guarantee_id)
    return form_page(
        request,
        title=_("Withdraw guarantee %(number)s") % {"number": record},
        intro=_("The centre will not review it, and it will not count as cover."),
        perform=lambda data: lodging.withdraw(request.actor, record),
        back=record,
    )


@overseen(*READERS)
def receipt(request: Request, guarantee_id: int) -> HttpResponse:
    return papers.receipt(_guarantee(request, guarantee_id))


@page(Kind.RETAILER, role=Role.OPERATOR)
def apply_for_return(request: Request, guarantee_id: int) -> HttpResponse:
    record = _guarantee(request, guarantee_id)
    return form_page(
        request,
        title=_("Apply for the return of %(number)s") % {"number": record},
        intro=_("Your other guarantees have to cover the requirement, now and on the day."),
        form=bind(request, forms.ReturnForm),
        perform=lambda data: returns.apply_for_return(request.actor, record, **data),
        submit=_("Send for review"),
        done=_("It has gone to the centre for review."),
        back=record,
    )


@page(Kind.RETAILER, role=Role.OPERATOR)
def withdraw_return(request: Request, return_request_id: int) -> HttpResponse:
    record = get_object_or_404(queries.returns(request.actor), pk=return_request_id)
    return form_page(
        request,
        title=_("Withdraw the application"),
        intro=_("Guarantee %(number)s stays with the centre.") % {"number": record.guarantee},
        perform=lambda data: returns.withdraw(request.actor, record),
        back=record.guarantee,
    )


@overseen(Kind.GRID, role=Role.OPERATOR)
def borrow(request: Request, guarantee_id: int) -> HttpResponse:
    record = _guarantee(request, guarantee_id)
    return form_page(
        request,
        title=_("Borrow the original of %(number)s") % {"number": record},
        intro=_("Once the centre has handed it over, call it from the overdue bill's page."),
        form=bind(request, ReasonForm),
        perform=lambda data: loans.ask_to_borrow(request.actor, record, **data),
        done=_("It has gone to the centre for review."),
        back=record,
    )


@overseen(*READERS)
def call_list(request: Request) -> HttpResponse:
    rows = searched(request, queries.calls(request.actor), "number", "organisation__name")
    context = {
        "calls": paginate(request, rows),
        "loans": queries.loans(request.actor).filter(status__in=Loan.OPEN),
    }
    return render(request, "guarantees/calls.html", context)


@overseen(*READERS)
def call(request: Request, call_id: int) -> HttpResponse:
    record, tenant = _call(request, call_id), request.actor.tenant
    context = {
        "call": record,
        "is_party": tenant in (record.organisation, record.caller),
        "may_object": record.organisation == tenant
        and record.status == Call.Status.MADE
        and clock.now() < record.object_by,
        "may_refund": record.caller == tenant and record.status == Call.Status.REFUND_DUE,
    }
    return render(request, "guarantees/call.html", context)


@overseen(*READERS)
def call_notice(request: Request, call_id: int) -> HttpResponse:
    return papers.call_notice(_call(request, call_id))


@page(Kind.RETAILER, role=Role.OPERATOR)
def object_to(request: Request, call_id: int) -> HttpResponse:
    record = _call(request, call_id)
    return form_page(
        request,
        title=_("Object to call %(number)s") % {"number": record},
        intro=_("Say why nothing was owed, or why the amount is wrong."),
        form=bind(request, forms.ObjectionForm),
        perform=lambda data: calls.object_to(request.actor, record, **data),
        done=_("It has gone to the centre for review."),
        back=record,
    )


@overseen(Kind.GRID, role=Role.OPERATOR)
def refund(request: Request, call_id: int) -> HttpResponse:
    record = _call(request, call_id)
    return form_page(
        request,
        title=_("Record the refund"),
        intro=_("Confirm that the money has gone back. The guarantee is restored by that much."),
        perform=lambda data: calls.refund(request.actor, record),
        back=record,
    )


@page(Kind.RETAILER)
def ledger(request: Request) -> HttpResponse:
    form = forms.PeriodForm(request.GET)
    _succeeded, statement = attempt(
        form, lambda days: ledger_statement(request.actor.tenant, **days)
    )
    exports = {"pdf": papers.ledger_pdf, "xlsx": papers.ledger_workbook}
    if statement and (export := exports.get(request.GET.get("as", ""))):
        return export(statement)
    if statement:
        form = forms.PeriodForm(initial=vars(statement))
    return render(request, "guarantees/ledger.html", {"form": form, "statement": statement})


@overseen(*READERS)
def requirement(request: Request, requirement_id: int) -> HttpResponse:
    record = get_object_or_404(queries.requirements(request.actor), pk=requirement_id)
    return render(request, "guarantees/requirement.html", {"requirement": record})
