"""Whether a session has lately shown itself to be its owner's, and may set up an authenticator."""

from typing import Any

from django.http import HttpRequest
from django.utils import timezone
from django_otp.models import Device

from apps.access.services import second_factor
from apps.core.models import Person

SESSION_KEY = "owner_proved"
LASTS_SECONDS = 15 * 60


def note(request: HttpRequest, authenticator: Device | None) -> None:
    """The password was just given, with a code from `authenticator` if that is one."""
    request.session[SESSION_KEY] = [timezone.now().timestamp(), authenticator and authenticator.pk]


def note_sign_in(request: HttpRequest, **kwargs: Any) -> None:
    """Signing in is enough for a first authenticator, but not for replacing one."""
    note(request, None)


def holds(request: HttpRequest, person: Person) -> bool:
    given_at, proved = request.session.get(SESSION_KEY, (0, None))
    present = second_factor.authenticator(person)
    is_recent = timezone.now().timestamp() - given_at < LASTS_SECONDS
    return is_recent and proved == (present and present.pk)
