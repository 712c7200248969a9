"""People, their passwords, and the centre's staff."""

from collections.abc import Sequence
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import get_language

from apps.core import audit
from apps.core.actors import Actor
from apps.core.models import Membership, Person, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.doors.throttling import throttle
from apps.notices import outbox
from apps.notices.models import Message


def create_person(email: str, name: str, password: str | None, phone: str = "") -> Person:
    person = Person(email=email.strip().lower(), name=name, phone=phone)
    if (language := get_language()) in dict(settings.LANGUAGES):
        person.language = language
    person.set_password(password)
    try:
        with transaction.atomic():
            person.save()
    except IntegrityError:
        reason = Phrase("This e-mail address already has a sign-in. Sign in first.")
        raise Refusal(reason, code="email_taken", field="email") from None
    return person


@transaction.atomic
def update_profile(actor: Actor, name: str, phone: str) -> None:
    person = actor.signed_in
    person.name, person.phone = name, phone
    person.save(update_fields=["name", "phone"])
    audit.record(actor, Phrase("Changed own name or mobile number"), person)


def password_link(person: Person) -> str:
    """Works once, for an hour. The second factor is still asked for afterwards."""
    parts = [
        urlsafe_base64_encode(str(person.pk).encode()),
        default_token_generator.make_token(person),
    ]
    return settings.PORTAL_URL + reverse("access:set_password", args=parts)


def request_password_reset(email: str) -> None:
    """Says nothing about whether the address is known."""
    email = email.strip().lower()
    throttle(f"reset:{email}", 3, timedelta(hours=1))
    if person := Person.objects.filter(email=email, is_active=True).first():
        text = Phrase("Set a new password with this link, within an hour.")
        outbox.send(Message.Channel.EMAIL, email, text, person.language, password_link(person))


@transaction.atomic
def add_staff(actor: Actor, email: str, name: str, roles: Sequence[str]) -> Person:
    actor.require_staff(StaffRole.SYSTEM)
    person = create_person(email, name, None)
    set_staff_roles(actor, person, roles)
    return person


@transaction.atomic
def set_staff_roles(actor: Actor, person: Person, roles: Sequence[str]) -> None:
    _require_another(actor, person)
    with market_scope("a person may belong to any organisation"):
        if roles and Membership.objects.filter(person=person).exists():
            raise Refusal(Phrase("Staff cannot also belong to a market participant."))
    person.staff_roles = sorted(StaffRole(role).value for role in set(roles))
    person.save(update_fields=["staff_roles"])
    action = Phrase(
        "Set the staff roles of %(email)s to: %(roles)s", email=person.email, roles=", ".join(roles)
    )
    audit.record(actor, action, person)


@transaction.atomic
def set_active(actor: Actor, person: Person, active: bool, reason: str) -> None:
    _require_another(actor, person)
    person.is_active = active
    person.save(update_fields=["is_active"])
    if active:
        action = Phrase("Unblocked %(email)s: %(reason)s", email=person.email, reason=reason)
    else:
        action = Phrase("Blocked %(email)s: %(reason)s", email=person.email, reason=reason)
    audit.record(actor, action, person)


def _require_another(actor: Actor, person: Person) -> None:
    actor.require_staff(StaffRole.SYSTEM)
    if not actor.is_system:
        actor.require_second_person(person.pk)
