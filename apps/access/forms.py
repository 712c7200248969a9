import re
from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm, UsernameField
from django.contrib.auth.password_validation import validate_password
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from apps.access.services import people
from apps.core.models import Person, Role, StaffRole
from apps.doors.forms import as_validation_error
from apps.doors.inputs import CodeField, plain

PASSWORD_HELP = _("At least 10 characters, not only digits, and not a common password.")


def attempted_email(request: HttpRequest, credentials: dict[str, str] | None) -> str:
    """The name that failures count against. Changing its case must not start a new count."""
    given = credentials or request.POST
    return plain(given.get("username") or given.get("email") or "").lower()


class PhoneField(CodeField):
    widget = forms.TextInput(attrs={"inputmode": "tel", "autocomplete": "tel"})

    def to_python(self, value: Any) -> str:
        phone = super().to_python(value).replace("-", "").removeprefix("+86")
        if phone and not re.fullmatch(r"1[3-9][0-9]{9}", phone):
            raise forms.ValidationError(_("A mobile number has 11 digits and starts with 1."))
        return phone


class SignInForm(AuthenticationForm):
    # Without autofocus, which would scroll a phone past the heading.
    username = UsernameField(label=_("E-mail"), widget=forms.EmailInput)
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _("The e-mail address or the password is wrong."),
    }


class CodeForm(forms.Form):
    code = CodeField(
        label=_("Code"),
        max_length=20,
        widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}),
    )


class EmailForm(forms.Form):
    email = forms.EmailField(label=_("E-mail"), max_length=254)


class NewcomerForm(forms.Form):
    name = forms.CharField(label=_("Your name"), max_length=100)
    phone = PhoneField(label=_("Your mobile number"), help_text=_("Codes for sealing go here."))
    password = forms.CharField(
        label=_("Password"),
        strip=False,
        max_length=200,
        validators=[validate_password],
        help_text=PASSWORD_HELP,
        widget=forms.PasswordInput({"autocomplete": "new-password"}, render_value=True),
    )


class ProfileForm(NewcomerForm):
    """The mobile number receives sealing codes, so changing it takes the password."""

    password = forms.CharField(
        label=_("Your current password"), strip=False, widget=forms.PasswordInput
    )

    def __init__(self, *args: Any, person: Person, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {"name": person.name, "phone": person.phone}
        self.person = person

    def clean_password(self) -> str:
        with as_validation_error():
            people.require_password(self.person, self.cleaned_data["password"])
        return ""


class NewPasswordForm(PasswordChangeForm):
    def clean_old_password(self) -> str:
        user: Any = self.user
        with as_validation_error():
            people.require_password(user, self.cleaned_data["old_password"])
        return ""


class OwnerForm(CodeForm):
    password = forms.CharField(
        label=_("Your current password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password", "autofocus": True}),
    )
    field_order = ["password"]

    def __init__(self, *args: Any, has_authenticator: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["code"].help_text = _("From your present authenticator, or a recovery code.")
        if not has_authenticator:
            del self.fields["code"]


class RolesForm(forms.Form):
    roles = forms.MultipleChoiceField(
        label=_("Roles"),
        choices=Role.choices,
        widget=forms.CheckboxSelectMultiple,
        help_text=_(
            "An administrator manages people and also operates. An operator does the daily work. "
            "Only a signatory seals contracts. A viewer only reads."
        ),
    )


class InviteForm(RolesForm, EmailForm):
    pass


class TokenForm(RolesForm):
    name = forms.CharField(label=_("What it is for"), max_length=100)
    field_order = ["name"]

    def __init__(self, *args: Any, for_staff: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if for_staff:
            del self.fields["roles"]


class StaffRolesForm(forms.Form):
    roles = forms.MultipleChoiceField(
        label=_("Staff roles"),
        choices=StaffRole.choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


class NewStaffForm(StaffRolesForm, EmailForm):
    name = forms.CharField(label=_("Their name"), max_length=100)
    field_order = ["name"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["roles"].required = True
