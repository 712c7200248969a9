"""The admin's lists, in the shape that the portal's table, filters and pager take."""

import re
from functools import cached_property
from typing import Any

from django.contrib import admin
from django.contrib.admin.templatetags import admin_list
from django.contrib.admin.utils import get_fields_from_path
from django.contrib.admin.views.main import PAGE_VAR, SEARCH_VAR, ChangeList
from django.core.paginator import Page
from django.db.models import QuerySet
from django.utils.safestring import SafeString, mark_safe
from django.utils.text import capfirst

from apps.doors.templatetags.quantities import NOTHING

_FIGURE = re.compile(r"[-+]?\d{1,3}(,\d{3})*(\.\d+)?%?")
_CELL = re.compile(r"<t[dh][^>]*>(.*)</t[dh]>", re.DOTALL)
_LONGEST_UNWRAPPED = 24


class RecordList(ChangeList):
    @property
    def page(self) -> Page[Any]:
        return self.paginator.get_page(self.page_num)

    @property
    def search_hint(self) -> str:
        """What the box searches: a record's own columns, and the records that it refers to."""
        paths = (name.lstrip("=^").removesuffix("__exact") for name in self.search_fields)
        found: list[Any] = [get_fields_from_path(self.model, path)[-2:][0] for path in paths]
        return " / ".join(dict.fromkeys(capfirst(str(field.verbose_name)) for field in found))

    @property
    def kept_by_search(self) -> list[tuple[str, Any]]:
        return [each for each in self.params.items() if each[0] not in (SEARCH_VAR, PAGE_VAR)]

    @property
    def is_narrowed(self) -> bool:
        return bool(self.query or self.get_filters_params())

    @property
    def menus(self) -> list[dict[str, Any]]:
        """Each filter, with what is chosen in it unless that is its first choice, “All”."""
        menus = []
        for spec in self.filter_specs:
            choices = list(spec.choices(self))
            chosen = next((each["display"] for each in choices[1:] if each["selected"]), "")
            menus.append({"title": spec.title, "choices": choices, "chosen": chosen})
        return menus

    @cached_property
    def table(self) -> dict[str, Any]:
        rows = [[_content(cell) for cell in row] for row in admin_list.results(self)]
        styles = [_style(column) for column in zip(*rows, strict=True)]
        return {
            "headings": list(zip(admin_list.result_headers(self), styles, strict=False)),
            "rows": [list(zip(row, styles, strict=True)) for row in rows],
        }


def _content(cell: Any) -> SafeString:
    """Django gives each cell escaped, and inside its own tag."""
    return mark_safe(_CELL.sub(r"\1", cell))


def _style(column: tuple[str, ...]) -> str:
    """Figures line up on the right, and only long text may wrap."""
    texts = [cell for cell in column if cell != NOTHING]
    if texts and all(map(_FIGURE.fullmatch, texts)):
        return "num"
    longest = max(len(re.sub("<[^>]*>", "", cell)) for cell in column)
    return "long" if longest > _LONGEST_UNWRAPPED else "nowrap"


def presence_filter(field: str, title: Any, *, empty: Any, filled: Any) -> type[Any]:
    """Filters by whether a nullable column is set, in words that say what that means."""

    class Presence(admin.SimpleListFilter):
        parameter_name = f"has_{field}"

        def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
            return [("no", empty), ("yes", filled)]

        def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
            if self.value() is None:
                return queryset
            return queryset.filter(**{f"{field}__isnull": self.value() == "no"})

    Presence.title = title
    return Presence
