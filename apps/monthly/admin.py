"""Staff run rounds and balancing here. Balancing offers are sealed, and are not shown."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.contracts.services.caps import published_months
from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.months import month_text
from apps.doors.admin.filters import term_filter
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Rows, Screen, Work
from apps.doors.forms import ReasonForm
from apps.doors.templatetags.components import badge
from apps.doors.templatetags.quantities import deadline
from apps.monthly import queries
from apps.monthly.forms import AnnounceForm, BalanceForm
from apps.monthly.models import Award, Balancing, PlanExplanation, Result, Round
from apps.monthly.services import (
    announcing,
    balancing,
    confirming,
    explaining,
    publishing,
    security,
)
from apps.rulebook.queries import this_month_or_next

Phase = Round.Phase
_SHOWN = 10


@admin.register(Round)
class RoundScreen(Screen):
    roles = (StaffRole.TRADING,)
    position = 1
    is_offered = staticmethod(this_month_or_next(queries.has_rounds))
    list_display = ["code", "kind", "cycle", "start", "closes_on", "phase", "volume"]
    readonly_fields = [
        *list_display,
        *(
            "step_due",
            "end",
            "component",
            "session",
            "note",
            "stop_reason",
            "announced_at",
            "check_by",
        ),
        *("checked_at", "check_note", "declared", "published_at", "object_by", "sign_by"),
    ]
    list_filter = [term_filter(), "status", "kind", "cycle"]
    search_fields = ["code"]
    ordering = ["-opens_at", "-id"]
    detail_template = "monthly/admin_round.html"

    @admin.display(description=_("phase"))
    def phase(self, round_: Round) -> str:
        return badge(round_.phase.label, round_.tone)

    @admin.display(description=_("next step due"))
    def step_due(self, round_: Round) -> str:
        return deadline(queries.step_due(round_))

    def work(self, request: Any) -> Iterator[Work]:
        for each in queries.rounds_in_hand().exclude(status=Round.Status.CHECKING)[:_SHOWN]:
            label = f"{each} · {each.phase.label} · {self.step_due(each)}"
            yield Work(label, self.url("change", each.pk))
        furthest = Round.objects.filter(status=Round.Status.ANNOUNCED).order_by("end").last()
        if furthest and furthest.months[-1] > max(published_months(), default=date.min):
            label = _("Publish the caps up to %(month)s, which %(code)s needs") % {
                "month": month_text(furthest.months[-1]),
                "code": furthest.code,
            }
            yield Work(label, reverse("admin:contracts_position_publish"))

    @list_operation(
        _("Announce a round"),
        form=AnnounceForm,
        intro=_("Its notice and its place in the month's order of business are checked."),
    )
    def announce(self, actor: Actor, **data: Any) -> Round:
        return announcing.announce(actor, AnnounceForm.notice(data))

    @record_operation(
        _("Send for the security check"),
        when=lambda each: each.phase is Phase.CLOSED,
        intro=_("Filings over their limits drop out. With no generation to check, it is skipped."),
    )
    def send_for_check(self, actor: Actor, round_: Round) -> None:
        security.send_for_check(actor, round_)

    @record_operation(
        _("Publish the results"),
        when=lambda each: each.phase is Phase.CHECKED,
        intro=_("What is left after the cuts becomes contracts. This cannot be undone."),
    )
    def publish(self, actor: Actor, round_: Round) -> None:
        publishing.publish(actor, round_)

    @record_operation(
        _("Call off"), form=ReasonForm, when=lambda each: each.phase is Phase.BEFORE, danger=True
    )
    def call_off(self, actor: Actor, round_: Round, reason: str) -> None:
        announcing.call_off(actor, round_, reason)


def _waiting(what: str) -> Q:
    if what == "objected":
        return ~Q(objection="") & Q(answer="")
    return Q(signed_at=None, volume__gt=0, round__sign_by__lte=clock.now())


class WaitingFilter(admin.SimpleListFilter):
    title = _("Status")
    parameter_name = "waiting"
    CHOICES = [("objected", _("Objections to answer")), ("late", _("E-contracts overdue"))]

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
        return self.CHOICES

    def queryset(self, request: Any, queryset: QuerySet[Result]) -> QuerySet[Result]:
        what = self.value()
        return queryset.filter(_waiting(what)) if what else queryset


@admin.register(Result)
class ResultScreen(Screen):
    roles = (StaffRole.TRADING,)
    position = 2
    is_offered = staticmethod(this_month_or_next(queries.has_rounds))
    list_display = ["round", "unit", "side", "declared", "volume", "standing", "signed_at"]
    readonly_fields = [*list_display, "generation", "objection", "answer", "signed_by"]
    list_select_related = ["round", "unit"]
    list_filter = [term_filter("round__start", "round__end"), "side", WaitingFilter]
    search_fields = ["=round__code", "=unit__code", "organisation__name"]

    @admin.display(description=_("Status"))
    def standing(self, result: Result) -> str:
        return badge(result.standing.label, result.tone)

    def work(self, request: Any) -> Iterator[Work]:
        for what, label in WaitingFilter.CHOICES:
            if count := Result.objects.filter(_waiting(what)).count():
                yield Work(label, f"{self.url('changelist')}?waiting={what}", count)

    @record_operation(
        _("Answer the objection"),
        form=ReasonForm,
        when=lambda result: result.standing is Result.Standing.OBJECTED,
    )
    def answer_objection(self, actor: Actor, result: Result, reason: str) -> None:
        confirming.answer(actor, result, reason)


class AwardRows(Rows):
    model = Award
    readonly_fields = ["unit", "volume"]


@admin.register(Balancing)
class BalancingScreen(Screen):
    roles = (StaffRole.TRADING, StaffRole.SETTLEMENT)
    position = 3
    is_offered = staticmethod(this_month_or_next(queries.has_balancing))
    list_display = ["month", "gap_month", "used", "contracted", "direction", "awarded", "price"]
    list_filter = ["month"]
    ordering = ["-month"]
    inlines = [AwardRows]

    def work(self, request: Any) -> Iterator[Work]:
        for month in queries.months_to_balance():
            url = f"{self.url('balance')}?month={month:%Y-%m}"
            yield Work(f"{_('Award the balancing')} · {month:%Y-%m}", url)

    @list_operation(
        _("Award the balancing"),
        form=BalanceForm,
        intro=_(
            "The buyers' gap of two months before goes to the cheapest offers. "
            "This cannot be undone."
        ),
    )
    def balance(self, actor: Actor, month: date) -> Balancing:
        return balancing.clear(actor, month)


@admin.register(PlanExplanation)
class PlanExplanationScreen(Screen):
    roles = (StaffRole.TRADING,)
    position = 4
    is_offered = staticmethod(this_month_or_next(queries.has_rounds))
    queues = [(_("Explanations of plans to publish"), {"status__exact": "explained"})]
    list_display = ["unit_code", "month", "organisation", "status", "raised_at"]
    readonly_fields = [*list_display, "objection", "explanation", "published_at"]
    list_select_related = ["organisation"]
    list_filter = ["month", "status"]
    search_fields = ["=unit_code"]
    ordering = ["-id"]

    @record_operation(
        _("Publish"),
        when=lambda each: each.status == PlanExplanation.Status.EXPLAINED,
        intro=_("All market participants can then read both texts, but not who objected."),
    )
    def publish(self, actor: Actor, record: PlanExplanation) -> None:
        explaining.publish(actor, record)
