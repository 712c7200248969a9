"""The admin's lists, in the shape that the portal's table, filters and pager take."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.contrib.admin.templatetags import admin_list
from django.contrib.admin.utils import get_fields_from_path, label_for_field
from django.contrib.admin.views.main import PAGE_VAR, SEARCH_VAR, ChangeList
from django.core.paginator import Page
from django.db.models import Model
from django.utils.html import format_html
from django.utils.text import capfirst

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.doors.admin import cells
from apps.doors.admin.filters import ByMonth
from apps.doors.spreadsheets import Sheet

FROM_LIST = "_changelist_filters"
"""Carries a list's search and filters to the pages that are opened from it."""
MOST_EXPORTED = 200_000
_LONGEST_UNWRAPPED = 24


@dataclass(frozen=True)
class Row:
    record: Model
    cells: list[tuple[str, str]]
    """Each one's content and style."""
    can_be_picked: bool


class RecordList(ChangeList):
    model_admin: Any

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
        return self._kept_by(SEARCH_VAR)

    def _kept_by(self, name: str) -> list[tuple[str, Any]]:
        return [each for each in self.params.items() if each[0] not in (name, PAGE_VAR)]

    @property
    def narrowing(self) -> str:
        """The search, the filters and the order, as a query string."""
        return self.get_query_string().removeprefix("?")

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
            menu: dict[str, Any] = {"title": spec.title, "choices": choices, "chosen": chosen}
            if isinstance(spec, ByMonth):
                name = str(spec.parameter_name)
                menu |= {"typed": name, "kept": self._kept_by(name)}
            menus.append(menu)
        return menus

    @cached_property
    def table(self) -> dict[str, Any]:
        records = list(self.result_list)
        values = [[read(record) for read in self._readers] for record in records]
        styles = [_style(column) for column in zip(*values, strict=True)]
        in_bulk = self.model_admin.bulk_operations
        rows = [
            Row(
                record,
                list(zip(self._contents(record, row), styles, strict=True)),
                any(operation.when(record) for operation in in_bulk),
            )
            for record, row in zip(records, values, strict=True)
        ]
        return {
            "headings": list(zip(admin_list.result_headers(self), styles, strict=False)),
            "rows": rows,
            "can_pick": any(row.can_be_picked for row in rows),
        }

    def sheet(self) -> Sheet:
        """The columns of the page, for every record that the search and the filters leave."""
        if self.queryset.order_by()[MOST_EXPORTED:].exists():
            reason = Phrase(
                "This list has more than %(count)s rows. Narrow it with a filter, such as a "
                "month, and export it again.",
                count=f"{MOST_EXPORTED:,}",
            )
            raise Refusal(reason, code="too_many_rows")
        headings = [
            capfirst(str(label_for_field(column, self.model, self.model_admin)))
            for column in self.list_display
        ]
        rows = (
            [cells.for_sheet(read(record)) for read in self._readers]
            for record in self.queryset.iterator(chunk_size=2000)
        )
        return Sheet(capfirst(self.opts.verbose_name_plural), headings, rows)

    @cached_property
    def _readers(self) -> list[cells.Reader]:
        return [cells.reader(self.model_admin, column) for column in self.list_display]

    def _contents(self, record: Model, values: Sequence[Any]) -> Iterator[str]:
        url = self.url_for_result(record) if self.list_display_links else ""
        if self.narrowing:
            url += f"?{urlencode({FROM_LIST: self.narrowing})}"
        for column, value in zip(self.list_display, values, strict=True):
            content = cells.for_page(value)
            is_link = column in (self.list_display_links or ())
            yield format_html('<a href="{}">{}</a>', url, content) if is_link else content


def _style(column: Sequence[Any]) -> str:
    """Figures line up on the right, and only long text may wrap."""
    plain = [value for value in map(cells.for_sheet, column) if value is not None]
    if plain and all(isinstance(value, int | Decimal) for value in plain):
        return "num"
    is_long = any(isinstance(value, str) and len(value) > _LONGEST_UNWRAPPED for value in plain)
    return "long" if is_long else "nowrap"
