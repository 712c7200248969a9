from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any
from urllib.parse import urlencode

from django.contrib import admin, messages
from django.contrib.admin.views.main import PAGE_VAR
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import Http404, HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import path, reverse
from django.utils import translation
from django.utils.translation import gettext as _

from apps.core import audit, clock
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.doors.admin import reviewing
from apps.doors.admin.display import named_columns, readable
from apps.doors.admin.filters import filter_for
from apps.doors.admin.lists import FROM_LIST, RecordList
from apps.doors.admin.operations import Operation, ResultPage, Setback
from apps.doors.forms import attempt
from apps.doors.pages import bind
from apps.doors.paging import BoundedPaginator
from apps.doors.spreadsheets import spreadsheet


@dataclass(frozen=True)
class Work:
    """A line of the work queue on the admin's first page."""

    label: Any
    url: str
    count: int | None = None


def admin_url(record: Model) -> str:
    meta = record._meta
    return reverse(f"admin:{meta.app_label}_{meta.model_name}_change", args=[record.pk])


class Screen(admin.ModelAdmin[Any]):
    """A read-only list and detail for staff with one of `roles`, with its operations' buttons."""

    roles: tuple[StaffRole, ...] = ()
    position = 50
    """Its place among its job's screens."""
    queues: Sequence[tuple[Any, dict[str, Any]]] = ()
    """Labels and filters of the records that wait for staff."""
    detail_template = ""
    """Shown above a record's fields, with `detail_context`."""

    list_display: Any
    actions = None
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50
    change_form_template = "admin/screen_detail.html"
    change_list_template = "admin/screen_list.html"

    def is_offered(self) -> bool:
        """Whether the first page lists it. Its records can be opened either way."""
        return True

    def detail_context(self, request: Any, record: Any) -> dict[str, Any]:
        return {}

    def title_of(self, record: Any) -> str:
        return str(record)

    def state_of(self, record: Any) -> Phrase:
        """Where a record stands after an operation that has a queue."""
        record.refresh_from_db(fields=["status"])
        with translation.override(None):
            return Phrase(record.get_status_display())

    def work(self, request: Any) -> Iterable[Work]:
        for label, filters in self.queues:
            if count := self.get_queryset(request).filter(**filters).count():
                yield Work(label, f"{self.url('changelist')}?{urlencode(filters)}", count)

    def url(self, name: str, *args: Any) -> str:
        return reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{name}", args=args)

    def from_list(self, request: Any) -> str:
        """What to add to a link so that it remembers the list that the page was opened from."""
        narrowing = request.GET.get(FROM_LIST)
        return f"?{urlencode({FROM_LIST: narrowing})}" if narrowing else ""

    def has_view_permission(self, request: Any, obj: Any = None) -> bool:
        return request.actor.has_staff_role(*self.roles)

    def has_module_permission(self, request: Any) -> bool:
        return self.has_view_permission(request)

    def has_add_permission(self, request: Any) -> bool:
        return False

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        return False

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        """Django filters by any column, which would spell out a hash letter by letter."""
        is_secret = any(part.endswith(("password", "_digest")) for part in lookup.split("__"))
        return not is_secret and super().lookup_allowed(lookup, value, request)

    def get_changelist(self, request: Any, **kwargs: Any) -> type[RecordList]:
        return RecordList

    def get_paginator(
        self, request: Any, queryset: Any, per_page: int, *args: Any, **kwargs: Any
    ) -> Any:
        return BoundedPaginator(queryset, per_page, request.GET.get(PAGE_VAR))

    def get_list_display(self, request: Any) -> Any:
        return self._list_columns

    def get_list_filter(self, request: Any) -> Any:
        return self._filters

    def get_fields(self, request: Any, obj: Any = None) -> Any:
        return self._detail_columns

    def get_readonly_fields(self, request: Any, obj: Any = None) -> Any:
        return self._detail_columns

    @cached_property
    def _list_columns(self) -> list[Any]:
        return [readable(self.model, column) for column in self.list_display]

    @cached_property
    def _filters(self) -> list[Any]:
        return [filter_for(self.model, entry) for entry in self.list_filter]

    @cached_property
    def _detail_columns(self) -> list[Any]:
        return named_columns(self, self.readonly_fields or self.list_display)

    @cached_property
    def operations(self) -> list[Operation]:
        classes = reversed(type(self).__mro__)
        members = {name: member for cls in classes for name, member in vars(cls).items()}
        found = [member.operation for member in members.values() if hasattr(member, "operation")]
        # The first button is the prominent one, so downloads and refusals go after it.
        return sorted(found, key=lambda operation: (operation.danger, operation.download))

    @property
    def bulk_operations(self) -> list[Operation]:
        return [operation for operation in self.operations if operation.queue is not None]

    def get_urls(self) -> list[Any]:
        routes = [self._route("spreadsheet/", "spreadsheet", self._export)]
        for operation in self.operations:
            route = f"{'<int:object_id>/' if operation.on_record else ''}{operation.name}/"
            view = partial(self._operate, operation=operation)
            routes.append(self._route(route, operation.name, view))
        for operation in self.bulk_operations:
            view = partial(reviewing.review_in_bulk, self, operation=operation)
            routes.append(self._route(f"bulk/{operation.name}/", f"bulk_{operation.name}", view))
        return routes + super().get_urls()

    def _route(self, route: str, name: str, view: Callable[..., Any]) -> Any:
        def for_its_roles(request: Any, **arguments: Any) -> Any:
            if not self.has_view_permission(request):
                raise PermissionDenied
            return view(request, **arguments)

        name = f"{self.opts.app_label}_{self.opts.model_name}_{name}"
        return path(route, self.admin_site.admin_view(for_its_roles), name=name)

    def _export(self, request: Any) -> HttpResponseBase:
        listed = reviewing.list_for(self, request, request.GET.urlencode())
        sheet = listed.sheet()
        response = spreadsheet(f"{sheet.title}-{clock.today()}", sheet)
        address = f"{self.url('changelist')}?{listed.narrowing}".removesuffix("?")
        action = Phrase("Exported the list %(address)s", address=address)
        audit.record(request.actor, action, request.actor.signed_in)
        return response

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        buttons = [
            (op, self.url(op.name)) for op in self.operations if not op.on_record and op.when(None)
        ]
        context = {
            "title": self.opts.verbose_name_plural,
            "buttons": buttons,
            "bulk_buttons": [(op, self.url(f"bulk_{op.name}")) for op in self.bulk_operations],
            "export_url": self.url("spreadsheet"),
        }
        return super().changelist_view(request, context | (extra_context or {}))

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        record = context["original"]
        context["title"], context["subtitle"] = self.title_of(record), None
        context["buttons"] = [
            (operation, self.url(operation.name, record.pk) + self.from_list(request))
            for operation in self.operations
            if operation.on_record and operation.when(record)
        ]
        context["detail_template"] = self.detail_template
        context.update(self.detail_context(request, record))
        return super().render_change_form(request, context, *args, **kwargs)

    def _operate(self, request: Any, operation: Operation, object_id: int | None = None) -> Any:
        record = self.get_object(request, str(object_id)) if operation.on_record else None
        if operation.on_record and record is None:
            raise Http404
        subject = [record] if record else []
        perform = partial(getattr(self, operation.name), request.actor, *subject)
        if operation.download:
            return perform()
        back = admin_url(record) + self.from_list(request) if record else self.url("changelist")
        initial = operation.initial(record) if operation.initial else request.GET.dict()
        form = bind(request, operation.form, initial=initial)
        succeeded, result = attempt(form, lambda data: perform(**data))
        if isinstance(result, ResultPage):
            frame = {"title": operation.label, "original": record, "opts": self.opts}
            frame |= self.admin_site.each_context(request) | result.context
            return TemplateResponse(request, result.template, frame)
        if isinstance(result, HttpResponseBase):
            return result
        if succeeded:
            goes_on = record and operation.queue is not None and "_next" in request.POST
            if isinstance(result, Setback):
                messages.warning(request, str(result.reason))
            elif goes_on:
                messages.success(request, f"{record} · {self.state_of(record)}")
            else:
                done = _("Done: %(operation)s.") % {"operation": operation.label}
                messages.success(request, done)
            if record and goes_on:
                return reviewing.open_next(self, request, operation, record)
            shown = isinstance(result, Model) and self.admin_site.is_registered(type(result))
            return redirect(admin_url(result) if shown else back)
        context = {"title": operation.label, "operation": operation, "original": record}
        context |= {"form": form, "back": back, "opts": self.opts}
        context |= self.admin_site.each_context(request)
        return TemplateResponse(request, "admin/operation.html", context)


class Rows(admin.TabularInline[Any, Any]):
    """A read-only table of related records on a `Screen`. List its columns in `readonly_fields`."""

    extra = 0

    def has_view_permission(self, request: Any, obj: Any = None) -> bool:
        return True

    def get_fields(self, request: Any, obj: Any = None) -> Any:
        return named_columns(self, self.readonly_fields)

    def get_readonly_fields(self, request: Any, obj: Any = None) -> Any:
        return self.get_fields(request, obj)
