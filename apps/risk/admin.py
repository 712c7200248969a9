from datetime import date
from typing import Any

from django import forms as django_forms
from django.contrib import admin
from django.db.models import F, Q, QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.units import Fen, Kwh
from apps.doors.admin.display import payable_and_receivable
from apps.doors.admin.filters import choice_filter
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Rows, Screen
from apps.doors.forms import ReasonForm
from apps.doors.inputs import MonthField
from apps.doors.pages import paginate
from apps.doors.templatetags.components import badge, status
from apps.doors.templatetags.quantities import yuan
from apps.guarantees.admin import RiskScreen, in_status
from apps.guarantees.models import Purpose, Requirement
from apps.guarantees.queries import current_requirement
from apps.participants.queries import suspensions_of
from apps.risk import accounts, forms, history, papers, queries, report
from apps.risk.models import (
    AccountHolder,
    Bill,
    CreditNote,
    Default,
    Disposal,
    MarginCall,
    Payment,
    Standing,
)
from apps.risk.services import defaults, disposals, measures


class ReportForm(django_forms.Form):
    month = MonthField(label=_("Month"))


def _under_precaution(standing: Requirement) -> bool:
    return suspensions_of(standing.organisation_id).filter(source=measures.PRECAUTION).exists()


SHORT = choice_filter(
    "cover", _("cover"), {"short": (_("Short of the requirement"), Q(cover__lt=F("amount")))}
)


@admin.register(Standing)
class Board(RiskScreen):
    position = 10
    list_display = ["organisation", "purpose", "cover", "amount", "room"]
    readonly_fields = ["organisation", "purpose", "computed_at"]
    list_filter = [SHORT, "purpose"]
    ordering = [F("cover") - F("amount")]  # type: ignore[list-item]
    detail_template = "risk/admin_standing.html"

    def get_queryset(self, request: Any) -> QuerySet[Standing]:
        return Standing.objects.filter(is_current=True).order_by(*self.ordering)

    def get_object(self, request: Any, object_id: str, from_field: Any = None) -> Any:
        """Any change adds a row, so an earlier one leads to the company's present figures."""
        earlier = Standing.objects.filter(pk=object_id).first() if object_id.isdecimal() else None
        if earlier is None:
            return None
        present = self.get_queryset(request).filter(purpose=earlier.purpose)
        return present.get(organisation=earlier.organisation_id)

    def detail_context(self, request: Any, record: Any) -> dict[str, Any]:
        return {"chart": history.chart(record)}

    @admin.display(description=_("Headroom (yuan)"), ordering=F("cover") - F("amount"))
    def room(self, standing: Standing) -> str:
        text = yuan(standing.headroom)
        return badge(text, "bad") if standing.shortfall else text

    @record_operation(_("Demand extra cover"), form=forms.ExtraCoverForm)
    def demand_extra(self, actor: Actor, standing: Standing, amount: Fen, reason: str) -> None:
        purpose = Purpose(standing.purpose)
        measures.demand_extra(actor, standing.organisation, purpose, amount, reason)

    @record_operation(
        _("Suspend trading as a precaution"),
        form=ReasonForm,
        when=lambda each: not _under_precaution(each),
        danger=True,
    )
    def suspend(self, actor: Actor, standing: Standing, reason: str) -> None:
        measures.suspend_as_precaution(actor, standing.organisation, reason)

    @record_operation(_("End the precaution"), when=_under_precaution)
    def end_precaution(self, actor: Actor, standing: Standing) -> None:
        measures.end_precaution(actor, standing.organisation)

    @list_operation(_("Guarantee report"), form=ReportForm)
    def report(self, actor: Actor, month: date) -> HttpResponse:
        return report.report_pdf(report.monthly_report(month))


def _is_overdue(call: MarginCall) -> bool:
    return call.status in (MarginCall.Status.SUSPENDED, MarginCall.Status.LIMITED)


def _trades(call: MarginCall) -> bool:
    return _is_overdue(call) and call.purpose == Purpose.TRADING


class DisposalRows(Rows):
    model = Disposal
    readonly_fields = ["product", "volume", "filled", "break_even", "loss", "status"]


@admin.register(MarginCall)
class MarginCallScreen(RiskScreen):
    position = 15
    queues = [
        (_("Margin calls running"), {"status__exact": "open"}),
        (_("Margin calls overdue"), {"status__exact": "suspended"}),
        (_("Disposal losses to call"), {"disposals__status__exact": "loss"}),
    ]
    list_display = ["number", "organisation", "purpose", "shortfall", "due_at", "status"]
    readonly_fields = [*list_display, "opened_at", "suspended_at", "disposal_ordered_at", "met_at"]
    list_filter = ["opened_at", "status", "purpose", "disposals__status"]
    inlines = [DisposalRows]
    detail_template = "guarantees/working.html"

    def detail_context(self, request: Any, record: Any) -> dict[str, Any]:
        current = current_requirement(record.organisation_id, record.purpose)
        return {"requirement": record.requirement if record.met_at else current}

    @record_operation(_("Written reminder"), download=True)
    def reminder(self, actor: Actor, call: MarginCall) -> HttpResponse:
        return papers.reminder(call)

    @record_operation(
        _("Set temporary limits"),
        form=forms.LimitsForm,
        when=_trades,
        intro=_("The company may trade again within these caps. They end when the call is met."),
    )
    def set_limits(self, actor: Actor, call: MarginCall, net_cap: Kwh, turnover_cap: Kwh) -> None:
        measures.set_limits(actor, call, net_cap, turnover_cap)

    @record_operation(
        _("Dispose of positions"),
        when=lambda call: _trades(call) and not call.disposal_ordered_at,
        intro=_(
            "From the next auction on, the centre offers the company's positions at the edge of "
            "the price band, riskiest first, until the call is met."
        ),
        danger=True,
    )
    def dispose(self, actor: Actor, call: MarginCall) -> None:
        disposals.order_disposal(actor, call)

    @record_operation(
        _("Call the loss"),
        when=lambda call: call.disposals.filter(status=Disposal.Status.LOSS).exists(),
        intro=_("It is called on the trading guarantees that run out first, as far as they reach."),
        danger=True,
    )
    def call_loss(self, actor: Actor, call: MarginCall) -> None:
        disposals.call_losses(actor, call)

    @record_operation(_("Propose a default"), form=ReasonForm, when=_is_overdue, danger=True)
    def propose_default(self, actor: Actor, call: MarginCall, reason: str) -> Default:
        return defaults.propose(actor, call, reason)


@admin.register(Default)
class DefaultScreen(RiskScreen):
    position = 17
    queues = [(_("Defaults to confirm"), {"status__exact": "proposed"})]
    list_display = ["organisation", "reason", "confirmed_at", "status"]
    list_filter = ["status"]
    readonly_fields = [*list_display, "margin_call", "proposed_by", "ended_at"]

    @record_operation(
        _("Confirm the default"),
        when=in_status("proposed"),
        intro=_(
            "All of the company's retail contracts lapse, and its customers are told that they "
            "may sign elsewhere. This cannot be undone."
        ),
        danger=True,
    )
    def confirm(self, actor: Actor, default: Default) -> None:
        defaults.confirm(actor, default)

    @record_operation(_("Withdraw"), when=in_status("proposed"))
    def drop(self, actor: Actor, default: Default) -> None:
        defaults.drop(actor, default)

    @record_operation(_("Readmit"), when=in_status("defaulted"))
    def readmit(self, actor: Actor, default: Default) -> None:
        defaults.readmit(actor, default)


class PaymentRows(Rows):
    model = Payment
    readonly_fields = ["paid_on", "amount", "reference", "cancelled_for"]


UNPAID = choice_filter(
    "state",
    _("status"),
    {
        "unpaid": (_("Still to be paid"), Q(cancelled_for="", unpaid__gt=0)),
        "paid": (Bill.State.PAID.label, Q(cancelled_for="", unpaid=0)),
        "cancelled": (Bill.State.CANCELLED.label, ~Q(cancelled_for="")),
    },
)


class CreditNoteRows(Rows):
    model = CreditNote
    readonly_fields = ["number", "issued_at", "amount", "reason", "cancelled_for"]


@admin.register(Bill)
class BillScreen(RiskScreen):
    roles = (StaffRole.RISK, StaffRole.SETTLEMENT)
    position = 70
    list_display = [
        "number",
        "organisation",
        "month",
        *payable_and_receivable(lambda bill: bill.sign * bill.amount),
        "due_on",
        "state",
    ]
    list_filter = ["month", "direction", UNPAID]
    readonly_fields = ["number", "organisation", "month", "direction", "amount", "due_on", "state"]
    readonly_fields += ["unpaid", "note", "cancelled_for"]
    search_fields = ["=number", "organisation__name"]
    inlines = [PaymentRows, CreditNoteRows]

    def get_queryset(self, request: Any) -> QuerySet[Bill]:
        return queries.bills(request.actor)

    @admin.display(description=_("Status"))
    def state(self, bill: Bill) -> str:
        return status(bill, "state")

    @admin.display(description=_("Unpaid (yuan)"))
    def unpaid(self, bill: Any) -> str:
        return yuan(bill.unpaid)


@admin.register(AccountHolder)
class RunningAccountScreen(Screen):
    roles = (StaffRole.RISK, StaffRole.SETTLEMENT)
    position = 68
    list_display = ["name", "kind", "to_pay", "to_receive"]
    readonly_fields = ["name", "kind", "credit_code"]
    list_filter = ["kind"]
    search_fields = ["name", "=credit_code"]
    detail_template = "risk/account_body.html"

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        parties = AccountHolder.objects.filter(pk__in=queries.parties(request.actor))
        return queries.with_open_amounts(parties).order_by("-to_pay", "name")

    def detail_context(self, request: Any, record: Any) -> dict[str, Any]:
        account = accounts.RunningAccount(record)
        return {"account": account, "rows": paginate(request, account.rows[::-1]), "in_admin": True}

    @admin.display(description=_("To collect (yuan)"), ordering="to_pay")
    def to_pay(self, party: Any) -> str:
        return yuan(party.to_pay)

    @admin.display(description=_("To pay (yuan)"), ordering="to_receive")
    def to_receive(self, party: Any) -> str:
        return yuan(party.to_receive)

    @record_operation("Excel", download=True)
    def excel(self, actor: Actor, party: AccountHolder) -> HttpResponse:
        return accounts.workbook(accounts.RunningAccount(party))
