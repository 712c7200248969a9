"""Form fields. They take full-width digits and stray spaces, and give the product's own types."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from fractions import Fraction
from typing import Any

from django import forms
from django.db.models import Model, QuerySet
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from apps.core import months, units
from apps.doors.forms import as_validation_error


def plain(text: object) -> str:
    return unicodedata.normalize("NFKC", str(text)).strip()


def _trimmed(number: str) -> str:
    return number.rstrip("0").rstrip(".") if "." in number else number


class _ReadField(forms.Field):
    """Text that `read` turns into a value or refuses. Blank is `None`, never zero."""

    def read(self, text: str) -> Any:
        raise NotImplementedError

    def to_python(self, value: Any) -> Any:
        if value is None or not plain(value):
            return None
        with as_validation_error():
            return self.read(plain(value))


class ScaledField(_ReadField):
    """A quantity typed in `scale`'s unit, cleaned to the product's integer."""

    def __init__(self, scale: units.Scale, *, signed: bool = False, **options: Any) -> None:
        self.scale, self.signed, self.unit = scale, signed, scale.unit
        super().__init__(**options)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        # A phone's decimal keypad has no minus sign.
        return {"inputmode": "text" if self.signed else "decimal", "autocomplete": "off"}

    def prepare_value(self, value: Any) -> Any:
        return _trimmed(self.scale.text(value)) if isinstance(value, int) else value

    def read(self, text: str) -> Any:
        amount = self.scale.parse(text)
        if amount < 0 and not self.signed:
            raise forms.ValidationError(_("This cannot be negative."), code="negative")
        return amount


class ScaledListField(ScaledField):
    """Quantities typed, or pasted from a spreadsheet's row or column."""

    widget = forms.Textarea(attrs={"rows": 3})

    def __init__(
        self, scale: units.Scale, *, lengths: tuple[int, ...] = (), **options: Any
    ) -> None:
        self.lengths = lengths
        super().__init__(scale, **options)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {}

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return "  ".join(_trimmed(self.scale.text(amount)) for amount in value)
        return value

    def read(self, text: str) -> Any:
        # Among spaced values a comma groups thousands; otherwise it is what separates them.
        cells = [cell.strip(",") for cell in re.split(r"[\s;、]+", text) if cell.strip(",")]
        if len(cells) == 1 and not re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3}){1,3}(\.\d+)?", cells[0]):
            cells = cells[0].split(",")
        if self.lengths and len(cells) not in self.lengths:
            wanted = " / ".join(map(str, self.lengths))
            message = _("Expected %(wanted)s values, found %(found)s.")
            raise forms.ValidationError(message % {"wanted": wanted, "found": len(cells)})
        read_one = super().read
        return tuple(read_one(cell) for cell in cells)


class PercentField(_ReadField):
    """Typed as a percentage, cleaned to a `Fraction`."""

    unit = "%"

    def __init__(self, *, maximum: int = 100, **options: Any) -> None:
        self.maximum = maximum
        super().__init__(**options)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"inputmode": "decimal", "autocomplete": "off"}

    def prepare_value(self, value: Any) -> Any:
        return units.fraction_text(value * 100) if isinstance(value, Fraction) else value

    def read(self, text: str) -> Fraction:
        percent = units.read_fraction(text.removesuffix("%"))
        if not 0 <= percent <= self.maximum:
            message = _("Give a percentage from 0 to %(maximum)s.") % {"maximum": self.maximum}
            raise forms.ValidationError(message, code="out_of_range")
        return percent / 100


class MonthField(_ReadField):
    """Typed, or picked from a list after `offer`."""

    widget: Any = forms.TextInput(attrs={"placeholder": "YYYY-MM"})

    def offer(self, choices: list[date]) -> None:
        options = [(months.month_text(m), date_format(m, "YEAR_MONTH_FORMAT")) for m in choices]
        self.widget = forms.Select(choices=options if self.required else [("", "—"), *options])

    def prepare_value(self, value: Any) -> Any:
        return months.month_text(value) if isinstance(value, date) else value

    def read(self, text: str) -> date:
        return months.read_month(text)


class DateField(forms.DateField):
    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")

    def to_python(self, value: Any) -> Any:
        day = super().to_python(plain(value) if isinstance(value, str) else value)
        if day and not 2000 <= day.year < 2100:
            raise forms.ValidationError(_("Give a date in this century."), code="out_of_range")
        return day


class DateTimeField(forms.DateTimeField):
    widget = forms.DateTimeInput(attrs={"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")


class CodeField(forms.CharField):
    """An identifier, which never holds a space or a full-width character."""

    def to_python(self, value: Any) -> Any:
        return "".join(plain(value).split()) if value else ""


class LookupField(forms.CharField):
    """Finds one record by a typed code or name, where a drop-down would be too long."""

    def __init__(self, records: Callable[[], QuerySet[Any]], *by: str, **options: Any) -> None:
        self.records, self.by = records, by
        super().__init__(**options)

    def clean(self, value: Any) -> Model | None:
        if not (text := super().clean(value)):
            return None
        for column in self.by:
            found = list(self.records().filter(**{f"{column}__in": {text, plain(text)}})[:2])
            if len(found) == 1:
                return found[0]
            if found:
                raise forms.ValidationError(_("More than one matches. Give the code instead."))
        raise forms.ValidationError(_("Nothing matches “%(text)s”.") % {"text": text})
