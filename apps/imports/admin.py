from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404
from django.urls import path
from django.utils.translation import gettext_lazy as _

from apps.core.models import StaffRole
from apps.doors.admin.screens import Screen, Work
from apps.imports import flows, queries
from apps.imports.models import Upload
from apps.imports.registry import importers_for


class KindFilter(admin.SimpleListFilter):
    title, parameter_name = _("kind of file"), "kind"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
        return [(importer.key, importer.title) for importer in importers_for(request.actor)]

    def queryset(self, request: Any, queryset: QuerySet[Upload]) -> QuerySet[Upload]:
        return queryset.filter(importer=self.value()) if self.value() else queryset


@admin.register(Upload)
class UploadScreen(Screen):
    roles = (StaffRole.SETTLEMENT, StaffRole.TRADING, StaffRole.REGISTRATION, StaffRole.RISK)
    position = 30
    list_display = ["name", "kind", "organisation", "created_at", "status"]
    list_filter = ["created_at", KindFilter, "status"]
    search_fields = ["name", "organisation__name"]
    change_list_template = "imports/admin_list.html"

    @admin.display(description=_("kind of file"), ordering="importer")
    def kind(self, upload: Upload) -> str:
        return str(upload.kind.title)

    def get_queryset(self, request: Any) -> QuerySet[Upload]:
        return queries.uploads(request.actor)

    def work(self, request: Any) -> Iterator[Work]:
        own = self.get_queryset(request).filter(organisation=None, status__in=Upload.WAITING)
        for upload in own[:5]:
            yield Work(f"{upload} · {upload.get_status_display()}", upload.get_absolute_url())

    def get_urls(self) -> list[Any]:
        new = path("new/", self.admin_site.admin_view(self.new), name="imports_upload_new")
        return [new, *super().get_urls()]

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        listed = [
            each for each in importers_for(request.actor) if each.is_listed and each.is_offered()
        ]
        return super().changelist_view(request, {"importers": listed})

    def new(self, request: Any) -> Any:
        return flows.choose_file(request, "imports/admin_new.html", **self._frame(request))

    def change_view(self, request: Any, object_id: str, *args: Any, **kwargs: Any) -> Any:
        frame = self._frame(request)
        if (upload := self.get_object(request, object_id)) is None:
            raise Http404
        return flows.follow(request, upload, "imports/admin_upload.html", **frame)

    def _frame(self, request: Any) -> dict[str, Any]:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return {**self.admin_site.each_context(request), "opts": self.opts}
