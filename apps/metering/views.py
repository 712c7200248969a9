from datetime import date
from typing import Any

from django.db.models import Max
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Kind, Role
from apps.core.months import hours_in, month_text
from apps.core.series import Series, blank
from apps.core.units import MWH, YUAN_PER_MWH
from apps.doors.pages import chosen_month, page, paginate, public_page, searched
from apps.doors.requests import Request
from apps.doors.spreadsheets import spreadsheet
from apps.metering import display, queries, visible
from apps.metering.coverage import Coverage, hours_due
from apps.metering.display import last_month
from apps.metering.models import PriceMonth
from apps.metering.rules import profiles
from apps.participants import queries as participants
from apps.participants.models import TradingUnit
from apps.rulebook.queries import has_spot_market, rulebook_for


@page(Kind.RETAIL_USER, *WHOLESALE_KINDS)
def overview(request: Request) -> HttpResponse:
    actor, month = request.actor, chosen_month(request, last_month())
    scale, to_come = display.energy_scale(actor), hours_in(month) - hours_due(month)
    found = searched(request, visible.supplied_accounts(actor, month), "number", "holder")
    accounts = paginate(request, found)
    loads = visible.loads(actor).filter(month=month, account__in=[each.pk for each in accounts])
    by_account = {load.account_id: load for load in loads.defer("hours")}
    rows = []
    for account in accounts:
        load = by_account.get(account.pk)
        total = load.total if load and load.gaps < hours_in(month) else None
        reading = load.reading if load else None
        energies = (display.written(each, scale) for each in (total, reading))
        rows.append((account, *energies, (load.gaps if load else hours_in(month)) - to_come))
    units = list(participants.active_units(actor))
    metered = {each.pk: blank(month) for each in units if each.generates}
    metered |= queries.generation_series(units, month)
    for each in units:
        if not each.generates and (use := _supplied_use(actor, month)) is not None:
            metered[each.pk] = use
    summaries = {pk: display.MonthSummary(month, hours, MWH) for pk, hours in metered.items()}
    context = {"month": month, "unit": scale.unit, "accounts": accounts, "rows": rows}
    context["running"] = to_come > 0
    context["units"] = [(each, summaries.get(each.pk)) for each in units]
    return render(request, "metering/overview.html", context)


@page()
def account_excel(request: Request, account_id: int) -> HttpResponse:
    account = get_object_or_404(participants.accounts(request.actor), pk=account_id)
    loads = visible.loads(request.actor).filter(account=account).order_by("month")
    history = {(account.number, load.month): load.hours for load in loads}
    scale = display.energy_scale(request.actor)
    sheet = display.hours_sheet(account.number, _("Account number"), history, scale)
    return spreadsheet(account.number, sheet)


@page(*WHOLESALE_KINDS)
def unit(request: Request, trading_unit_id: int) -> HttpResponse:
    record = get_object_or_404(participants.units(request.actor), pk=trading_unit_id)
    month = chosen_month(request, last_month())
    day_ahead = queries.day_ahead_volumes([record.pk], month).get(record.pk)
    history = _unit_history(request.actor, record, month)
    if "excel" in request.GET:
        parts = {_("Metered"): history.get(month), _("Day-ahead volume"): day_ahead}
        sheets = (
            display.hours_sheet(title, _("Unit code"), {(record.code, month): hours}, MWH)
            for title, hours in parts.items()
            if hours is not None
        )
        return spreadsheet(f"{record.code}-{month_text(month)}", *sheets)
    context = display.energy_month(
        month,
        history.get(month),
        MWH,
        reading=queries.generation_readings([record], month).get(record.pk),
        estimated=queries.generation_estimates([record], month).get(record.pk, ()),
        day_ahead=day_ahead,
    )
    context["history"] = display.energy_history(history, MWH) if record.generates else []
    return render(request, "metering/unit.html", context | {"trading_unit": record})


def _unit_history(actor: Actor, unit: TradingUnit, month: date) -> dict[date, Series]:
    """A buyer's unit is the sum of its accounts, which is worked out for the one month only."""
    if unit.generates:
        return queries.generation_history(unit, *display.recent_months(month))
    return {} if (use := _supplied_use(actor, month)) is None else {month: use}


def _supplied_use(actor: Actor, month: date) -> Series | None:
    ids = list(visible.supplied_accounts(actor, month).values_list("pk", flat=True))
    use = queries.use_series(ids, month)
    if len(use) < len(ids):
        return blank(month)
    return profiles.added_up(use.values()) if use else None


@page(Kind.GRID, Kind.DISPATCH)
def coverage(request: Request) -> HttpResponse:
    kind = Kind(request.actor.tenant.kind)
    request.actor.require(kind, role=Role.VIEWER)
    with request.actor.reach(kind):
        context = coverage_context(request, meters=kind == Kind.GRID, spot=kind == Kind.DISPATCH)
        return render(request, "metering/coverage.html", context)


def coverage_context(request: Request, *, meters: bool, spot: bool) -> dict[str, Any]:
    found = Coverage(chosen_month(request, last_month()))
    spot = spot and has_spot_market(rulebook_for(found.month))
    context = {"coverage": found, "month": found.month, "of_meters": meters, "of_spot": spot}
    if meters:
        context["accounts"] = paginate(request, found.accounts)
    return context


@public_page
def prices(request: Request) -> HttpResponse:
    latest = PriceMonth.objects.filter(month__lte=clock.this_month()).aggregate(at=Max("month"))
    month, node = chosen_month(request, latest["at"]), request.GET.get("node", "")
    rows = PriceMonth.objects.filter(month=month)
    stored = {row.kind: row for row in rows.filter(node=node)}
    series = {kind.label: stored[kind].hours for kind in PriceMonth.Kind if kind in stored}
    if "excel" in request.GET:
        named = {(str(name), month): hours for name, hours in series.items()}
        sheet = display.hours_sheet(node or _("Prices"), _("Price kind"), named, YUAN_PER_MWH)
        return spreadsheet(f"prices-{month_text(month)}", sheet)
    context = {
        "month": month,
        "node": node,
        "nodes": rows.exclude(node="").order_by("node").values_list("node", flat=True).distinct(),
        "means": [(name, profiles.mean(hours)) for name, hours in series.items()],
        "estimated": sum(len(row.estimated) for row in stored.values()),
        "hours": zip(display.HOUR_HEADINGS, *map(profiles.mean_day, series.values()), strict=True),
        "adders": queries.adders_for(month),
        **(display.price_charts(month, series) if series else {}),
    }
    return render(request, "metering/prices.html", context)
