"""What a list's column holds for a record, and how that is put on a page and in a spreadsheet."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from html import unescape
from typing import Any

from django.contrib.admin.utils import display_for_value
from django.core.exceptions import FieldDoesNotExist, ObjectDoesNotExist
from django.db.models import Model
from django.utils.html import strip_tags
from django.utils.safestring import SafeString

from apps.doors.templatetags.components import Badge
from apps.doors.templatetags.quantities import NOTHING, Numeral, yes_no

Reader = Callable[[Model], Any]


def reader(screen: Any, column: Any) -> Reader:
    """Finds a column of `list_display` once, where Django would look for it in every row."""
    if callable(column):
        return column
    if column == "__str__":
        return str
    with suppress(FieldDoesNotExist):
        if choices := screen.opts.get_field(column).flatchoices:
            labels = {value: str(label) for value, label in choices}
            return lambda record: labels.get(getattr(record, column))
        return _attribute(column)
    return getattr(screen, column, None) or _attribute(column)


def _attribute(path: str) -> Reader:
    names = path.split("__")

    def read(record: Model) -> Any:
        value: Any = record
        try:
            for name in names:
                value = None if value is None else getattr(value, name)
        except ObjectDoesNotExist:
            return None
        return value() if callable(value) else value

    return read


def for_page(value: Any) -> str:
    """Markup stays marked as such, and the template escapes the rest."""
    if isinstance(value, bool):
        return yes_no(value)
    return value or NOTHING if isinstance(value, str) else display_for_value(value, NOTHING)


def for_sheet(value: Any) -> str | int | Decimal | date | None:
    """A figure becomes a number, and a missing one a blank. Digits that name a thing stay text."""
    match value:
        case Numeral():
            return value.number
        case Badge():
            return for_sheet(value.text)
        case SafeString():
            return unescape(strip_tags(value.replace("<br>", "\n")))
        case bool():
            return yes_no(value)
        case None | int() | Decimal() | date():
            return value
    text = str(value)
    return None if text in ("", NOTHING) else text
