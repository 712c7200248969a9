from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_htmx.http import HttpResponseClientRefresh

from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.months import add_months, month_text
from apps.core.refusals import Refusal
from apps.core.set_up import is_settled_here
from apps.doors.admin.operations import record_operation
from apps.doors.admin.screens import Screen, Work, admin_url
from apps.doors.forms import ReasonForm, attempt
from apps.doors.pages import chosen_month, paginate
from apps.doors.templatetags import quantities
from apps.imports.links import upload_url
from apps.imports.registry import importer_named
from apps.settlement import queries
from apps.settlement.admin import console
from apps.settlement.admin.forms import GoAheadForm, PlanForm
from apps.settlement.gathering.readiness import Plan, Readiness
from apps.settlement.gathering.roster import has_business
from apps.settlement.models import Run, Statement
from apps.settlement.presenting import export as exporting
from apps.settlement.services import background, review, runs, staleness
from apps.settlement.services.estimates import estimate_month

Status = Run.Status


def _is(*statuses: Run.Status) -> Any:
    return lambda run: run.status in statuses and not run.task


def _of_the_run(run: Run) -> dict[str, Any]:
    return {"run": run}


@admin.register(Run)
class RunScreen(Screen):
    roles = (StaffRole.SETTLEMENT,)
    position = 5
    queues = [
        (_("Drafts to check and publish"), {"status__exact": "draft"}),
        (_("Runs in review"), {"status__exact": "review"}),
        (_("Runs that await a second person"), {"status__exact": "awaiting"}),
    ]
    list_display = ["month", "sequence", "kind", "scope", "status", "started_at", "ended_at"]
    list_filter = ["month", "status", "kind"]
    ordering = ["-month", "-sequence"]
    readonly_fields = [
        *("scope", "reference_source", "adders_source", "k", "reason", "started_by", "started_at"),
        *("review_ends_at", "signed_off_by", "approved_by", "ended_at"),
    ]
    detail_template = "settlement/admin_run.html"

    def detail_context(self, request: Any, run: Run) -> dict[str, Any]:
        return console.console(run)

    def work(self, request: Any) -> Iterator[Work]:
        month = add_months(clock.this_month(), -1)
        is_open = not Run.objects.filter(month=month).exclude(status=Status.DISCARDED).exists()
        if is_open and is_settled_here(month) and has_business(month):
            label = gettext("Settle %(month)s") % {"month": quantities.month(month)}
            yield Work(label, f"{self.url('readiness')}?month={month_text(month)}")
        for run in staleness.stale_months().select_related("recheck"):
            label = gettext("Correct %(month)s, whose inputs have changed")
            yield Work(
                label % {"month": quantities.month(run.month)}, admin_url(run), run.recheck.count
            )
        yield from super().work(request)

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        buttons = [({"label": _("Settle a month")}, self.url("readiness"))]
        return super().changelist_view(request, {"buttons": buttons})

    def get_urls(self) -> list[Any]:
        routes = {"readiness": "readiness/", "progress": "<int:object_id>/progress/"}
        own = [
            path(
                route,
                self.admin_site.admin_view(getattr(self, name)),
                name=f"settlement_run_{name}",
            )
            for name, route in routes.items()
        ]
        return own + super().get_urls()

    def readiness(self, request: Any) -> HttpResponse:
        """The month's gaps under the chosen plan, with the buttons that estimate and start."""
        if not self.has_view_permission(request):
            raise PermissionDenied
        month = chosen_month(request, add_months(clock.this_month(), -1))
        plan, action = Plan.suggested(month), request.POST.get("action")
        form = PlanForm(request.POST if action == "start" else {**vars(plan), **request.GET.dict()})
        readiness = Readiness(month, form.plan if form.is_valid() else plan)
        if not readiness.has_spot_market:
            for field in form.fields.values():
                field.widget = forms.HiddenInput()
        estimate = ReasonForm(request.POST if action == "estimate" else None)
        if action == "start":
            done, run = attempt(
                form, lambda data: runs.start(request.actor, month, form.plan, data["k"])
            )
            if done:
                return redirect(admin_url(run))
        done, estimated = attempt(
            estimate, lambda data: estimate_month(request.actor, readiness, **data)
        )
        if done:
            messages.success(request, str(estimated.phrase))
            return redirect(request.get_full_path())
        context = {
            **self.admin_site.each_context(request),
            "title": gettext("Readiness"),
            "opts": self.opts,
            "steps": console.steps(),
            "month": month,
            "readiness": readiness,
            "page": paginate(request, readiness.gaps),
            "form": form,
            "estimate": estimate,
            "run": queries.run_under_way(month) or queries.settled_run(month),
            "start_day": _start_day(month),
            "uploads": _uploads(request.actor, readiness),
        }
        return render(request, "settlement/admin_readiness.html", context)

    def progress(self, request: Any, object_id: int) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        run = get_object_or_404(Run, pk=object_id)
        if not run.is_busy:
            return HttpResponseClientRefresh()
        return render(request, "settlement/admin_progress.html", console.progress(run))

    @record_operation(
        _("Publish for review"),
        when=_is(Status.DRAFT),
        intro=_("Every party sees its draft, and the time to confirm or object starts."),
    )
    def publish(self, actor: Actor, run: Run) -> HttpResponse:
        background.start_publishing(actor, run)
        return redirect(admin_url(run))

    @record_operation(
        _("Sign off"),
        form=GoAheadForm,
        initial=_of_the_run,
        when=_is(Status.REVIEW),
        intro=_("You have checked the run. A second member of staff then approves it as final."),
    )
    def sign_off(self, actor: Actor, run: Run, reason: str) -> None:
        review.sign_off(actor, run, reason)

    @record_operation(
        _("Approve as final"),
        form=GoAheadForm,
        initial=_of_the_run,
        when=_is(Status.AWAITING),
        intro=_("The statements are numbered and can never change. Only a correction can follow."),
    )
    def approve(self, actor: Actor, run: Run, reason: str) -> HttpResponse:
        background.start_approving(actor, run, reason)
        return redirect(admin_url(run))

    @record_operation(_("Export for the grid company"), when=_is(Status.FINAL), download=True)
    def export(self, actor: Actor, run: Run) -> HttpResponse:
        return exporting.export(run)

    @record_operation(
        _("Release held statements"),
        when=lambda run: (
            run.status == Status.FINAL
            and run.statements.filter(status=Statement.Status.HELD).exists()
        ),
        intro=_("A new run works out the statements whose gaps have since been filled."),
    )
    def release(self, actor: Actor, run: Run) -> Run:
        return runs.release(actor, run.month)

    @record_operation(
        _("Correct the month"),
        form=ReasonForm,
        when=_is(Status.FINAL),
        intro=_(
            "A new run works the month out from today's data, with the published reference price "
            "and adders. The differences go to the next open month. Every party concerned sees "
            "the reason, so name none of them."
        ),
    )
    def correct(self, actor: Actor, run: Run, reason: str) -> Run:
        return runs.correct(actor, run.month, reason)

    @record_operation(
        _("Discard"),
        form=ReasonForm,
        when=lambda run: run.status not in Run.ENDED,
        intro=_("Its drafts are withdrawn, and the month can be worked out again."),
        danger=True,
    )
    def discard(self, actor: Actor, run: Run, reason: str) -> None:
        review.discard(actor, run, reason)


def _start_day(month: date) -> date | None:
    """When the sweep will start the month, if it still will."""
    if month < add_months(clock.this_month(), -1) or Run.objects.filter(month=month).exists():
        return None
    try:
        return runs.start_day(month) if is_settled_here(month) else None
    except Refusal:
        return None


def _uploads(actor: Actor, readiness: Readiness) -> list[tuple[Any, str]]:
    keys = ["monthly_readings", "meter", "settlement_items"]
    if readiness.has_spot_market:
        keys = ["meter", "prices", "day_ahead_volumes", "settlement_items", "available_capacity"]
    return [(importer_named(key).title, upload_url(actor, key)) for key in keys]
