"""Filters for the admin's lists. None reads its table to make its menu."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import get_fields_from_path
from django.db import models
from django.db.models import Model, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.months import add_months, month_text, read_month
from apps.doors.templatetags import quantities

MONTHS_BACK = 12


def choice_filter(name: str, title: Any, choices: Mapping[str, tuple[Any, Q]]) -> type[Any]:
    """Filters by conditions that no single column holds. Each choice is a label and its rows."""

    class Choice(admin.SimpleListFilter):
        parameter_name = name

        def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
            return [(value, label) for value, (label, _rows) in choices.items()]

        def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
            if (value := self.value()) is None:
                return queryset
            return queryset.filter(choices[value][1]) if value in choices else queryset.none()

    Choice.title = title
    return Choice


def presence_filter(field: str, title: Any, *, empty: Any, filled: Any) -> type[Any]:
    """Filters by whether a nullable column is set, in words that say what that means."""
    is_empty = Q((f"{field}__isnull", True))
    return choice_filter(
        f"has_{field}", title, {"no": (empty, is_empty), "yes": (filled, ~is_empty)}
    )


class ByMonth(admin.SimpleListFilter):
    """Offers the recent months, and a box for any other."""

    ahead = 0
    rows_in: Callable[[date], Q]

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
        now = clock.this_month()
        months = {add_months(now, step) for step in range(-MONTHS_BACK, self.ahead + 1)}
        if value := self.value():
            months.add(read_month(value))
            self.used_parameters[str(self.parameter_name)] = month_text(read_month(value))
        return [(month_text(each), quantities.month(each)) for each in sorted(months, reverse=True)]

    def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
        value = self.value()
        return queryset.filter(self.rows_in(read_month(value))) if value else queryset


def _by_month(name: str, title: Any, ahead: int, rows_in: Callable[[date], Q]) -> type[ByMonth]:
    members = {"parameter_name": name, "title": title, "ahead": ahead}
    return type("Month", (ByMonth,), members | {"rows_in": staticmethod(rows_in)})


def term_filter(start: str = "start", end: str = "end") -> type[ByMonth]:
    """Picks the records whose term, which excludes `end`, has a day in the month."""

    def rows_in(month: date) -> Q:
        return Q((f"{start}__lt", add_months(month, 1)), (f"{end}__gt", month))

    return _by_month("running_in", _("running in"), 3, rows_in)


def filter_for(model: type[Model], entry: Any) -> Any:
    """An entry of `list_filter` itself, or if it names a date, a filter by that date's month."""
    field: Any = get_fields_from_path(model, entry)[-1] if isinstance(entry, str) else None
    if not isinstance(field, models.DateField):
        return entry
    is_moment = isinstance(field, models.DateTimeField)

    def rows_in(month: date) -> Q:
        days = (month, add_months(month, 1))
        start, end = map(clock.at, days) if is_moment else days
        return Q((f"{entry}__gte", start), (f"{entry}__lt", end))

    return _by_month(f"{entry}_in", field.verbose_name, 0 if is_moment else 1, rows_in)
