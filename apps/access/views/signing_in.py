import base64
from typing import Any

import django_otp
import segno
from django.conf import settings
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth import views as auth_views
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST
from django.views.i18n import set_language

from apps.access import forms, recent_proof
from apps.access.middleware import CHOSEN_ORGANISATION, before_second_factor
from apps.access.services import people, second_factor
from apps.core.models import Person
from apps.doors.forms import attempt
from apps.doors.pages import bind, form_page, public_page, redirect_to_next, signed_in
from apps.doors.requests import Request

sign_in = before_second_factor(
    public_page(
        auth_views.LoginView.as_view(
            template_name="access/sign_in.html", authentication_form=forms.SignInForm
        )
    )
)
sign_out = before_second_factor(auth_views.LogoutView.as_view())


class _ChangePassword(auth_views.PasswordChangeView):
    form_class = forms.NewPasswordForm
    template_name = "doors/form_page.html"
    title = gettext_lazy("Set a new password")
    extra_context = {"submit": gettext_lazy("Save")}
    success_url = reverse_lazy("access:profile")

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        people.password_changed(form.user, by_link=False)
        return response


class _SetPassword(auth_views.PasswordResetConfirmView):
    template_name = "access/set_password.html"
    token_generator = people.link_tokens
    success_url = reverse_lazy("access:sign_in")

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        people.password_changed(form.user, by_link=True)
        return response


change_password = signed_in(_ChangePassword.as_view())
set_password = public_page(_SetPassword.as_view())


@public_page
def forgot_password(request: Request) -> HttpResponse:
    return form_page(
        request,
        title=_("Forgot your password?"),
        form=bind(request, forms.EmailForm),
        perform=lambda data: people.request_password_reset(**data),
        submit=_("Send me a link"),
        done=_("If that address is known, a link is on its way. If none arrives, ask the centre."),
        back="access:sign_in",
    )


@before_second_factor
def give_second_factor(request: Request) -> HttpResponse:
    person: Any = request.user
    if not person.is_authenticated:
        return redirect("access:sign_in")
    if not second_factor.authenticator(person):
        return _set_up(request, person)
    form = bind(request, forms.CodeForm)
    passed, device = attempt(form, lambda data: second_factor.verify(person, data["code"]))
    if not passed:
        return render(request, "access/second_factor.html", {"form": form})
    _record_verified(request, device)
    return redirect_to_next(request)


@signed_in
def new_authenticator(request: Request) -> HttpResponse:
    return _set_up(request, request.actor.signed_in)


def _set_up(request: Request, person: Person) -> HttpResponse:
    if not recent_proof.holds(request, person):
        return _ask_for_proof(request, person)
    form = bind(request, forms.CodeForm)
    finished, result = attempt(form, lambda data: second_factor.finish_setup(person, data["code"]))
    if finished:
        device, codes = result
        update_session_auth_hash(request, person)
        _record_verified(request, device)
        return render(request, "access/recovery_codes.html", {"codes": codes})
    device = second_factor.begin_setup(person)
    context = {
        "form": form,
        "picture": segno.make(device.config_url).svg_data_uri(scale=4),
        "key": base64.b32encode(device.bin_key).decode(),
    }
    return render(request, "access/authenticator.html", context)


def _ask_for_proof(request: Request, person: Person) -> HttpResponse:
    has_authenticator = second_factor.authenticator(person) is not None
    form = bind(request, forms.OwnerForm, has_authenticator=has_authenticator)
    if attempt(form, lambda data: second_factor.prove_owner(person, **data))[0]:
        recent_proof.note(request, second_factor.authenticator(person))
        return redirect(request.get_full_path())
    return render(request, "access/prove_owner.html", {"form": form})


def _record_verified(request: Request, device: Any) -> None:
    request.session.cycle_key()
    django_otp.login(request, device)


@signed_in
@require_POST
def switch(request: Request) -> HttpResponse:
    for membership in request.memberships:
        if str(membership.organisation_id) == request.POST.get("organisation"):
            request.session[CHOSEN_ORGANISATION] = membership.organisation_id
    return redirect("home")


@before_second_factor
@public_page
@require_POST
def language(request: Request) -> HttpResponse:
    chosen = request.POST.get("language")
    if request.actor.person and chosen in dict(settings.LANGUAGES):
        Person.objects.filter(pk=request.actor.person.pk).update(language=chosen)
    return set_language(request)
