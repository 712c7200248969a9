from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from apps.core.models import Kind, Role
from apps.doors.pages import chosen_month, page, paginate, searched
from apps.doors.requests import Request
from apps.guarantees import queries as guarantees
from apps.guarantees.models import Purpose
from apps.guarantees.views import READERS, overseen
from apps.risk import deliveries, history, papers, queries, report
from apps.risk.exposure import RiskDay


@page(Kind.RETAILER)
def cover(request: Request) -> HttpResponse:
    actor = request.actor
    current = {row.purpose: row for row in guarantees.requirements(actor).filter(is_current=True)}
    standings = [current[purpose] for purpose in Purpose if purpose in current]
    calls = queries.margin_calls(actor)
    context = {
        "standings": [(each, history.chart(each)) for each in standings],
        "live_calls": [(each, current[each.purpose]) for each in calls.filter(met_at=None)],
        "margin_calls": paginate(request, calls, 10),
        "arrivals": deliveries.arrivals(RiskDay.now(), actor.tenant.pk),
    }
    return render(request, "risk/cover.html", context)


@page(Kind.RETAILER)
def requirement_history(request: Request) -> HttpResponse:
    rows = guarantees.requirements(request.actor).defer("working")
    if (purpose := request.GET.get("purpose")) in Purpose.values:
        rows = rows.filter(purpose=purpose)
    return render(request, "risk/history.html", {"standings": paginate(request, rows)})


@overseen(*guarantees.OVERSEERS)
def board(request: Request) -> HttpResponse:
    rows = searched(request, queries.board(request.actor), "organisation__name")
    context = {
        "standings": paginate(request, rows),
        "margin_calls": queries.margin_calls(request.actor).filter(met_at=None)[:50],
    }
    return render(request, "risk/board.html", context)


@overseen(*READERS)
def margin_call(request: Request, margin_call_id: int) -> HttpResponse:
    call = get_object_or_404(queries.margin_calls(request.actor), pk=margin_call_id)
    current = guarantees.current_requirement(call.organisation_id, call.purpose)
    context = {
        "call": call,
        "current": current,
        "requirement": call.requirement if call.met_at else current,
        "is_own": call.organisation == request.actor.tenant,
        "disposals": call.disposals.select_related("order", "product").order_by("id"),
    }
    return render(request, "risk/margin_call.html", context)


@overseen(*READERS)
def reminder(request: Request, margin_call_id: int) -> HttpResponse:
    call = get_object_or_404(queries.margin_calls(request.actor), pk=margin_call_id)
    return papers.reminder(call)


@page(Kind.DISPATCH)
def spot_bars(request: Request) -> HttpResponse:
    with request.actor.reach(Kind.DISPATCH):
        bars = paginate(request, queries.spot_bars(request.actor))
        return render(request, "risk/spot_bars.html", {"bars": bars})


@overseen(Kind.REGULATOR)
def monthly_report(request: Request) -> HttpResponse:
    request.actor.require(Kind.REGULATOR, role=Role.VIEWER)
    made = report.monthly_report(chosen_month(request))
    exports = {"pdf": report.report_pdf, "xlsx": report.report_workbook}
    if export := exports.get(request.GET.get("as", "")):
        return export(made)
    return render(request, "risk/report.html", {"report": made})
