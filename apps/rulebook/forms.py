from datetime import date
from itertools import groupby
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.months import add_months
from apps.doors import inputs
from apps.doors.forms import ReasonForm
from apps.rulebook import catalogue, editors, wording
from apps.rulebook.queries import current_rulebook, rulebook_for


def _next_month() -> date:
    return add_months(clock.this_month(), 1)


def _parameters_by_topic() -> list[Any]:
    topics = wording.by_topic(current_rulebook()).items()
    groups = [
        (str(topic), [(each.parameter.key, each.parameter.label) for each in settings])
        for topic, settings in topics
    ]
    return [("", "—"), *groups]


class _ChangeForm(ReasonForm):
    from_month = inputs.MonthField(label=_("From"), initial=_next_month)
    field_order = ["key", "value", "from_month"]


class ParameterForm(_ChangeForm):
    """Once a parameter is chosen, its own editor opens on the value that it has next month."""

    key = forms.ChoiceField(
        label=_("Parameter"), choices=_parameters_by_topic, widget=forms.Select({"data-opens": ""})
    )
    value = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if parameter := catalogue.parameters().get(self["key"].value()):
            editor = self.fields["value"] = editors.editor_for(parameter.format, _("New value"))
            editor.initial = rulebook_for(_next_month()).value(parameter).text


class PresetForm(_ChangeForm):
    value = forms.ChoiceField(
        label=_("Preset"),
        choices=lambda: [(name, catalogue.preset(name).title) for name in catalogue.preset_names()],
    )


class DaysField(forms.CharField):
    """A day or a run of days on each line."""

    widget = forms.Textarea(attrs={"rows": 8, "placeholder": "2027-10-01 ~ 2027-10-07"})

    def prepare_value(self, value: Any) -> Any:
        return days_text(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[date]:
        days: list[date] = []
        for line in filter(str.strip, inputs.plain(super().clean(value)).splitlines()):
            ends = [inputs.DateField().clean(part) for part in line.split("~", maxsplit=1)]
            if ends[-1] < ends[0]:
                raise forms.ValidationError(_("“%(line)s” ends before it starts.") % {"line": line})
            days += map(date.fromordinal, range(ends[0].toordinal(), ends[-1].toordinal() + 1))
        return days


def days_text(days: list[date]) -> str:
    numbered = groupby(enumerate(days), key=lambda item: item[1].toordinal() - item[0])
    runs = [[day for _, day in run] for _, run in numbered]
    return "\n".join(f"{run[0]} ~ {run[-1]}" if run[1:] else str(run[0]) for run in runs)


class YearForm(forms.Form):
    year = forms.IntegerField(label=_("Year"), min_value=2000, max_value=2099)


class CalendarForm(YearForm):
    holidays = DaysField(label=_("Holiday breaks, weekends within them included"))
    make_up_days = DaysField(label=_("Weekend days that are worked"), required=False)
