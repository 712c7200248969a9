"""A field for each shape of parameter. Each gives the text to store, for the service to judge."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.doors import inputs
from apps.rulebook import period_grid
from apps.rulebook.formats import NONE, Format, Shape
from apps.rulebook.rules.curves import MONTHS_PER_YEAR
from apps.rulebook.wording import word

Cells = dict[str, str]
_USUAL = "usual"


def editor_for(format: Format[Any], label: Any) -> forms.Field:
    options = [(code, word(code)) for code in format.codes]
    match format.shape:
        case Shape.NUMBER:
            return _Number(format, label=label)
        case Shape.TIME:
            return forms.CharField(label=label, widget=forms.TimeInput({"type": "time"}))
        case Shape.ONE_OF:
            return forms.CharField(label=label, widget=forms.RadioSelect(choices=options))
        case Shape.ANY_OF:
            ticks = forms.CheckboxSelectMultiple(choices=options)
            return _AnyOf(label=label, widget=ticks, required=False)
        case Shape.RANKING:
            return _Ranking(format.codes, label=label)
        case Shape.DAYS_BY_KIND:
            return _DaysByKind(format.codes, label=label)
        case Shape.CHAINS:
            return _Chains(format.codes, label=label)
        case Shape.PERIODS:
            return _Periods((), label=label)
    box = forms.Textarea({"rows": 2})
    return forms.CharField(label=label, max_length=5000, widget=box, help_text=str(format.hint))


class _Number(forms.CharField):
    def __init__(self, format: Format[Any], **options: Any) -> None:
        hints = [] if format.unit else [str((format.without_none or format).hint)]
        if format.without_none:
            hints.append(gettext("Leave it blank for none."))
        super().__init__(
            max_length=40, required=not format.without_none, help_text=" · ".join(hints), **options
        )
        self.unit = format.unit

    def prepare_value(self, value: Any) -> Any:
        return "" if value == NONE else value

    def clean(self, value: Any) -> str:
        return inputs.plain(super().clean(value)) or NONE


class _AnyOf(forms.Field):
    def prepare_value(self, value: Any) -> Any:
        return value.split() if isinstance(value, str) else value

    def clean(self, value: Any) -> str:
        return " ".join(value or [NONE])


class _CellInputs(forms.Widget):
    """Many inputs, each named `value-CELL`. A link may give the stored text whole instead."""

    use_fieldset = True

    def __init__(self, field: "_InCells") -> None:
        super().__init__()
        self.template_name, self.layout = field.template_name, field.layout

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        if name in data:
            return data[name]
        prefix = f"{name}-"
        own = (key for key in data if key.startswith(prefix))
        return {key.removeprefix(prefix): inputs.plain(data[key]) for key in own}

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        return {"name": name, **self.layout(value or {})}


class _InCells(forms.Field):
    """A value that is taken apart into cells to be edited, and put together again."""

    template_name = "rulebook/editors/table.html"
    advice: Any = ""

    def __init__(self, codes: Sequence[str], **options: Any) -> None:
        self.codes = codes
        super().__init__(widget=_CellInputs(self), help_text=self.advice, **options)

    def split(self, text: str) -> Cells:
        raise NotImplementedError

    def join(self, cells: Cells) -> str:
        raise NotImplementedError

    def layout(self, cells: Cells) -> dict[str, Any]:
        raise NotImplementedError

    def prepare_value(self, value: Any) -> Any:
        return self.split(value) if isinstance(value, str) else value

    def to_python(self, value: Any) -> str:
        return value if isinstance(value, str) else self.join(value)


def _table(rows: Mapping[str, Any], columns: Mapping[str, Any], cells: Cells) -> dict[str, Any]:
    """A cell's name is its row's and then its column's."""
    return {
        "headings": columns.values(),
        "rows": [
            (label, [(row + each, cells.get(row + each, ""), columns[each]) for each in columns])
            for row, label in rows.items()
        ],
    }


def _in_steps(codes: Sequence[str], cells: Cells, column: str = "") -> list[list[str]]:
    """The codes that were given a number, from the lowest, with equal numbers together."""
    steps: dict[int, list[str]] = {}
    for code in codes:
        if typed := cells.get(code + column):
            steps.setdefault(forms.IntegerField(min_value=1).clean(typed), []).append(code)
    return [steps[number] for number in sorted(steps)]


class _Ranking(_InCells):
    advice = _("Number them from 1, the first.")

    def split(self, text: str) -> Cells:
        return {code: str(place) for place, code in enumerate(text.split(), start=1)}

    def join(self, cells: Cells) -> str:
        steps = _in_steps(self.codes, cells)
        if any(len(step) > 1 for step in steps):
            raise forms.ValidationError(_("Give each its own number."), code="tied")
        return " ".join(code for [code] in steps)

    def layout(self, cells: Cells) -> dict[str, Any]:
        return _table({code: word(code) for code in self.codes}, {"": _("Place in order")}, cells)


class _DaysByKind(_InCells):
    advice = _("A kind that is left blank takes the usual number.")

    def split(self, text: str) -> Cells:
        usual, *exceptions = text.split() or [""]
        return {_USUAL: usual} | dict(each.partition("=")[::2] for each in exceptions)

    def join(self, cells: Cells) -> str:
        if not cells.get(_USUAL):
            return ""
        exceptions = [f"{code}={cells[code]}" for code in self.codes if cells.get(code)]
        return " ".join([cells[_USUAL], *exceptions])

    def layout(self, cells: Cells) -> dict[str, Any]:
        rows = {_USUAL: _("Usually")} | {code: word(code) for code in self.codes}
        return _table(rows, {"": _("Working days")}, cells)


class _Chains(_InCells):
    advice = _(
        "In each sequence, number the kinds in the order that they are held. Equal numbers may "
        "run together. A kind with no number anywhere is not held."
    )

    def split(self, text: str) -> Cells:
        return {
            f"{code}:{chain}": str(place)
            for chain, line in enumerate(text.removeprefix(NONE).splitlines(), start=1)
            for place, step in enumerate(line.split(">"), start=1)
            for code in step.split()
        }

    def join(self, cells: Cells) -> str:
        chains = (_in_steps(self.codes, cells, column) for column in self._columns(cells))
        return "\n".join(" > ".join(map(" ".join, steps)) for steps in chains if steps) or NONE

    def layout(self, cells: Cells) -> dict[str, Any]:
        return _table({code: word(code) for code in self.codes}, self._columns(cells), cells)

    def _columns(self, cells: Cells) -> dict[str, str]:
        """Those in use, and two to spare."""
        used = {name.partition(":")[2] for name, typed in cells.items() if typed}
        last = max((int(each) for each in used if each.isdecimal() and len(each) < 3), default=0)
        heading = gettext("Sequence %(number)s")
        return {f":{number}": heading % {"number": number} for number in range(1, last + 3)}


class _Periods(_InCells):
    template_name = "rulebook/editors/periods.html"
    advice = _(
        "Choose a period, then click an hour or drag over a block of them. By keyboard: the arrow "
        "keys, and Space."
    )
    MONTHS = tuple(str(month) for month in range(1, MONTHS_PER_YEAR + 1))

    def split(self, text: str) -> Cells:
        return dict(zip(self.MONTHS, text.split(), strict=False))

    def join(self, cells: Cells) -> str:
        return "\n".join(cells.get(month, "") for month in self.MONTHS)

    def layout(self, cells: Cells) -> dict[str, Any]:
        return {"grid": period_grid.Grid([cells.get(month, "") for month in self.MONTHS])}
