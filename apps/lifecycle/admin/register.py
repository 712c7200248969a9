"""Changes, paper agreements, exits, bans and their public notices."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import Kind, StaffRole
from apps.doors import inputs
from apps.doors.admin.filters import term_filter
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Rows, Screen, Work
from apps.doors.forms import ReasonForm
from apps.doors.templatetags.quantities import Numeral
from apps.lifecycle import display, queries
from apps.lifecycle.forms import coming_months, paper_field
from apps.lifecycle.models import AgencyAgreement, Change, Exit
from apps.lifecycle.services import agreements, bans, changes, commitments, exits, objections
from apps.participants.models import Ban, LastResort, Objection, PublicNotice
from apps.participants.services import public_notices

REGISTRARS = (StaffRole.REGISTRATION,)


def _is_pending(record: Any) -> bool:
    return record.status == "pending"


def _is_open(record: Any) -> bool:
    return record.is_open


class MemberForm(forms.Form):
    member = forms.CharField(label=_("The participant's name or credit code"), max_length=200)
    kind = forms.ChoiceField(
        label=_("Its kind, if it is registered twice"),
        choices=[("", "—"), *Kind.choices],
        required=False,
    )


def named_member(member: str, kind: str) -> Any:
    return queries.find_member(member, "member", *filter(None, [kind]))


@admin.register(Change)
class ChangeScreen(Screen):
    roles = REGISTRARS
    position = 31
    queues = [(_("Changes to review"), {"status__exact": "pending"})]
    list_display = ["submitted_at", "organisation", "type", "subject", "day", "status"]
    readonly_fields = ["organisation", "is_major", "status"]
    list_select_related = ["organisation"]
    list_filter = ["submitted_at", "status", "type"]
    search_fields = ["organisation__name", "subject"]
    detail_template = "lifecycle/change_facts.html"

    def detail_context(self, request: Any, record: Change) -> dict[str, Any]:
        return {"request_for_change": record, "differences": display.differences(record)}

    @record_operation(
        _("Approve"),
        when=_is_pending,
        intro=_(
            "Check it against the business licence and the grid company's records. A major change "
            "first goes on public notice."
        ),
    )
    def approve(self, actor: Actor, change: Change) -> None:
        changes.approve(actor, change)

    @record_operation(_("Reject"), form=ReasonForm, when=_is_open, danger=True)
    def reject(self, actor: Actor, change: Change, reason: str) -> None:
        changes.reject(actor, change, reason)


class PaperCheckForm(forms.Form):
    checked = forms.BooleanField(
        label=_("The paper bears both seals, and its name, term and package are as filed.")
    )


@admin.register(AgencyAgreement)
class AgreementScreen(Screen):
    roles = REGISTRARS
    position = 32
    queues = [(_("Paper agreements to review"), {"status__exact": "pending"})]
    list_display = ["account_number", "user", "retailer", "package", "start", "end", "status"]
    readonly_fields = ["user", "retailer", "status"]
    list_select_related = ["user", "retailer", "package"]
    list_filter = [term_filter(), "status"]
    search_fields = ["=account_number", "user__name", "retailer__name"]
    detail_template = "lifecycle/agreement_facts.html"

    def detail_context(self, request: Any, record: AgencyAgreement) -> dict[str, Any]:
        return {"agreement": record}

    @record_operation(_("Approve"), form=PaperCheckForm, when=_is_pending)
    def approve(self, actor: Actor, agreement: AgencyAgreement, checked: bool) -> None:
        agreements.approve(actor, agreement)

    @record_operation(_("Reject"), form=ReasonForm, when=_is_pending, danger=True)
    def reject(self, actor: Actor, agreement: AgencyAgreement, reason: str) -> None:
        agreements.reject(actor, agreement, reason)


class BlacklistForm(ReasonForm, MemberForm):
    pass


class ForcedExitForm(BlacklistForm):
    paper = paper_field(_("The authorities' decision"))


class ExitMonthForm(forms.Form):
    month = inputs.MonthField(label=_("First month outside the market"))
    checked = forms.BooleanField(
        label=_("Its fees and arrears are paid, or provided for."),
        help_text=_("Only retail companies' bills are kept here. Ask the grid company of others."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        coming_months(self.fields["month"])


@admin.register(Exit)
class ExitScreen(Screen):
    roles = REGISTRARS
    position = 33
    queues = [(_("Exits to review"), {"status__exact": "pending"})]
    list_display = ["organisation", "ground", "submitted_at", "month", "status"]
    readonly_fields = ["organisation", "status"]
    list_select_related = ["organisation"]
    list_filter = ["submitted_at", "status", "ground"]
    search_fields = ["organisation__name"]
    detail_template = "lifecycle/exit_facts.html"

    def detail_context(self, request: Any, record: Exit) -> dict[str, Any]:
        return commitments.facts_of(record)

    def work(self, request: Any) -> list[Work]:
        ready = Exit.objects.filter(notice__in=public_notices.unopposed()).count()
        url = f"{self.url('changelist')}?status__exact=on_notice"
        return [
            *super().work(request),
            *([Work(_("Exits to confirm"), url, ready)] if ready else []),
        ]

    @list_operation(
        _("Force an exit"),
        form=ForcedExitForm,
        intro=_("On the authorities' decision. It goes on public notice at once."),
        danger=True,
    )
    def force(self, actor: Actor, member: str, kind: str, **data: Any) -> Exit:
        return exits.force(actor, named_member(member, kind), **data)

    @record_operation(
        _("Put on public notice"),
        when=_is_pending,
        intro=_("If the ground is not proven, reject the application instead."),
    )
    def accept(self, actor: Actor, exit: Exit) -> None:
        exits.accept(actor, exit)

    @record_operation(
        _("Confirm the exit"),
        form=ExitMonthForm,
        when=lambda each: each.status == Exit.Status.ON_NOTICE,
        intro=_(
            "This cannot be undone. A forced exit, or one without good cause, takes effect from "
            "next month, ends its contracts from then and starts the ban."
        ),
        danger=True,
    )
    def confirm(self, actor: Actor, exit: Exit, month: Any, checked: bool) -> None:
        exits.confirm(actor, exit, month)

    @record_operation(_("Reject"), form=ReasonForm, when=_is_open, danger=True)
    def reject(self, actor: Actor, exit: Exit, reason: str) -> None:
        exits.reject(actor, exit, reason)


@admin.register(Ban)
class BanScreen(Screen):
    roles = (StaffRole.REGISTRATION, StaffRole.RISK)
    position = 36
    list_display = ["organisation", "legal_representative", "cause", "start", "end"]
    readonly_fields = [*list_display, "credit_code", "reason", "lifted_because"]
    list_select_related = ["organisation"]
    list_filter = [term_filter(), "cause"]
    search_fields = ["organisation__name", "=credit_code", "legal_representative"]

    @list_operation(
        _("Record a blacklisting"),
        form=BlacklistForm,
        intro=_("Its contracts stand, but it can enter no new ones, nor register again."),
        danger=True,
    )
    def blacklist(self, actor: Actor, member: str, kind: str, reason: str) -> Ban:
        return bans.blacklist(actor, named_member(member, kind), reason)

    @record_operation(_("Lift the ban"), form=ReasonForm, when=lambda ban: ban.end > clock.today())
    def lift(self, actor: Actor, ban: Ban, reason: str) -> None:
        bans.lift(actor, ban, reason)


class ObjectionRows(Rows):
    model = Objection
    readonly_fields = ["made_at", "name", "text", "status"]


@admin.register(PublicNotice)
class NoticeScreen(Screen):
    roles = REGISTRARS
    position = 34
    list_display = ["organisation", "subject", "starts_at", "ends_at", "effective_on", "status"]
    readonly_fields = [*list_display, "summary"]
    list_select_related = ["organisation"]
    list_filter = ["starts_at", "status", "subject"]
    search_fields = ["organisation__name"]
    inlines = [ObjectionRows]


@admin.register(Objection)
class ObjectionScreen(Screen):
    roles = REGISTRARS
    position = 35
    queues = [(_("Objections to a public notice"), {"status__exact": "open"})]
    list_display = ["made_at", "notice", "name", "status"]
    readonly_fields = [*list_display, "sender", "contact", "text", "finding"]
    list_select_related = ["notice__organisation"]
    list_filter = ["made_at", "status"]

    @record_operation(
        _("Uphold"),
        form=ReasonForm,
        when=lambda each: each.status == "open",
        intro=_("This stops what is on notice. The participant reads your reason."),
        danger=True,
    )
    def uphold(self, actor: Actor, objection: Objection, reason: str) -> None:
        objections.uphold(actor, objection, reason)

    @record_operation(_("Dismiss"), form=ReasonForm, when=lambda each: each.status == "open")
    def dismiss(self, actor: Actor, objection: Objection, reason: str) -> None:
        objections.dismiss(actor, objection, reason)


class MonthForm(forms.Form):
    month = inputs.MonthField(label=_("Month"), initial=clock.this_month)


@admin.register(LastResort)
class LastResortScreen(Screen):
    roles = (StaffRole.REGISTRATION, StaffRole.SETTLEMENT)
    position = 37
    list_display = ["month", "account", "organisation", "cause", "times"]
    list_filter = ["month", "cause"]
    search_fields = ["=account__number", "organisation__name"]

    def get_queryset(self, request: Any) -> QuerySet[LastResort]:
        return queries.last_resort(request.actor)

    @admin.display(description=_("Multiple of the catalogue price"))
    def times(self, flag: LastResort) -> str:
        return Numeral(flag.multiple)

    @list_operation(_("Export to Excel"), form=MonthForm)
    def export(self, actor: Actor, month: Any) -> HttpResponse:
        return display.last_resort_report(queries.last_resort(actor).filter(month=month))
