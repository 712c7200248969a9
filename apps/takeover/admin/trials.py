from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.months import month_text
from apps.core.units import YUAN, Fen
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Screen
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.imports.links import upload_url
from apps.takeover import queries
from apps.takeover.models import Comparison, Trial
from apps.takeover.services import trials

LARGEST_SHOWN = 20


@admin.register(Trial)
class TrialScreen(Screen):
    roles = (StaffRole.SETTLEMENT,)
    position = 94
    list_display = ["month", "against", "parties", "agreeing", "made_at", "made_by"]
    readonly_fields = ["against", "made_at", "made_by"]
    list_filter = ["month"]
    detail_template = "takeover/trial.html"

    def get_queryset(self, request: Any) -> QuerySet[Trial]:
        return queries.trials(request.actor)

    def title_of(self, trial: Trial) -> str:
        return gettext("Trial of %(month)s") % {"month": month_text(trial.month)}

    def detail_context(self, request: Any, trial: Trial) -> dict[str, Any]:
        listed = reverse("admin:takeover_comparison_changelist")
        return {
            "outcomes": queries.by_outcome(trial),
            "largest": queries.differences(trial)[:LARGEST_SHOWN],
            "differing": trial.parties - trial.agreeing,
            "list_url": f"{listed}?trial={trial.pk}",
        }

    @list_operation(_("Work out a trial month"), download=True)
    def start(self, actor: Actor) -> HttpResponse:
        return redirect(upload_url(actor, "trial"))

    @record_operation(_("Excel"), download=True)
    def excel(self, actor: Actor, trial: Trial) -> HttpResponse:
        return spreadsheet(f"trial-{month_text(trial.month)}-{trial.pk}", *_sheets(trial))

    @record_operation(_("Discard"), danger=True)
    def discard(self, actor: Actor, trial: Trial) -> HttpResponse:
        trials.discard(actor, trial)
        return redirect(self.url("changelist"))


class TrialFilter(admin.SimpleListFilter):
    title, parameter_name = _("trial month"), "trial"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        return [(str(each.pk), str(each)) for each in Trial.objects.only("month").order_by("-id")]

    def queryset(self, request: Any, queryset: QuerySet[Comparison]) -> QuerySet[Comparison]:
        chosen = self.value()
        if chosen is None:
            return queryset
        return (
            queryset.filter(trial=int(chosen))
            if chosen in dict(self.lookup_choices)
            else queryset.none()
        )


@admin.register(Comparison)
class ComparisonScreen(Screen):
    roles = (StaffRole.SETTLEMENT,)
    list_display = ["party", "name", "ours", "theirs", "difference", "status", "trial"]
    list_filter = [TrialFilter, "status", "kind"]
    search_fields = ["=party", "name"]
    ordering = ["-trial", "-size", "party"]
    readonly_fields = ["trial", "kind", "party", "name", "status"]
    detail_template = "takeover/comparison.html"

    def is_offered(self) -> bool:
        return False

    def get_queryset(self, request: Any) -> QuerySet[Comparison]:
        return queries.comparisons(request.actor)

    def detail_context(self, request: Any, comparison: Comparison) -> dict[str, Any]:
        return {
            "explanations": queries.explanations(comparison),
            "lines": [(*line, _less(*line[1:])) for line in comparison.lines],
        }


def _less(ours: Fen | None, theirs: Fen | None) -> Fen | None:
    return None if ours is None or theirs is None else ours - theirs


def _in_yuan(*amounts: Fen | None) -> list[object]:
    return [None if amount is None else YUAN.decimal(amount) for amount in amounts]


def _sheets(trial: Trial) -> list[Sheet]:
    rows = list(trial.comparisons.defer("inputs").order_by("-size", "party"))
    amounts = [gettext("Here (yuan)"), gettext("Old system (yuan)"), gettext("Difference (yuan)")]
    party = gettext("Account or unit")
    by_party = Sheet(
        gettext("Comparison"),
        [party, gettext("Name"), *amounts, gettext("Result"), gettext("Note")],
        (
            [
                *(row.party, row.name, *_in_yuan(row.ours, row.theirs, row.difference)),
                *(row.get_status_display(), " ".join(map(str, row.gaps))),
            ]
            for row in rows
        ),
    )
    lines = [
        [row.party, name, *_in_yuan(ours, theirs, _less(ours, theirs))]
        for row in rows
        for name, ours, theirs in row.lines
    ]
    by_line = Sheet(gettext("Line by line"), [party, gettext("Line"), *amounts], lines)
    return [by_party, by_line] if lines else [by_party]
