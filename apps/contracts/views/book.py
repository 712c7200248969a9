from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.contracts import charts, queries
from apps.contracts.models import Contract
from apps.contracts.services.documents import pdf_for
from apps.core.actors import WHOLESALE_KINDS
from apps.core.months import add_months
from apps.core.units import MWH, YUAN_PER_MWH, to_fen
from apps.documents.views import serve
from apps.doors.pages import chosen_month, page, paginate, searched
from apps.doors.requests import Request
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.rulebook.queries import rulebook_for


@page(*WHOLESALE_KINDS)
def contracts(request: Request) -> HttpResponse:
    sides = queries.parties(request.actor)
    sides = searched(
        request, sides, "contract__number", "contract__batch", "counterparty", "unit__code"
    )
    rows = queries.contracts(request.actor).filter(pk__in=sides.values("contract"))
    if (kind := request.GET.get("kind")) in Contract.Kind.values:
        rows = rows.filter(kind=kind)
    if request.GET.get("month"):
        month = chosen_month(request)
        rows = rows.filter(start__lt=add_months(month, 1), end__gt=month)
    if "export" in request.GET:
        return spreadsheet(_("Contract book"), _book_sheet(rows))
    context = {"page": paginate(request, rows), "kinds": Contract.Kind.choices}
    return render(request, "contracts/contracts.html", context)


def _book_sheet(contracts: QuerySet[Any]) -> Sheet:
    def rows() -> Iterator[list[object]]:
        for each in contracts.iterator(chunk_size=2000):
            for side in each.sides:
                yield [
                    *(each.number, each.get_kind_display(), each.product, side.unit.code),
                    *(side.get_side_display(), side.counterparty, each.start, each.last),
                    *(MWH.decimal(each.volume), YUAN_PER_MWH.decimal(each.price), each.traded_on),
                    MWH.decimal(each.withdrawn),
                ]

    headings = [_("Number"), _("Kind"), _("Product"), _("Trading unit"), _("Side")]
    headings += [_("Counterparty"), _("First day"), _("Last day"), _("Volume (MWh)")]
    headings += [_("Price (yuan/MWh)"), _("Trade date"), _("Withdrawn (MWh)")]
    return Sheet(_("Contract book"), headings, rows())


@page(*WHOLESALE_KINDS)
def contract(request: Request, contract_id: int) -> HttpResponse:
    found = get_object_or_404(queries.contracts(request.actor), pk=contract_id)
    context: dict[str, Any] = {
        "contract": found,
        "amount": to_fen(found.volume * found.price),
        "filing": queries.filings(request.actor).filter(contract=found).first(),
        "deliveries": queries.months_entered(found),
    }
    if queries.has_curves(rulebook_for(found.start)) and not found.is_withdrawn:
        context["charts"] = charts.curve_charts(queries.hours_of(found), found.start, found.end)
    return render(request, "contracts/contract.html", context)


@page(*WHOLESALE_KINDS)
def pdf(request: Request, contract_id: int) -> HttpResponse:
    found = get_object_or_404(queries.contracts(request.actor), pk=contract_id)
    return serve(pdf_for(request.actor, found))


@page(*WHOLESALE_KINDS)
def hours(request: Request, contract_id: int) -> HttpResponse:
    found = get_object_or_404(queries.contracts(request.actor), pk=contract_id)
    sheet = charts.hourly_sheet(found, queries.hours_of(found), found.start, found.end)
    return spreadsheet(found.number, sheet)
