"""The screen of the installation's vital signs and background jobs."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.core import clock, sweep
from apps.core.models import StaffRole, SweepJob
from apps.doors.admin.screens import Screen, Work
from apps.doors.templatetags.components import badge
from apps.doors.templatetags.quantities import NOTHING
from apps.portal.monitoring import vitals

_UNITS = (
    (timedelta(days=1), _("%(count)s d")),
    (timedelta(hours=1), _("%(count)s h")),
    (timedelta(minutes=1), _("%(count)s min")),
    (timedelta(seconds=1), _("%(count)s s")),
    (timedelta(milliseconds=1), _("%(count)s ms")),
)


@admin.register(SweepJob)
class SweepJobScreen(Screen):
    roles = (StaffRole.SYSTEM,)
    list_display = ["job", "interval", "ran_at", "succeeded"]
    readonly_fields = [*list_display, "name", "error"]
    ordering = ["-error", "name"]
    change_list_template = "admin/jobs.html"

    def get_queryset(self, request: Any) -> QuerySet[SweepJob]:
        return super().get_queryset(request).filter(name__in=sweep.jobs())

    @admin.display(description=_("job"))
    def job(self, last: SweepJob) -> str:
        return str(sweep.jobs()[last.name].label or last.name)

    @admin.display(description=_("runs every"))
    def interval(self, last: SweepJob) -> str:
        job = sweep.jobs()[last.name]
        return _span(max(job.every, timedelta(seconds=job.lane.sweep_seconds)))

    @admin.display(description=_("status"))
    def succeeded(self, job: SweepJob) -> str:
        if job.error:
            return badge(_("Failed"), "bad")
        if sweep.jobs()[job.name].is_overdue(job, clock.now()):
            return badge(_("Overdue"), "bad")
        return badge(_("In order"), "good")

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        readings = vitals.read_all() if self.has_view_permission(request) else []
        signs = [(sign.label, _text(sign, value), stuck) for sign, (value, stuck) in readings]
        return super().changelist_view(request, {"signs": signs})

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().render_change_form(request, context, *args, **kwargs)
        response.context_data["title"] = self.job(context["original"])
        return response

    def work(self, request: Any) -> Iterator[Work]:
        for sign, (value, is_stuck) in vitals.read_all():
            if is_stuck and sign.trouble:
                count = value if sign.unit == "jobs" and isinstance(value, int) else None
                yield Work(sign.trouble, self.url("changelist"), count)


def _text(sign: vitals.Vital, value: timedelta | int | None) -> str:
    if value is None:
        return NOTHING
    if isinstance(value, timedelta):
        return _span(value)
    return f"{value}%" if sign.unit == "percent" else str(value)


def _span(span: timedelta) -> str:
    """In the largest unit that fits it twice, or exactly once."""
    for unit, text in _UNITS:
        count, rest = divmod(abs(span), unit)
        if count > 1 or (count and not rest):
            return text % {"count": count if span > timedelta() else -count}
    return "0"
