from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.imports.models import Upload
from apps.imports.reader import UNIT_CHOICES, Marks
from apps.imports.reader.problems import column_letters, excerpt

_AS_FOUND = ("", _("As the file says"))
_LABELS = [
    (Marks.ENDS.value, _("The end: 01:00 is 00:00–01:00")),
    (Marks.STARTS.value, _("The start: 01:00 is 01:00–02:00")),
]


class FileForm(forms.Form):
    file = forms.FileField(
        label=_("File"),
        help_text=_("Excel or CSV. You will see a preview before anything changes."),
        widget=forms.FileInput({"accept": ".xlsx,.xls,.csv,.tsv,.txt"}),
    )


class AnswersForm(forms.Form):
    """How to read an upload: the reader's questions, with what the file is known to hold."""

    prefix = "read"

    def __init__(self, *args: Any, upload: Upload, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.upload, importer = upload, upload.kind
        self.headers: list[str] = upload.choices.get("columns", [])
        if sheets := upload.choices.get("sheet"):
            self._offer("sheet", _("Sheet"), [(name, name) for name in sheets])
        usual = UNIT_CHOICES[importer.quantity] if importer.quantity else ()
        if units := upload.choices.get("unit", usual):
            self._offer("unit", _("Unit in the file"), [(name, name) for name in units])
        if importer.hourly:
            self._offer("labels", _("The times mark"), _LABELS)
        columns = [
            (str(position), f"{column_letters(position)} · {excerpt(header)}")
            for position, header in enumerate(self.headers)
        ]
        for role, label in importer.columns.items() if columns else ():
            self._offer(f"column_{role}", _("Column: %(name)s") % {"name": label}, columns)
        self.initial = dict(upload.answers)
        for role, pick in upload.answers.get("columns", {}).items():
            position = self.headers.index(pick) if pick in self.headers else pick
            self.initial[f"column_{role}"] = str(position)

    def _offer(self, name: str, label: Any, choices: list[Any]) -> None:
        asked = self.upload.status == Upload.Status.QUESTION and self.upload.field == name
        self.fields[name] = forms.ChoiceField(
            label=label, choices=[("", "—") if asked else _AS_FOUND, *choices], required=asked
        )

    def answers(self) -> dict[str, Any]:
        given = {name: value for name, value in self.cleaned_data.items() if value}
        answers = {name: value for name, value in given.items() if not name.startswith("column_")}
        # Columns that were picked on one sheet mean nothing on another.
        if "sheet" not in self.changed_data:
            answers["columns"] = {
                name.removeprefix("column_"): self._pick(int(position))
                for name, position in given.items()
                if name.startswith("column_")
            }
        return answers

    def _pick(self, position: int) -> str | int:
        """By name where that is clear, since a name also tells the header from a title row."""
        header = self.headers[position]
        return header if header and self.headers.count(header) == 1 else position
