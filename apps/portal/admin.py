"""The screens of the installation's vital signs and background jobs, and of its backups."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.template.defaultfilters import filesizeformat
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from apps.core import checkpoints, clock, safekeeping, sweep
from apps.core.models import Backup, StaffRole, SweepJob
from apps.documents.signing import Validity, certificate_state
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


@admin.register(Backup)
class BackupScreen(Screen):
    """Backups are made by the schedule or from the shell, since they hold the keys."""

    roles = (StaffRole.SYSTEM,)
    list_display = ["started_at", "path", "is_scheduled", "is_encrypted", "outcome"]
    list_display_links = None
    list_filter = ["started_at", "is_scheduled"]
    ordering = ["-started_at"]
    change_list_template = "admin/backups.html"

    @admin.display(description=_("result"))
    def outcome(self, backup: Backup) -> str:
        if backup.size is None:
            return format_html("{} {}", badge(_("Failed"), "bad"), backup.error[:300])
        return badge(filesizeformat(backup.size), "good")

    def get_urls(self) -> list[Any]:
        """A row says all there is, so it has no page of its own."""
        return [route for route in super().get_urls() if "object_id" not in str(route.pattern)]

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        checkpoint = checkpoints.newest()
        context = {
            "last_backup": safekeeping.last_backup_at(),
            "backup_state": safekeeping.backup_state(),
            "backup_at": settings.BACKUP_AT if settings.BACKUP_DIR else "",
            "is_encrypted": bool(settings.BACKUP_RECIPIENTS),
            "checkpoint_at": checkpoint and datetime.fromisoformat(checkpoint.made_at),
            "certificate": certificate_state(),
            "is_timestamped": bool(settings.TIMESTAMP_URL),
        }
        return super().changelist_view(request, context)

    def work(self, request: Any) -> Iterator[Work]:
        url, state = self.url("changelist"), safekeeping.backup_state()
        latest = Backup.objects.order_by("started_at").last()
        if latest and latest.size is None:
            yield Work(_("The last backup failed"), url)
        elif state == "overdue":
            yield Work(_("The newest backup is over a day old"), url)
        elif state == "never" and not settings.DEMO:
            yield Work(_("No backup has been made yet"), url)
        if (certificate := certificate_state()).status != Validity.OK:
            yield Work(certificate.summary, url)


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
