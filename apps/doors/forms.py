"""How forms look, and how a service's refusal lands on them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.utils.translation import gettext_lazy as _

from apps.core.refusals import Refusal


class StyledField(forms.BoundField):
    def build_widget_attrs(
        self, attrs: dict[str, Any], widget: forms.Widget | None = None
    ) -> dict[str, Any]:
        attrs = super().build_widget_attrs(attrs, widget)
        widget = widget or self.field.widget
        if isinstance(widget, forms.CheckboxInput | forms.RadioSelect | forms.HiddenInput):
            return attrs
        style = "form-select" if isinstance(widget, forms.Select) else "form-control"
        classes = [widget.attrs.get("class", ""), style, "is-invalid" if self.errors else ""]
        return attrs | {"class": " ".join(filter(None, classes))}


class PortalRenderer(TemplatesSetting):
    form_template_name = "doors/forms/form.html"
    field_template_name = "doors/forms/field.html"
    bound_field_class = StyledField


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=1000, widget=forms.Textarea({"rows": 3}))


@contextmanager
def as_validation_error() -> Iterator[None]:
    """For a field or `clean` method that reads its value with the rules' own code."""
    try:
        yield
    except Refusal as refusal:
        raise forms.ValidationError(str(refusal), code=refusal.code) from refusal


def attempt(form: forms.BaseForm, perform: Callable[[dict[str, Any]], Any]) -> tuple[bool, Any]:
    """Call a service with a valid form's data. A refusal becomes an error on the form."""
    return attempt_together({"": form}, lambda data: perform(data[""]))


def attempt_together(
    parts: Mapping[str, forms.BaseForm], perform: Callable[[dict[str, Any]], Any]
) -> tuple[bool, Any]:
    """As `attempt`, for a page of several forms. `perform` gets each one's data by its name."""
    if [form for form in parts.values() if not form.is_valid()]:
        return False, None
    try:
        return True, perform({name: form.cleaned_data for name, form in parts.items()})
    except Refusal as refusal:
        error = forms.ValidationError(str(refusal), code=refusal.code)
        for form in parts.values():
            if refusal.field in form.fields and not form[refusal.field].is_hidden:
                form.add_error(refusal.field, error)
                break
        else:
            next(iter(parts.values())).add_error(None, error)
        return False, None
