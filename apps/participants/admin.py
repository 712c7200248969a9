from typing import Any

from django.contrib import admin
from django.db.models import F, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from apps.access.admin import MembershipRows
from apps.access.forms import EmailForm
from apps.access.models import AccessRequest
from apps.access.services import proposals
from apps.access.services.members import invite_administrator
from apps.core.actors import Actor
from apps.core.models import Organisation, StaffRole
from apps.doors.admin.filters import presence_filter, term_filter
from apps.doors.admin.operations import record_operation
from apps.doors.admin.screens import Rows, Screen
from apps.doors.forms import ReasonForm
from apps.participants.models import Account, Binding, Review, Suspension, TradingUnit
from apps.participants.services import assets, registration

_APPLIED = Q(status=Organisation.Status.APPLIED)
_PENDING = Q(status=Review.PENDING, organisation__status=Organisation.Status.ACTIVE)
"""An applicant's own accounts and units are decided with its application."""


class AccountRows(Rows):
    model = Account
    readonly_fields = ["number", "holder", "voltage", "capacity_kva", "status"]


class UnitRows(Rows):
    model = TradingUnit
    readonly_fields = ["code", "name", "side", "fuel", "capacity_kw", "status"]


@admin.register(Organisation)
class OrganisationScreen(Screen):
    roles = (StaffRole.REGISTRATION,)
    position = 10
    queues = [(_("Applications to review"), {"status__exact": "applied"})]
    list_display = ["name", "kind", "credit_code", "status"]
    list_filter = ["status", "kind"]
    search_fields = ["name", "=credit_code"]
    detail_template = "participants/admin_registration.html"
    inlines = [AccountRows, UnitRows, MembershipRows]

    @record_operation(
        _("Approve"),
        when=lambda each: each.status == "applied",
        intro=_(
            "This also approves its accounts and units: check them against the grid company's "
            "records. A retail company first goes on public notice."
        ),
        queue=_APPLIED,
    )
    def approve(self, actor: Actor, organisation: Organisation) -> None:
        registration.approve(actor, organisation)

    @record_operation(
        _("Return for changes"),
        form=ReasonForm,
        when=lambda each: each.status in ("applied", "on_notice"),
        queue=_APPLIED,
    )
    def send_back(self, actor: Actor, organisation: Organisation, reason: str) -> None:
        registration.send_back(actor, organisation, reason)

    @record_operation(
        _("Dismiss"),
        form=ReasonForm,
        when=lambda each: each.status not in ("active", "exited"),
        danger=True,
    )
    def dismiss(self, actor: Actor, organisation: Organisation, reason: str) -> None:
        registration.dismiss(actor, organisation, reason)

    @record_operation(
        _("Invite an administrator"),
        form=EmailForm,
        when=lambda each: each.is_active,
        intro=_(
            "For an organisation that has lost its own. First check who is asking. The "
            "invitation goes out once a colleague has approved it."
        ),
    )
    def invite(self, actor: Actor, organisation: Organisation, email: str) -> HttpResponse:
        invite_administrator(actor, organisation, email)
        return redirect(proposals.pending(AccessRequest.Act.INVITE, organisation).get())


def _is_pending(asset: Account | TradingUnit) -> bool:
    return asset.status == Review.PENDING


class _AssetScreen(Screen):
    roles = (StaffRole.REGISTRATION,)
    list_select_related = ["organisation"]

    @record_operation(_("Approve"), when=_is_pending, queue=_PENDING)
    def approve(self, actor: Actor, asset: Any) -> None:
        assets.approve(actor, asset)

    @record_operation(_("Return for changes"), form=ReasonForm, when=_is_pending, queue=_PENDING)
    def send_back(self, actor: Actor, asset: Any, reason: str) -> None:
        assets.send_back(actor, asset, reason)


class HolderMismatch(admin.SimpleListFilter):
    """The periodic identity check of SD-RETAIL 5."""

    title = _("identity check")
    parameter_name = "holder"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
        return [("differs", _("Holder is neither the organisation nor its legal representative"))]

    def queryset(self, request: Any, queryset: QuerySet[Account]) -> QuerySet[Account]:
        if not self.value():
            return queryset
        representative = F("organisation__registration__legal_representative")
        return queryset.exclude(holder=F("organisation__name")).exclude(holder=representative)


@admin.register(Account)
class AccountScreen(_AssetScreen):
    position = 20
    queues = [(_("Accounts to review"), {"status__exact": "pending"})]
    list_display = ["number", "holder", "organisation", "voltage", "industry", "city", "status"]
    readonly_fields = [
        *list_display,
        "capacity_kva",
        "declared_yearly",
        "resold_supply",
        "held_from",
        "held_until",
        "review_note",
    ]
    list_filter = ["status", HolderMismatch, "voltage", "industry", "resold_supply"]
    search_fields = ["=number", "holder", "organisation__name"]


@admin.register(TradingUnit)
class UnitScreen(_AssetScreen):
    position = 30
    queues = [(_("Units to review"), {"status__exact": "pending"})]
    list_display = ["code", "name", "organisation", "side", "fuel", "capacity_kw", "status"]
    readonly_fields = [
        *list_display,
        "tariff",
        "node",
        "meter",
        "meter_weight",
        "heat_led",
        "shut_down",
        "review_note",
    ]
    list_filter = ["status", "side", "fuel"]
    search_fields = ["=code", "name", "organisation__name"]


@admin.register(Binding)
class BindingScreen(Screen):
    roles = (StaffRole.REGISTRATION, StaffRole.SETTLEMENT)
    list_display = ["account", "user", "retailer", "start", "end", "reference"]
    list_filter = [term_filter()]
    list_select_related = ["account", "user", "retailer"]
    search_fields = ["=account__number", "=reference", "user__name", "retailer__name"]


@admin.register(Suspension)
class SuspensionScreen(Screen):
    roles = (StaffRole.RISK, StaffRole.TRADING)
    list_display = ["activity", "organisation", "cause", "started_at", "ended_at"]
    list_select_related = ["organisation"]
    list_filter = [
        "started_at",
        "activity",
        presence_filter("ended_at", _("status"), empty=_("In progress"), filled=_("Ended")),
    ]
    search_fields = ["organisation__name"]
