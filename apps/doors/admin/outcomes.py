"""The screen that follows a bulk review, and keeps what became of each record."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import Case, Count, QuerySet, When
from django.http import HttpResponse, QueryDict
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.bulk import among
from apps.core.models import StaffRole
from apps.doors.admin import batches
from apps.doors.admin.filters import presence_filter
from apps.doors.admin.operations import record_operation
from apps.doors.admin.screens import Screen
from apps.doors.models import Batch, Outcome
from apps.doors.pages import paginate
from apps.doors.spreadsheets import Sheet, spreadsheet

Result = Outcome.Result


@admin.register(Batch)
class BatchScreen(Screen):
    roles = (StaffRole.REGISTRATION, StaffRole.TRADING)
    position = 95
    list_display = ["started_at", "subject", "person", "size", "ended_at"]
    readonly_fields = [*list_display, "entered"]
    list_select_related = ["person"]
    list_filter = [
        "started_at",
        presence_filter("ended_at", _("status"), empty=_("In progress"), filled=_("Ended")),
    ]
    search_fields = ["person__name"]
    detail_template = "admin/outcomes.html"

    def get_queryset(self, request: Any) -> QuerySet[Batch]:
        """Each job sees the reviews of the lists that it may open."""
        screens = self.admin_site._registry.values()
        lists = [each.opts.label_lower for each in screens if each.has_view_permission(request)]
        return Batch.objects.filter(records__in=lists)

    def title_of(self, record: Batch) -> str:
        return f"{record} · {self.subject(record)}"

    @admin.display(description=_("operation"))
    def subject(self, batch: Batch) -> str:
        screen = batches.screen_of(batch)
        label = getattr(screen, batch.operation).operation.label
        return f"{capfirst(screen.opts.verbose_name_plural)} · {label}"

    @admin.display(description=_("reason"))
    def entered(self, batch: Batch) -> str:
        return "\n".join(map(str, QueryDict(batch.inputs).values()))

    def detail_context(self, request: Any, record: Batch) -> dict[str, Any]:
        counts = dict(record.outcomes.values_list("result").annotate(Count("id")))
        rows = _problems_first(record)
        if (chosen := request.GET.get("result")) in Result.values:
            rows = rows.filter(result=chosen)
        page, screen = paginate(request, rows, self.list_per_page), batches.screen_of(record)
        return {
            "counts": [(each, counts[each]) for each in Result if each in counts],
            "settled": record.size - counts.get(Result.WAITING, 0),
            "page": page,
            "outcomes": [
                (each, screen.url("change", each.record_id))
                for each in _named(record, list(page.object_list))
            ],
            "list_url": screen.url("changelist"),
            "list_name": screen.opts.verbose_name_plural,
        }

    @record_operation(_("Export to Excel"), download=True)
    def excel(self, actor: Actor, batch: Batch) -> HttpResponse:
        outcomes = _named(batch, list(_problems_first(batch)))
        rows = ((each.name, each.get_result_display(), each.note) for each in outcomes)
        sheet = Sheet(batch, [_("Name"), _("Outcome"), _("Note")], rows)
        return spreadsheet(f"bulk-review-{batch.pk}", sheet)

    @record_operation(
        _("Stop"),
        when=lambda batch: not batch.ended_at,
        intro=_("What is done stays done. The other records are left as they are."),
        danger=True,
    )
    def stop(self, actor: Actor, batch: Batch) -> None:
        batches.stop(actor, batch)


def _problems_first(batch: Batch) -> QuerySet[Outcome]:
    is_problem = When(result__in=(Result.SET_BACK, Result.REFUSED, Result.FAILED), then=0)
    return batch.outcomes.order_by(Case(is_problem, default=1), "id")


def _named(batch: Batch, outcomes: list[Outcome]) -> Iterator[Outcome]:
    """A record's name is kept when its turn comes. Until then it is looked up."""
    ids = [each.record_id for each in outcomes if not each.name]
    records = batches.screen_of(batch).model._default_manager.filter(among("pk", ids))
    names = {record.pk: str(record) for record in records.iterator()} if ids else {}
    for outcome in outcomes:
        outcome.name = outcome.name or names.get(outcome.record_id, "")
        yield outcome
