from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpResponse
from django.urls import reverse

from apps.access import queries
from apps.access.services import second_factor, tokens
from apps.core.actors import Actor, Channel
from apps.doors.middleware import Middleware
from apps.doors.requests import Request, is_api

CHOSEN_ORGANISATION = "organisation"


class ActorMiddleware(Middleware):
    """Works out who is acting, and keeps the request inside that actor's scope.

    Someone who still owes a second factor is a visitor, at every door.
    """

    def __call__(self, request: Request) -> HttpResponse:
        request.memberships = []
        request.actor = self._by_token(request) if is_api(request) else self._by_session(request)
        with request.actor.scope():
            return self.get_response(request)

    def process_view(self, request: Request, view: Any, *args: Any) -> HttpResponse | None:
        if is_api(request) or request.actor.person or not request.user.is_authenticated:
            return None
        if getattr(view, "before_second_factor", False):
            return None
        return redirect_to_login(request.get_full_path(), reverse("access:second_factor"))

    def _by_token(self, request: Request) -> Actor:
        secret = presented_token(request)
        return tokens.actor_for(secret) if secret else Actor(Channel.API)

    def _by_session(self, request: Request) -> Actor:
        user: Any = request.user
        if not user.is_authenticated:
            return Actor(Channel.PAGE)
        memberships = queries.memberships_of(user)
        if not user.is_verified() and second_factor.is_required(user, memberships):
            return Actor(Channel.PAGE)
        request.memberships = memberships
        if not memberships:
            return Actor(Channel.ADMIN if user.is_staff else Channel.PAGE, user)
        chosen = request.session.get(CHOSEN_ORGANISATION)
        return Actor.of(
            next((m for m in memberships if m.organisation_id == chosen), memberships[0])
        )


def presented_token(request: Any) -> str:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    return secret.strip() if scheme.lower() == "token" else ""


def before_second_factor(view: Any) -> Any:
    """Marks a view that someone who has given only a password may reach."""
    view.before_second_factor = True
    return view
