from collections.abc import Callable, Iterable
from datetime import date

from django.db.models import Count, Max, Sum
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Kind, Role
from apps.core.months import add_months, month_of, month_text
from apps.core.units import MWH, YUAN, Fen, Price
from apps.doors.charts import bar_chart
from apps.doors.forms import ReasonForm
from apps.doors.pages import bind, chosen_month, form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import rulebook_for
from apps.settlement import queries
from apps.settlement.models import Statement
from apps.settlement.presenting import export as exporting
from apps.settlement.presenting import files
from apps.settlement.presenting.statement import statement_context, title_of
from apps.settlement.rules.customers import margin_on
from apps.settlement.services import review

SETTLED_KINDS = (Kind.RETAIL_USER, *WHOLESALE_KINDS)


def _statement(request: Request, statement_id: int) -> Statement:
    return get_object_or_404(queries.statements(request.actor), pk=statement_id)


def _monthly_chart(actor: Actor) -> SafeString | None:
    totals = queries.monthly_amounts(actor)
    if len(totals) < 2:
        return None
    series = {_("The month's amount"): list(totals.values())}
    return bar_chart(_("Settled amount by month"), list(map(month_text, totals)), series, YUAN)


@page(*SETTLED_KINDS)
def statements(request: Request) -> HttpResponse:
    rows = searched(request, queries.own_statements(request.actor), "number", "account__number")
    context = {
        "page": paginate(request, rows),
        "chart": _monthly_chart(request.actor),
        "is_retail": request.actor.kind == Kind.RETAIL_USER,
    }
    return render(request, "settlement/statements.html", context)


@page(*SETTLED_KINDS)
def statement(request: Request, statement_id: int) -> HttpResponse:
    record = _statement(request, statement_id)
    is_own = record.organisation_id == request.actor.tenant.pk
    context = statement_context(record) | {"title": title_of(record), "is_own": is_own}
    return render(request, "settlement/statement.html", context)


def _file(make: Callable[[Statement], HttpResponse]) -> Callable[..., HttpResponse]:
    @page(*SETTLED_KINDS)
    def view(request: Request, statement_id: int) -> HttpResponse:
        return make(_statement(request, statement_id))

    return view


pdf, excel, bundle = _file(files.pdf), _file(files.excel), _file(files.bundle)


@page(*SETTLED_KINDS, role=Role.OPERATOR)
def confirm(request: Request, statement_id: int) -> HttpResponse:
    record = _statement(request, statement_id)
    return form_page(
        request,
        title=_("Confirm the statement"),
        intro=_("Once you have confirmed it, you can no longer object to it."),
        perform=lambda data: review.confirm(request.actor, record),
        done=_("The statement is confirmed."),
        back=record,
    )


@page(*SETTLED_KINDS, role=Role.OPERATOR)
def object_to(request: Request, statement_id: int) -> HttpResponse:
    record = _statement(request, statement_id)
    intro = _("Say which line, day or reading is wrong, and what it should be.")
    if record.is_retail:
        intro += " " + _(
            "You pay this amount meanwhile, and any difference comes with a later statement."
        )
    return form_page(
        request,
        title=_("Object to the statement"),
        intro=intro,
        form=bind(request, ReasonForm),
        submit=_("Send the objection"),
        perform=lambda data: review.object_to(request.actor, record, **data),
        done=_("The trading centre has your objection."),
        back=record,
    )


@page(Kind.RETAILER)
def customers(request: Request) -> HttpResponse:
    latest = queries.statements(request.actor).aggregate(month=Max("month"))["month"]
    month = chosen_month(request, latest or add_months(clock.this_month(), -1))
    everyone = queries.customer_statements(request.actor, month)
    rows = searched(request, everyone, "organisation__name", "account__number", "number")
    price = queries.wholesale_price(request.actor.tenant.pk, month)

    def with_margins(records: Iterable[Statement]) -> list[tuple[Statement, Fen | None]]:
        return [(each, _margin(each, price)) for each in records]

    if "excel" in request.GET:
        return _customers_sheet(month, with_margins(rows))
    current = paginate(request, rows)
    live = everyone.filter(total__isnull=False).exclude(corrections__status__in=queries.LIVE)
    totals = live.aggregate(
        accounts=Count("pk"),
        energy=Sum("energy"),
        charge=Sum("charge"),
        relief=Sum(queries.result("cap_relief")),
    )
    context = {"month": month, "page": current, "rows": with_margins(current), "totals": totals}
    context["has_cap"] = rulebook_for(month)[SPOT_MARKET]
    return render(request, "settlement/customers.html", context)


def _margin(statement: Statement, price: Price | None) -> Fen | None:
    if price is None or statement.charge is None or statement.energy is None:
        return None
    return margin_on(statement.charge, statement.energy, price)


def _customers_sheet(month: date, rows: list[tuple[Statement, Fen | None]]) -> HttpResponse:
    headings = [_("Customer"), _("Account"), _("Statement"), _("Status"), _("Settled energy (MWh)")]
    headings += [_("Amount (yuan)"), _("Cap relief (yuan)"), _("Margin (yuan)")]
    cells = (
        (
            *(each.organisation, each.account, each.number, each.get_stage_display()),
            None if each.energy is None else MWH.decimal(each.energy),
            *(
                None if amount is None else YUAN.decimal(amount)
                for amount in (each.charge, each.results.get("cap_relief"), margin)
            ),
        )
        for each, margin in rows
    )
    return spreadsheet(
        f"customers-{month_text(month)}", Sheet(_("Customers' statements"), headings, cells)
    )


@page(*WHOLESALE_KINDS)
def daily(request: Request) -> HttpResponse:
    rows = queries.cleared_days(request.actor)
    month = chosen_month(request, month_of(rows.aggregate(day=Max("day"))["day"] or clock.today()))
    days = list(rows.filter(day__gte=month, day__lt=add_months(month, 1)))
    earns = request.actor.kind in (Kind.GENERATOR, Kind.STORAGE)
    amounts = [-each.cost if earns else each.cost for each in days]
    label = _("Provisional income") if earns else _("Provisional cost")
    context = {
        "month": month,
        "label": label,
        "rows": list(zip(days, amounts, strict=True)),
        "total": sum(amounts),
        "used": sum(each.used for each in days),
        "generated": sum(each.generated for each in days),
        "chart": bar_chart(label, [each.day.day for each in days], {label: amounts}, YUAN),
    }
    return render(request, "settlement/daily.html", context)


@page(Kind.GRID)
def runs(request: Request) -> HttpResponse:
    with request.actor.reach(Kind.GRID):
        context = {"page": paginate(request, queries.final_runs(request.actor))}
        return render(request, "settlement/runs.html", context)


@page(Kind.GRID)
def export(request: Request, run_id: int) -> HttpResponse:
    with request.actor.reach(Kind.GRID):
        return exporting.export(get_object_or_404(queries.final_runs(request.actor), pk=run_id))
