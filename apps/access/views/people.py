from typing import Any

from django import forms as django_forms
from django.contrib.auth import login
from django.contrib.auth.views import redirect_to_login
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.access import forms, queries
from apps.access.middleware import CHOSEN_ORGANISATION
from apps.access.services import members, people, second_factor, tokens
from apps.core.models import Kind, Membership, Person, Role
from apps.doors.forms import attempt
from apps.doors.pages import bind, form_page, page, paginate, public_page, searched, signed_in
from apps.doors.requests import Request


def act_for(request: Request, membership: Membership) -> None:
    """Continue as this member, signing in someone who has just chosen their password."""
    if not request.actor.person:
        login(request, membership.person, "django.contrib.auth.backends.ModelBackend")
    request.session[CHOSEN_ORGANISATION] = membership.organisation_id


@signed_in
def profile(request: Request) -> HttpResponse:
    person = request.actor.signed_in
    return form_page(
        request,
        title=_("My sign-in"),
        form=bind(request, forms.ProfileForm, person=person),
        perform=lambda data: people.update_profile(request.actor, data["name"], data["phone"]),
        submit=_("Save"),
        done=_("Saved."),
        back="home",
        template="access/profile.html",
        has_authenticator=second_factor.authenticator(person) is not None,
        tokens=queries.tokens(request.actor) if request.actor.is_staff else None,
    )


@page()
def people_and_tokens(request: Request) -> HttpResponse:
    context = {
        "members": queries.members(request.actor),
        "invitations": queries.invitations(request.actor),
        "tokens": queries.tokens(request.actor),
    }
    return render(request, "access/people.html", context)


def _secret_page(request: Request, form: Any, make: Any, **context: Any) -> HttpResponse:
    """A form whose result is shown once and kept nowhere."""
    back = reverse("access:profile" if request.actor.is_staff else "access:people")
    made, secret = attempt(form, lambda data: make(request.actor, **data))
    template = "access/secret.html" if made else "doors/form_page.html"
    return render(request, template, {"form": form, "secret": secret, "back": back, **context})


@page(role=Role.ADMIN)
def invite(request: Request) -> HttpResponse:
    return _secret_page(
        request,
        bind(request, forms.InviteForm),
        members.invite,
        title=_("Invite a colleague"),
        submit=_("Invite"),
        advice=_("Pass this link to your colleague. It works once, for 7 days."),
    )


@signed_in
def new_token(request: Request) -> HttpResponse:
    return _secret_page(
        request,
        bind(request, forms.TokenForm, for_staff=request.actor.is_staff),
        tokens.create_token,
        title=_("New API token"),
        submit=_("Make the token"),
        advice=_("Copy the token now. It is not shown again."),
    )


@page(role=Role.ADMIN)
def cancel_invitation(request: Request, invitation_id: int) -> HttpResponse:
    invitation = get_object_or_404(queries.invitations(request.actor), pk=invitation_id)
    return form_page(
        request,
        title=_("Cancel the invitation"),
        intro=invitation.email,
        perform=lambda data: members.cancel_invitation(request.actor, invitation),
        back="access:people",
    )


@page(role=Role.ADMIN)
def set_roles(request: Request, membership_id: int) -> HttpResponse:
    membership = get_object_or_404(queries.members(request.actor), pk=membership_id)
    return form_page(
        request,
        title=membership.person.name,
        form=bind(request, forms.RolesForm, initial={"roles": membership.roles}),
        perform=lambda data: members.set_roles(request.actor, membership, **data),
        submit=_("Save"),
        done=_("Saved."),
        back="access:people",
    )


@page(role=Role.ADMIN)
def remove(request: Request, membership_id: int) -> HttpResponse:
    membership = get_object_or_404(queries.members(request.actor), pk=membership_id)
    return form_page(
        request,
        title=_("Remove %(name)s") % {"name": membership.person},
        intro=_("They lose access at once, and the API tokens they made stop working."),
        perform=lambda data: members.remove(request.actor, membership),
        danger=True,
        back="access:people",
    )


@signed_in
def revoke_token(request: Request, api_token_id: int) -> HttpResponse:
    token = get_object_or_404(queries.tokens(request.actor), pk=api_token_id)
    return form_page(
        request,
        title=_("Revoke “%(name)s”") % {"name": token.name},
        intro=_("Programs that use this token stop working at once."),
        perform=lambda data: tokens.revoke_token(request.actor, token),
        danger=True,
        back="access:profile" if request.actor.is_staff else "access:people",
    )


@public_page
def join(request: Request, secret: str) -> HttpResponse:
    invitation = members.open_invitation(secret)
    if not request.actor.person and Person.objects.filter(email=invitation.email).exists():
        return redirect_to_login(request.path)
    return form_page(
        request,
        title=_("Join %(name)s") % {"name": invitation.organisation},
        intro=invitation.email,
        form=bind(request, django_forms.Form if request.actor.person else forms.NewcomerForm),
        perform=lambda data: act_for(request, members.join(request.actor, secret, **data)),
        submit=_("Join"),
        back="home",
    )


@page()
def audit_trail(request: Request) -> HttpResponse:
    with request.actor.reach(Kind.REGULATOR):
        entries = searched(
            request, queries.audit_trail(request.actor), "organisation__name", "person__name"
        )
        return render(request, "access/audit_trail.html", {"entries": paginate(request, entries)})
