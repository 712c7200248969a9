from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from apps.core.models import Kind, Organisation
from apps.core.months import month_text
from apps.core.units import YUAN
from apps.doors.pages import bind, chosen_month, form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.guarantees.queries import OVERSEERS
from apps.guarantees.views import overseen
from apps.risk import accounts, forms, queries
from apps.risk.services import bills
from apps.risk.views.bills import grid_operator, usual_deadline


@page(*queries.PARTY_KINDS)
def own_account(request: Request) -> HttpResponse:
    return _account(request, request.actor.tenant)


@overseen(*OVERSEERS)
def account_list(request: Request) -> HttpResponse:
    rows = queries.with_open_amounts(queries.parties(request.actor)).order_by("-to_pay", "name")
    if not request.GET.get("q"):
        rows = rows.exclude(kind=Kind.RETAIL_USER)
    shown = paginate(request, searched(request, rows, "name", "credit_code"))
    return render(request, "risk/accounts.html", {"parties": shown})


@overseen(*OVERSEERS)
def account(request: Request, organisation_id: int) -> HttpResponse:
    return _account(request, get_object_or_404(queries.parties(request.actor), pk=organisation_id))


def _account(request: Request, organisation: Organisation) -> HttpResponse:
    actor, running = request.actor, accounts.RunningAccount(organisation)
    if request.GET.get("as") == "xlsx":
        return accounts.workbook(running)
    context = {
        "account": running,
        "rows": paginate(request, running.rows[::-1]),
        "may_bill": actor.oversees(Kind.GRID) and actor.can_operate,
        # The regulator reads the account, and not the statements behind it.
        "opens_statements": actor.tenant == organisation,
    }
    return render(request, "risk/account.html", context)


@grid_operator
def bill_difference(request: Request, organisation_id: int) -> HttpResponse:
    party = get_object_or_404(queries.parties(request.actor), pk=organisation_id)
    month, back = chosen_month(request), redirect("risk:account", party.pk).url
    amount = sum(m.difference for m in accounts.RunningAccount(party).months if m.month == month)
    intro = _(
        "%(name)s, %(month)s: the statement less the bills is %(amount)s. Unpaid bills that go "
        "the other way are credited, and the rest is billed. Do not go on if this money has "
        "changed hands outside the portal."
    )
    return form_page(
        request,
        title=_("Bill the difference"),
        intro=intro % {"name": party, "month": month_text(month), "amount": YUAN.phrase(amount)},
        form=bind(request, forms.DueForm, initial=usual_deadline()),
        perform=lambda data: bills.bill_difference(request.actor, party, month, **data),
        back=back,
    )
