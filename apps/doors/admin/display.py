"""Shows the product's own kinds of column in the admin's lists and read-only screens."""

import re
from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.db.models import Model, Q
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from apps.core import fields
from apps.core.actors import Channel
from apps.core.units import Fen
from apps.doors.admin.filters import choice_filter
from apps.doors.templatetags import components, quantities
from apps.doors.templatetags.quantities import Numeral

_DEADLINE = re.compile(r".*_by|due_.*at|.*ends_at")
_CHANNELS = {
    Channel.PAGE: _("Portal"),
    Channel.API: "API",
    Channel.ADMIN: _("Staff site"),
    Channel.TASK: _("Automatic"),
}
CHANNEL_FILTER = choice_filter(
    "channel", _("channel"), {each: (name, Q(channel=each)) for each, name in _CHANNELS.items()}
)


def readable(model: type[Model], column: Any) -> Any:
    """`column` itself, or a function that shows it as the portal would."""
    try:
        field: Any = model._meta.get_field(column)
    except FieldDoesNotExist:
        return column
    write = _writer(field)
    if write is None and column != "status":
        return column
    heading = field.verbose_name
    if isinstance(field, fields.ScaledField):
        heading = format_lazy("{} ({})", heading, field.scale.unit)

    @admin.display(description=heading, ordering=column)
    def show(record: Model) -> str:
        value = getattr(record, column)
        if value is None:
            return quantities.NOTHING
        return write(value) if write else components.status(record)

    show.__name__ = column
    return show


def _writer(field: Any) -> Callable[[Any], str] | None:
    match field:
        case fields.ScaledField():
            return lambda amount: Numeral(field.scale.text(amount, grouped=True))
        case fields.MonthField():
            return quantities.month
        case fields.PhraseField():
            return str
        case models.BooleanField():
            return quantities.yes_no
        case models.DateTimeField() if _DEADLINE.fullmatch(field.name):
            return quantities.deadline
        case models.IntegerField() if not (field.primary_key or field.name == "year"):
            return None if field.choices else lambda count: Numeral(f"{count:,}")
    return None


@admin.display(description=_("channel"))
def channel(record: Any) -> str:
    """A column for the door by which an order or an audited act came."""
    return str(_CHANNELS[record.channel])


def payable_and_receivable(owed: Callable[[Any], Fen | None]) -> list[Any]:
    """Two columns for what a record's party owes, which is negative when it is owed."""

    @admin.display(description=_("Payable (yuan)"))
    def payable(record: Any) -> str:
        amount = owed(record)
        return quantities.yuan(None if amount is None or amount < 0 else amount)

    @admin.display(description=_("Receivable (yuan)"))
    def receivable(record: Any) -> str:
        amount = owed(record)
        if amount is None or amount >= 0:
            return quantities.NOTHING
        return components.badge(quantities.yuan(-amount), "info")

    return [payable, receivable]


def named_columns(screen: Any, columns: Any) -> list[str]:
    """`readable` for fieldsets, which find a function only by its name on the screen."""
    names = []
    for column in columns:
        shown = readable(screen.model, column)
        if shown is not column:
            setattr(screen, f"shown_{column}", shown)
        names.append(column if shown is column else f"shown_{column}")
    return names
