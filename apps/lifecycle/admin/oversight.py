"""Interventions and disputes."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.doors import inputs
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Screen
from apps.lifecycle import display, queries
from apps.lifecycle.admin.register import MemberForm, named_member
from apps.lifecycle.forms import MessageForm, OutcomeForm, text_field
from apps.lifecycle.models import MarketDispute
from apps.lifecycle.services import disputes, interventions
from apps.participants.models import Intervention, Suspension


class SuspensionForm(forms.Form):
    activities = forms.MultipleChoiceField(
        label=_("What to suspend"),
        choices=Suspension.Activity.choices,
        widget=forms.CheckboxSelectMultiple,
    )
    ground = forms.ChoiceField(label=_("Ground"), choices=Intervention.Ground.choices)
    cause = text_field(_("Cause"))


class MemberSuspensionForm(SuspensionForm, MemberForm):
    pass


class ResultForm(forms.Form):
    result = text_field(_("Result"), help_text=_("What was found and done, for the report."))


@admin.register(Intervention)
class InterventionScreen(Screen):
    roles = queries.INTERVENERS
    position = 80
    queues = [(_("Interventions in progress"), {"status__exact": "suspended"})]
    list_display = ["number", "shown_scope", "ground", "started_at", "ended_at", "status"]
    readonly_fields = [*list_display, "cause", "means", "result"]
    list_select_related = ["organisation"]
    list_filter = ["started_at", "status", "ground"]
    search_fields = ["=number", "organisation__name", "=session_code"]

    @admin.display(description=_("Scope and subject"))
    def shown_scope(self, record: Intervention) -> str:
        return record.scope

    @list_operation(
        _("Suspend the market"),
        form=SuspensionForm,
        intro=_("Every participant is told, and the cause is public."),
        danger=True,
    )
    def suspend_market(self, actor: Actor, **data: Any) -> Intervention:
        return interventions.suspend(actor, None, **data)

    @list_operation(
        _("Suspend a participant"),
        form=MemberSuspensionForm,
        intro=_("Only the participant and the regulator are told."),
        danger=True,
    )
    def suspend_member(self, actor: Actor, member: str, kind: str, **data: Any) -> Intervention:
        return interventions.suspend(actor, named_member(member, kind), **data)

    @list_operation(_("Export to Excel"), download=True)
    def export(self, actor: Actor) -> HttpResponse:
        return display.interventions_report(queries.interventions(actor))

    @record_operation(
        _("Resume"), form=ResultForm, when=lambda each: not (each.ended_at or each.session_code)
    )
    def resume(self, actor: Actor, record: Intervention, result: str) -> None:
        interventions.resume(actor, record, result)

    @record_operation(_("Report (PDF)"), download=True)
    def pdf(self, actor: Actor, record: Intervention) -> HttpResponse:
        return display.intervention_pdf(record)


class ExtensionForm(forms.Form):
    day = inputs.DateField(label=_("New deadline"))
    text = text_field(_("Reason"))


@admin.register(MarketDispute)
class DisputeScreen(Screen):
    roles = queries.MEDIATORS
    position = 81
    queues = [(_("Disputes to mediate"), {"status__exact": "open"})]
    list_display = ["number", "subject", "claimant", "respondent", "due_at", "status", "outcome"]
    readonly_fields = ["claimant", "respondent", "category", "due_at", "status", "outcome"]
    list_select_related = ["claimant", "respondent"]
    list_filter = ["raised_at", "status", "category", "outcome"]
    search_fields = ["=number", "subject", "claimant__name", "respondent__name"]
    detail_template = "lifecycle/thread.html"

    def detail_context(self, request: Any, record: MarketDispute) -> dict[str, Any]:
        return {"thread": record.messages.select_related("author", "attachment")}

    @record_operation(_("Write to the parties"), form=MessageForm, when=lambda each: each.is_open)
    def reply(self, actor: Actor, dispute: MarketDispute, **data: Any) -> None:
        disputes.reply(actor, dispute, **data)

    @record_operation(_("Extend the deadline"), form=ExtensionForm, when=lambda each: each.is_open)
    def extend(self, actor: Actor, dispute: MarketDispute, **data: Any) -> None:
        disputes.extend(actor, dispute, **data)

    @record_operation(_("Conclude the dispute"), form=OutcomeForm, when=lambda each: each.is_open)
    def conclude(self, actor: Actor, dispute: MarketDispute, **data: Any) -> None:
        disputes.conclude(actor, dispute, **data)
