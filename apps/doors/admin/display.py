"""Shows the product's own kinds of column in the admin's lists and read-only screens."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import FieldDoesNotExist
from django.db.models import Model
from django.utils.text import format_lazy

from apps.core import fields
from apps.doors.templatetags import components, quantities

OWN_FIELDS = (fields.ScaledField, fields.MonthField, fields.PhraseField)


def readable(model: type[Model], column: Any) -> Any:
    """`column` itself, or a function that shows it properly."""
    try:
        field: Any = model._meta.get_field(column)
    except FieldDoesNotExist:
        return column
    if not isinstance(field, OWN_FIELDS) and column != "status":
        return column
    heading = field.verbose_name
    if isinstance(field, fields.ScaledField):
        heading = format_lazy("{} ({})", heading, field.scale.unit)

    @admin.display(description=heading, ordering=column)
    def show(record: Model) -> str:
        value = getattr(record, column)
        if value is None:
            return quantities.NOTHING
        if isinstance(field, fields.ScaledField):
            return field.scale.text(value, grouped=True)
        if isinstance(field, fields.MonthField):
            return quantities.month(value)
        return components.status(record) if column == "status" else str(value)

    show.__name__ = column
    return show


def named_columns(screen: Any, columns: Any) -> list[str]:
    """`readable` for fieldsets, which find a function only by its name on the screen."""
    names = []
    for column in columns:
        shown = readable(screen.model, column)
        if shown is not column:
            setattr(screen, f"shown_{column}", shown)
        names.append(column if shown is column else f"shown_{column}")
    return names
