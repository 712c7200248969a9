from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.models import Kind, StaffRole
from apps.core.units import Fen
from apps.doors.admin.display import payable_and_receivable
from apps.doors.admin.filters import choice_filter, presence_filter
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Screen
from apps.doors.forms import ReasonForm
from apps.settlement.models import Carryover, DailyClearing, Objection, Statement
from apps.settlement.presenting import files
from apps.settlement.presenting.statement import statement_context
from apps.settlement.services import clearing, review


def _is_worked_out(statement: Statement) -> bool:
    return statement.total is not None


def _is_open(objection: Objection) -> bool:
    return objection.status == Objection.Status.OPEN


def _owed_on(statement: Statement, amount: Fen | None) -> Fen | None:
    return -amount if amount and statement.is_income else amount


def _owed(statement: Statement) -> Fen | None:
    return _owed_on(statement, statement.total)


_BUYS = Q(kind__in=(Kind.RETAIL_USER, Kind.WHOLESALE_USER))
DIRECTION = choice_filter(
    "direction",
    _("direction"),
    {
        "payable": (_("Payable"), _BUYS & Q(total__gt=0) | ~_BUYS & Q(total__lt=0)),
        "receivable": (_("Receivable"), _BUYS & Q(total__lt=0) | ~_BUYS & Q(total__gt=0)),
    },
)


@admin.register(Statement)
class StatementScreen(Screen):
    roles = (StaffRole.SETTLEMENT,)
    position = 6
    queues = [(_("Held statements"), {"status__exact": "held"})]
    list_display = [
        *("month", "number", "organisation", "account", "retailer", "energy"),
        *payable_and_receivable(_owed),
        "status",
    ]
    list_filter = ["month", "status", "kind", DIRECTION, "is_estimated"]
    list_select_related = ["organisation", "account", "retailer"]
    search_fields = ["=number", "=account__number", "organisation__name"]
    ordering = ["-id"]
    readonly_fields = ["run", "organisation", "account", "retailer", "status", "confirmed_at"]
    detail_template = "settlement/statement_body.html"

    def get_queryset(self, request: Any) -> QuerySet[Statement]:
        return super().get_queryset(request).defer("results", "gaps")

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        return lookup == "run" or super().lookup_allowed(lookup, value, request)

    def detail_context(self, request: Any, statement: Statement) -> dict[str, Any]:
        return statement_context(statement)

    @record_operation("PDF", when=_is_worked_out, download=True)
    def pdf(self, actor: Actor, statement: Statement) -> HttpResponse:
        return files.pdf(statement)

    @record_operation("Excel", when=_is_worked_out, download=True)
    def excel(self, actor: Actor, statement: Statement) -> HttpResponse:
        return files.excel(statement)

    @record_operation(_("Bundle"), when=_is_worked_out, download=True)
    def bundle(self, actor: Actor, statement: Statement) -> HttpResponse:
        return files.bundle(statement)


@admin.register(Objection)
class ObjectionScreen(Screen):
    roles = (StaffRole.SETTLEMENT,)
    position = 7
    queues = [(_("Objections to answer"), {"status__exact": "open"})]
    list_display = ["statement", "raised_by", "raised_at", "status"]
    list_filter = ["statement__month", "status"]
    list_select_related = ["statement__organisation", "statement__account"]
    readonly_fields = [*list_display, "reason", "answer", "answered_by", "answered_at"]

    @admin.display(description=_("organisation"))
    def raised_by(self, objection: Objection) -> str:
        return objection.statement.organisation.name

    @record_operation(
        _("Uphold"),
        form=ReasonForm,
        when=_is_open,
        intro=_(
            "This changes no amount. Mend the data, then either discard the run and draft it "
            "again, or correct the month once it is final."
        ),
    )
    def uphold(self, actor: Actor, objection: Objection, reason: str) -> None:
        review.answer(actor, objection, upheld=True, reason=reason)

    @record_operation(_("Do not uphold"), form=ReasonForm, when=_is_open, danger=True)
    def reject(self, actor: Actor, objection: Objection, reason: str) -> None:
        review.answer(actor, objection, upheld=False, reason=reason)


@admin.register(Carryover)
class CarryoverScreen(Screen):
    roles = (StaffRole.SETTLEMENT,)
    position = 8
    list_display = [
        "origin",
        "organisation",
        "account",
        "cause",
        *payable_and_receivable(lambda each: _owed_on(each.origin, each.amount)),
        "run",
    ]
    list_filter = [
        "origin__month",
        "cause",
        presence_filter(
            "run", _("status"), empty=_("Still to be carried in"), filled=_("Carried in")
        ),
    ]
    list_select_related = ["origin", "organisation", "account", "run"]
    search_fields = ["=origin__number", "organisation__name"]


@admin.register(DailyClearing)
class DailyClearingScreen(Screen):
    roles = (StaffRole.SETTLEMENT, StaffRole.RISK)
    position = 11
    list_display = ["day", "organisation", "used", "generated", "cost"]
    list_filter = ["day"]
    list_select_related = ["organisation"]
    search_fields = ["organisation__name"]
    ordering = ["-day", "organisation_id"]

    @list_operation(
        _("Clear the days now"),
        intro=_("This happens by itself every hour, for the days whose data is complete."),
    )
    def clear(self, actor: Actor) -> None:
        clearing.clear_open_months(actor)
