from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from apps.contracts.models import CapRequest, LargeTrade, LimitRequest, Position
from apps.contracts.queries import has_daily_limits
from apps.contracts.services import caps, large_trades, limit_requests
from apps.core import clock
from apps.core.actors import Actor
from apps.core.explanations import Line
from apps.core.models import StaffRole
from apps.core.months import add_months
from apps.core.units import MWH
from apps.doors.admin.filters import presence_filter
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Screen, Work
from apps.doors.forms import ReasonForm
from apps.doors.inputs import DateField, MonthField, ScaledField
from apps.doors.templatetags.quantities import mwh
from apps.rulebook.queries import this_month_or_next


class PublishForm(forms.Form):
    last_month = MonthField(label=_("Last month covered"))


class OverrideForm(ReasonForm):
    last_month = MonthField(label=_("From this row's month up to"))
    net_cap = ScaledField(MWH, label=_("Net cap"))
    turnover_cap = ScaledField(MWH, label=_("Turnover cap"))
    until = DateField(label=_("For a temporary limit, its last day"), required=False)
    field_order = ["net_cap", "turnover_cap", "last_month", "until"]


def _present_caps(position: Position) -> dict[str, Any]:
    net, turnover = position.caps_on(clock.today()) or (None, None)
    return {"last_month": position.month, "net_cap": net, "turnover_cap": turnover}


@admin.register(Position)
class PositionScreen(Screen):
    roles = (StaffRole.TRADING, StaffRole.RISK)
    position = 35
    list_display = ["unit", "month", "net", "net_cap", "set_net_cap", "turnover", "turnover_cap"]
    readonly_fields = [
        "organisation",
        *list_display,
        *("set_turnover_cap", "set_until", "set_reason", "published_on"),
        *("temporary_net_cap", "temporary_turnover_cap", "reduce_by"),
        *("negotiated", "auction", "base", "fixed", "imported"),
    ]
    list_filter = [
        "month",
        presence_filter(
            "set_net_cap", _("net cap"), empty=_("As computed"), filled=_("Set by staff")
        ),
        "unit__side",
    ]
    list_select_related = ["unit"]
    search_fields = ["=unit__code", "organisation__name"]
    ordering = ["unit", "month"]
    detail_template = "contracts/workings.html"

    @admin.display(description=_("Net position (MWh)"))
    def net(self, position: Position) -> str:
        return mwh(position.net)

    def detail_context(self, request: Any, record: Position) -> dict[str, Any]:
        return {"workings": [Line.from_json(line) for line in record.workings]}

    def work(self, request: Any) -> Iterator[Work]:
        unpublished = add_months(clock.this_month(), 1) not in caps.published_months()
        if unpublished and request.actor.has_staff_role(StaffRole.TRADING):
            yield Work(_("Publish next month's caps"), self.url("publish"))
        today = clock.today()
        if late := Position.objects.filter(reduce_by__lt=today).count():
            url = f"{self.url('changelist')}?reduce_by__lt={today}"
            yield Work(_("Positions not reduced in time"), url, late)

    @list_operation(
        _("Publish caps"),
        form=PublishForm,
        intro=_(
            "This computes every unit's caps from this month on. They are then recomputed at "
            "each month end. Caps that staff have set stay as they are."
        ),
    )
    def publish(self, actor: Actor, last_month: date) -> None:
        caps.publish(actor, last_month)

    @record_operation(_("Set other caps"), form=OverrideForm, initial=_present_caps)
    def override(self, actor: Actor, position: Position, last_month: date, **details: Any) -> None:
        caps.override(actor, position.unit, position.month, add_months(last_month, 1), **details)

    @record_operation(_("Use the computed caps"), when=lambda each: each.set_net_cap is not None)
    def lift(self, actor: Actor, position: Position) -> None:
        caps.lift_override(actor, position.unit, position.month)


def _is_requested(request: LimitRequest) -> bool:
    return request.status == LimitRequest.Status.REQUESTED


class _RequestScreen(Screen):
    roles = (StaffRole.TRADING,)
    is_offered = staticmethod(this_month_or_next(has_daily_limits))
    list_filter = ["requested_at", "status"]
    search_fields = ["=unit__code", "organisation__name"]
    list_select_related = ["unit"]

    @record_operation(_("Reject"), form=ReasonForm, when=_is_requested, danger=True)
    def reject(self, actor: Actor, request: LimitRequest, reason: str) -> None:
        limit_requests.reject(actor, request, reason)


@admin.register(LargeTrade)
class LargeTradeScreen(_RequestScreen):
    position = 36
    queues = [(_("Large trades to review"), {"status__exact": "requested"})]
    list_display = ["unit", "day", "month", "volume", "status"]
    readonly_fields = ["organisation", *list_display, "reason", "requested_at", "review_note"]

    @record_operation(_("Approve"), when=_is_requested)
    def approve(self, actor: Actor, trade: LargeTrade) -> None:
        large_trades.approve(actor, trade)


class ConfirmationForm(forms.Form):
    confirmation = forms.CharField(
        label=_("The authorities' confirmation: its title or number"), max_length=200
    )


@admin.register(CapRequest)
class CapRequestScreen(_RequestScreen):
    position = 37
    queues = [(_("Applications for other caps"), {"status__exact": "requested"})]
    list_display = ["unit", "first_month", "last_month", "net_cap", "turnover_cap", "status"]
    readonly_fields = ["organisation", *list_display, "reason", "requested_at", "review_note"]

    @record_operation(_("Approve"), form=ConfirmationForm, when=_is_requested)
    def approve(self, actor: Actor, request: CapRequest, confirmation: str) -> None:
        limit_requests.grant_caps(actor, request, confirmation)
