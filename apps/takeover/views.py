"""Claiming the sign-in of an organisation that was taken over."""

from typing import Any

from django import forms as django_forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.access.forms import CodeForm
from apps.access.views.people import act_for
from apps.doors.pages import bind, form_page, public_page
from apps.doors.requests import Request
from apps.takeover import forms
from apps.takeover.services import claims

_PHONE = "claiming_phone"


@public_page
def ask_for_code(request: Request) -> HttpResponse:
    def send(data: dict[str, Any]) -> None:
        if (message := claims.send_code(data["phone"])) and settings.DEMO:
            messages.info(request, f"{_('Demo phone')}: {message.text}")
        request.session[_PHONE] = data["phone"]

    return form_page(
        request,
        title=_("Claim your organisation's sign-in"),
        intro=_(
            "If your organisation was in the market before this portal opened, it is already "
            "registered. Give the mobile number of its contact."
        ),
        form=bind(request, forms.PhoneForm),
        perform=send,
        submit=_("Send me a code"),
        then=lambda sent: "takeover:give_code",
        back="access:sign_in",
    )


@public_page
def give_code(request: Request) -> HttpResponse:
    if not (phone := request.session.get(_PHONE)):
        return redirect("takeover:ask_for_code")
    intro = _(
        "If %(phone)s is the contact of a sign-in that is still to be claimed, a code is on its "
        "way there. If none comes, ask the trading centre."
    )
    return form_page(
        request,
        title=_("Claim your organisation's sign-in"),
        intro=intro % {"phone": phone},
        form=bind(request, CodeForm),
        perform=lambda data: claims.link_for_code(phone, data["code"]),
        submit=_("Continue"),
        then=lambda secret: reverse("takeover:claim", args=[secret]),
        back="takeover:ask_for_code",
    )


@public_page
def claim(request: Request, secret: str) -> HttpResponse:
    found, person = claims.open_link(secret), request.actor.person
    contact = found.organisation.registration
    initial = {"name": contact.contact_name, "email": found.email, "phone": contact.contact_phone}
    return form_page(
        request,
        title=_("Claim the sign-in of %(name)s") % {"name": found.organisation},
        form=bind(request, django_forms.Form if person else forms.ClaimForm, initial=initial),
        perform=lambda data: act_for(request, claims.claim_sign_in(request.actor, secret, **data)),
        submit=_("Claim the sign-in"),
        back="home",
        template="takeover/claim.html",
    )
