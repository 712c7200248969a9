from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from apps.contracts import charts, queries
from apps.contracts.models import Contract, Delivery, Filing, Party
from apps.contracts.services import checking, corrections, filings
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.doors.admin.filters import term_filter
from apps.doors.admin.operations import Setback, list_operation, record_operation
from apps.doors.admin.screens import Rows, Screen
from apps.doors.forms import ReasonForm
from apps.doors.inputs import MonthField
from apps.doors.spreadsheets import spreadsheet
from apps.imports.links import upload_url


class PartyRows(Rows):
    model = Party
    readonly_fields = ["side", "organisation", "unit", "counterparty"]


class DeliveryRows(Rows):
    model = Delivery
    readonly_fields = ["month", "volume", "tariff", "withdrawn_for"]

    def get_queryset(self, request: Any) -> QuerySet[Delivery]:
        return Delivery.as_entered.defer("hours").order_by("month")


class WithdrawalForm(ReasonForm):
    start = MonthField(label=_("First month"))
    field_order = ["start"]


@admin.register(Contract)
class ContractScreen(Screen):
    roles = queries.STAFF
    position = 30
    list_display = ["number", "kind", "product", "start", "last_day_of_term", "volume", "price"]
    readonly_fields = [*list_display, "withdrawn", "base_part", "traded_on", "in_force_at"]
    list_filter = [term_filter(), "kind"]
    list_select_related = ["product"]
    search_fields = ["=number", "=batch", "=parties__unit__code", "parties__organisation__name"]
    inlines = [PartyRows, DeliveryRows]
    detail_template = "contracts/charts.html"

    @admin.display(description=_("Last day"))
    def last_day_of_term(self, contract: Contract) -> str:
        return str(contract.last)

    def detail_context(self, request: Any, record: Contract) -> dict[str, Any]:
        return {"charts": charts.curve_charts(queries.hours_of(record), record.start, record.end)}

    @list_operation(_("Import base contracts"), download=True)
    def import_base(self, actor: Actor) -> HttpResponse:
        return redirect(upload_url(actor, "base_contracts"))

    @list_operation(_("Import an inter-provincial contract"), download=True)
    def import_interprovincial(self, actor: Actor) -> HttpResponse:
        return redirect(upload_url(actor, "interprovincial"))

    @record_operation(
        _("Withdraw from a month"),
        form=WithdrawalForm,
        when=lambda contract: contract.is_decreed and not contract.is_withdrawn,
        intro=_("To put other figures in its place, import it again with a reason instead."),
        danger=True,
    )
    def withdraw(self, actor: Actor, contract: Contract, start: date, reason: str) -> None:
        corrections.withdraw(actor, contract, start, reason)

    @record_operation(_("Hourly energy (Excel)"), download=True)
    def hours(self, actor: Actor, contract: Contract) -> HttpResponse:
        hours = queries.hours_of(contract)
        sheet = charts.hourly_sheet(contract, hours, contract.start, contract.end)
        return spreadsheet(contract.number, sheet)


_AGREED = (Filing.Status.CONFIRMED, Filing.Status.WAITING)


def _is_agreed(filing: Filing) -> bool:
    return filing.status in _AGREED


@admin.register(Filing)
class FilingScreen(Screen):
    roles = (StaffRole.TRADING,)
    position = 31
    queues = [
        (_("Bilateral filings to check"), {"status__exact": "confirmed", "batch__exact": ""}),
        (_("Base transfers waiting for caps"), {"status__exact": "waiting"}),
    ]
    list_display = ["number", "kind", "seller_name", "buyer_name", "start", "volume", "status"]
    readonly_fields = [
        *list_display,
        *("end", "price", "revision", "last_day", "filed_at", "confirmed_at", "note", "contract"),
    ]
    list_filter = [term_filter(), "status", "kind"]
    search_fields = ["=number", "=batch", "seller_name", "buyer_name"]
    detail_template = "contracts/charts.html"

    def get_queryset(self, request: Any) -> Any:
        return super().get_queryset(request).defer("curve")

    def detail_context(self, request: Any, record: Filing) -> dict[str, Any]:
        hours = filings.hours_of(record)
        return {"charts": hours and charts.curve_charts(hours, record.start, record.end)}

    @record_operation(
        _("Check now"),
        when=lambda filing: _is_agreed(filing) and not filing.batch,
        intro=_("Within both sides' limits it comes into force. Otherwise it goes back to them."),
        queue=Q(status=Filing.Status.CONFIRMED, batch=""),
    )
    def check_now(self, actor: Actor, filing: Filing) -> Setback | None:
        checking.check(actor, filing)
        if filing.status == Filing.Status.IN_FORCE:
            return None
        return Setback(filing.note or self.state_of(filing))

    @record_operation(
        _("Return for changes"),
        form=ReasonForm,
        when=_is_agreed,
        queue=Q(status__in=_AGREED, batch=""),
    )
    def send_back(self, actor: Actor, filing: Filing, reason: str) -> None:
        checking.send_back(actor, filing, reason)

    @record_operation(
        _("Cancel the filing"), form=ReasonForm, when=lambda each: each.is_open, danger=True
    )
    def cancel(self, actor: Actor, filing: Filing, reason: str) -> None:
        checking.cancel(actor, filing, reason)
