from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.units import Fen
from apps.doors.admin.filters import term_filter
from apps.doors.admin.operations import record_operation
from apps.doors.admin.screens import Rows, Screen
from apps.doors.forms import ReasonForm
from apps.doors.templatetags.quantities import yuan
from apps.guarantees import forms, papers, queries
from apps.guarantees.models import Call, Entry, Guarantee, Loan, ReturnRequest
from apps.guarantees.services import calls, loans, lodging, returns, reversals
from apps.guarantees.statement import ledger_statement


def in_status(*statuses: str) -> Any:
    return lambda record: record.status in statuses


class RiskScreen(Screen):
    roles: tuple[StaffRole, ...] = (StaffRole.RISK,)
    list_select_related = ["organisation"]
    search_fields = ["organisation__name"]
    ordering = ["-id"]


class _OnAGuarantee(RiskScreen):
    list_select_related = ["organisation", "guarantee"]
    search_fields = ["organisation__name", "=guarantee__number"]


class EntryRows(Rows):
    model = Entry
    readonly_fields = ["posted_at", "event", "debit", "credit", "amount", "memo"]


@admin.register(Guarantee)
class GuaranteeScreen(RiskScreen):
    position = 20
    queues = [(_("Guarantees to accept"), {"status__exact": "pending"})]
    list_display = ["number", "organisation", "purpose", "amount", "left", "last_day", "status"]
    readonly_fields = [*list_display, "start", "instrument", "issuer", "reference", "review_note"]
    list_filter = [term_filter(), "status", "purpose", "instrument"]
    search_fields = ["=number", "=reference", "organisation__name"]
    detail_template = "guarantees/admin_papers.html"
    inlines = [EntryRows]

    def get_queryset(self, request: Any) -> QuerySet[Guarantee]:
        return queries.guarantees(request.actor)

    @admin.display(description=_("Balance (yuan)"), ordering="balance")
    def left(self, guarantee: Any) -> str:
        return yuan(guarantee.balance)

    @admin.display(description=_("Last valid day"), ordering="end")
    def last_day(self, guarantee: Guarantee) -> str:
        return str(guarantee.last_day)

    @record_operation(
        _("Accept"),
        when=in_status("pending"),
        intro=_(
            "Check the original and the undertaking against these details. "
            "A group finance company may guarantee only its own group's members."
        ),
    )
    def accept(self, actor: Actor, guarantee: Guarantee) -> None:
        lodging.accept(actor, guarantee)

    @record_operation(_("Do not accept"), form=ReasonForm, when=in_status("pending"), danger=True)
    def reject(self, actor: Actor, guarantee: Guarantee, reason: str) -> None:
        lodging.reject(actor, guarantee, reason)

    @record_operation(
        _("Receipt"), when=lambda each: each.accepted_at and not each.taken_over, download=True
    )
    def receipt(self, actor: Actor, guarantee: Guarantee) -> HttpResponse:
        return papers.receipt(guarantee)

    @record_operation(_("The company's ledger"), form=forms.PeriodForm)
    def ledger(self, actor: Actor, guarantee: Guarantee, **days: Any) -> HttpResponse:
        return papers.ledger_pdf(ledger_statement(guarantee.organisation, **days))


@admin.register(Entry)
class EntryScreen(_OnAGuarantee):
    position = 60
    list_display = ["posted_at", "organisation", "guarantee", "event", "debit", "credit", "amount"]
    readonly_fields = [*list_display, "memo", "reverses"]
    list_filter = ["posted_at", "event"]

    @record_operation(
        _("Reverse"),
        form=ReasonForm,
        when=lambda entry: entry.event in reversals.REVERSIBLE and not hasattr(entry, "reversal"),
        intro=_("For an entry made by mistake. It stays in the ledger, and a second undoes it."),
        danger=True,
    )
    def reverse(self, actor: Actor, entry: Entry, reason: str) -> Entry:
        return reversals.reverse_entry(actor, entry, reason)


@admin.register(Loan)
class LoanScreen(_OnAGuarantee):
    position = 30
    queues = [
        (_("Originals asked for"), {"status__exact": "requested"}),
        (_("Originals out on loan"), {"status__exact": "lent"}),
    ]
    list_display = ["requested_at", "guarantee", "organisation", "due_back_at", "status"]
    readonly_fields = [
        *list_display,
        *["borrower", "reason", "call_by", "lent_at", "collected_by", "back_at", "review_note"],
    ]
    list_filter = ["requested_at", "status"]

    @record_operation(_("Hand over"), form=forms.LendForm, when=in_status("requested"))
    def lend(self, actor: Actor, loan: Loan, collected_by: str) -> None:
        loans.lend(actor, loan, collected_by)

    @record_operation(_("Do not accept"), form=ReasonForm, when=in_status("requested"), danger=True)
    def decline(self, actor: Actor, loan: Loan, reason: str) -> None:
        loans.decline(actor, loan, reason)

    @record_operation(_("Record that it is back"), when=in_status("lent"))
    def take_back(self, actor: Actor, loan: Loan) -> None:
        loans.take_back(actor, loan)


@admin.register(Call)
class CallScreen(_OnAGuarantee):
    position = 35
    queues = [
        (_("Objections to calls"), {"status__exact": "objected"}),
        (_("Refunds due"), {"status__exact": "refund_due"}),
    ]
    list_display = ["number", "organisation", "guarantee", "amount", "made_at", "status"]
    readonly_fields = [
        *list_display,
        *["caller", "cause", "object_by", "objection", "finding", "wrongly_called", "refund_by"],
    ]
    list_filter = ["made_at", "status"]
    detail_template = "guarantees/admin_papers.html"

    @record_operation(
        _("Find the call wrong"),
        form=forms.WrongCallForm,
        when=in_status("made", "objected", "stands"),
        initial=lambda call: {"amount": call.amount},
    )
    def find_wrong(self, actor: Actor, call: Call, amount: Fen, finding: str) -> None:
        calls.find_wrong(actor, call, amount, finding)

    @record_operation(_("Let the call stand"), form=forms.FindingForm, when=in_status("objected"))
    def dismiss(self, actor: Actor, call: Call, finding: str) -> None:
        calls.dismiss_objection(actor, call, finding)

    @record_operation(
        _("Record the refund"), when=lambda call: call.status == "refund_due" and not call.caller_id
    )
    def refund(self, actor: Actor, call: Call) -> None:
        calls.refund(actor, call)

    @record_operation(_("Notice of a guarantee call"), download=True)
    def notice(self, actor: Actor, call: Call) -> HttpResponse:
        return papers.call_notice(call)


@admin.register(ReturnRequest)
class ReturnScreen(_OnAGuarantee):
    position = 25
    queues = [(_("Returns to check"), {"status__exact": "pending"})]
    list_display = ["applied_at", "guarantee", "organisation", "check_by", "status"]
    readonly_fields = [*list_display, "review_note"]
    list_filter = ["applied_at", "status"]
    detail_template = "guarantees/admin_papers.html"

    @record_operation(
        _("Return the guarantee"),
        when=in_status("pending"),
        intro=_("Check the three papers. The cover is checked again as you confirm."),
    )
    def hand_back(self, actor: Actor, request: ReturnRequest) -> None:
        returns.hand_back(actor, request)

    @record_operation(_("Do not accept"), form=ReasonForm, when=in_status("pending"), danger=True)
    def reject(self, actor: Actor, request: ReturnRequest, reason: str) -> None:
        returns.reject(actor, request, reason)
