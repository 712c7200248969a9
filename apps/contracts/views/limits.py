from datetime import date

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.contracts import charts, forms, queries
from apps.contracts.ledger import Claim
from apps.contracts.models import Contract, LimitRequest, Position
from apps.contracts.rules.sides import Side
from apps.contracts.services import large_trades, limit_requests
from apps.contracts.services.quota import Desk
from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS
from apps.core.explanations import Line
from apps.core.models import Role
from apps.core.months import add_months, month_text
from apps.core.units import MWH, Kwh
from apps.doors.charts import bar_chart
from apps.doors.pages import bind, chosen_month, form_page, page, paginate
from apps.doors.requests import Request
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.participants.models import TradingUnit

Row = tuple[Position, Kwh | None, Kwh | None]


def _chosen_unit(request: Request) -> TradingUnit | None:
    units, wanted = queries.units(request.actor), request.GET.get("unit", "")
    if not wanted:
        return units.first()
    if not (wanted.isascii() and wanted.isdigit()):
        raise Http404
    return get_object_or_404(units, pk=wanted[:18])


def _year(request: Request, unit: TradingUnit, month: date) -> list[Row]:
    """Each month's position, with the caps that apply today."""
    rows = queries.positions(request.actor).filter(unit=unit, month__year=month.year)
    today = clock.today()
    caps = {row: row.caps_on(today) or (None, None) for row in rows}
    return [(row, net_cap, turnover_cap) for row, (net_cap, turnover_cap) in caps.items()]


@page(*WHOLESALE_KINDS)
def positions(request: Request) -> HttpResponse:
    unit = _chosen_unit(request)
    if unit is None:
        return render(request, "contracts/positions.html")
    month = chosen_month(request, add_months(clock.this_month(), 1))
    rows, desk = _year(request, unit, month), Desk(request.actor.tenant)
    position = next((row for row, _net, _turnover in rows if row.month == month), None)
    by_kind = queries.hourly_position(unit, month) if queries.has_curves(desk.rulebook) else {}
    hours = {month: queries.net_hours(by_kind, month)}
    series = {
        _("Net position"): [row[0].net for row in rows],
        _("Net cap"): [row[1] for row in rows],
    }
    labels = [month_text(row[0].month) for row in rows]
    context = {
        "unit": unit,
        "units": queries.units(request.actor),
        "month": month,
        "rows": rows,
        "position": position,
        "has_daily_limits": queries.has_daily_limits(desk.rulebook),
        "overridden": position and position.is_overridden(desk.today),
        "workings": [Line.from_json(line) for line in position.workings] if position else [],
        "year_chart": bar_chart(_("Net position by month"), labels, series, MWH),
        "charts": by_kind and charts.curve_charts(hours, month, add_months(month, 1)),
        "quotas": [
            queries.quota_view(desk, unit, Claim.negotiated("", side, {month: 1}))
            for side in (Side if month >= clock.this_month() else ())
        ],
    }
    return render(request, "contracts/positions.html", context)


@page(*WHOLESALE_KINDS)
def export(request: Request) -> HttpResponse:
    """The year by month, and the chosen month by hour: net, and for each kind of contract."""
    unit, month = _chosen_unit(request), chosen_month(request)
    if unit is None:
        raise Http404
    headings = [_("Bilateral and listed"), _("Auctions"), _("Base volume"), _("Fixed base volume")]
    headings += [_("Inter-provincial"), _("Net position"), _("Net cap")]
    headings += [_("Turnover"), _("Turnover cap")]
    rows = []
    for row, net_cap, turnover_cap in _year(request, unit, month):
        volumes = [*row.books.values(), row.net, net_cap, row.turnover, turnover_cap]
        rows.append([month_text(row.month), *(v if v is None else MWH.decimal(v) for v in volumes)])
    by_kind = queries.hourly_position(unit, month)
    hourly = {_("Net position"): queries.net_hours(by_kind, month)}
    hourly |= {str(Contract.Kind(kind).label): hours for kind, hours in by_kind.items()}
    return spreadsheet(
        f"{unit.code} {month_text(month)}",
        Sheet(month.year, [_("Month"), *(f"{heading} (MWh)" for heading in headings)], rows),
        *(
            charts.hourly_sheet(title, {month: hours}, month, add_months(month, 1))
            for title, hours in hourly.items()
        ),
    )


@page(*WHOLESALE_KINDS)
def large_trade_list(request: Request) -> HttpResponse:
    context = {"page": paginate(request, queries.large_trades(request.actor))}
    return render(request, "contracts/large_trades.html", context)


@page(*WHOLESALE_KINDS, role=Role.OPERATOR)
def request_large_trade(request: Request) -> HttpResponse:
    initial = {"day": large_trades.earliest_day()}
    return form_page(
        request,
        title=_("Request a large trade"),
        form=bind(request, forms.LargeTradeForm, actor=request.actor, initial=initial),
        perform=lambda data: large_trades.request(request.actor, **data),
        submit=_("Send for review"),
        done=_("Your request has gone to the centre."),
        back="contracts:large_trades",
    )


@page(*WHOLESALE_KINDS, role=Role.OPERATOR)
def withdraw_large_trade(request: Request, large_trade_id: int) -> HttpResponse:
    trade = get_object_or_404(queries.large_trades(request.actor), pk=large_trade_id)
    return _withdraw(request, trade)


@page(*WHOLESALE_KINDS)
def cap_requests(request: Request) -> HttpResponse:
    context = {"page": paginate(request, queries.cap_requests(request.actor))}
    return render(request, "contracts/cap_requests.html", context)


@page(*WHOLESALE_KINDS, role=Role.OPERATOR)
def apply_for_caps(request: Request) -> HttpResponse:
    return form_page(
        request,
        title=_("Apply for other caps"),
        form=bind(request, forms.CapRequestForm, actor=request.actor),
        perform=lambda data: limit_requests.apply_for_caps(request.actor, **data),
        submit=_("Send for review"),
        done=_("Your request has gone to the centre."),
        back="contracts:cap_requests",
    )


@page(*WHOLESALE_KINDS, role=Role.OPERATOR)
def withdraw_cap_request(request: Request, cap_request_id: int) -> HttpResponse:
    asked = get_object_or_404(queries.cap_requests(request.actor), pk=cap_request_id)
    return _withdraw(request, asked)


def _withdraw(request: Request, asked: LimitRequest) -> HttpResponse:
    return form_page(
        request,
        title=_("Withdraw the request"),
        intro=str(asked),
        perform=lambda data: limit_requests.withdraw(request.actor, asked),
        submit=_("Withdraw"),
        back=asked,
    )
