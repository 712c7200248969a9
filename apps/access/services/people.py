"""People, their passwords, and the centre's staff."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from axes.utils import reset as forget_failed_sign_ins
from django.conf import settings
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import get_language

from apps.access.models import AccessRequest
from apps.access.services import endings, proposals
from apps.core import audit
from apps.core.actors import Actor, Channel
from apps.core.addresses import read_address
from apps.core.labels import label
from apps.core.models import Membership, Person, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.doors.throttling import throttle
from apps.notices import outbox
from apps.notices.gateways import gateway_for
from apps.notices.models import Message

Act = AccessRequest.Act


class _LinkTokens(PasswordResetTokenGenerator):
    """Whatever ends a person's sessions ends their password links too."""

    def _make_hash_value(self, user: Any, timestamp: int) -> str:
        value = super()._make_hash_value(user, timestamp)
        return f"{value}:{user.sign_in_epoch}" if user.sign_in_epoch else value


link_tokens = _LinkTokens()


def create_person(email: str, name: str, password: str | None, phone: str = "") -> Person:
    person = Person(email=read_address(email), name=name, phone=phone)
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
    if person.phone and phone != person.phone:
        endings.end_codes(person)
        warn(
            person,
            Phrase(
                "Your mobile number was changed to the one ending %(digits)s.", digits=phone[-4:]
            ),
        )
    person.name, person.phone = name, phone
    person.save(update_fields=["name", "phone"])
    audit.record(actor, Phrase("Changed own name or mobile number"), person)


def warn(person: Person, news: Phrase) -> None:
    """Tell someone of a change to their sign-in, by each way that the centre has to reach them."""
    text = Phrase("%(news)s If you did not ask for this, tell the centre.", news=news)
    outbox.send(Message.Channel.EMAIL, person.email, text, person.language)
    if person.phone and gateway_for(Message.Channel.SMS):
        outbox.send(Message.Channel.SMS, person.phone, text, person.language)


def require_password(person: Person, password: str) -> None:
    """Asked of someone who is signed in, since a session may be in other hands."""
    throttle(f"password:{person.pk}", 10, timedelta(minutes=15))
    if not person.check_password(password):
        raise Refusal(Phrase("The password is wrong."), code="wrong_password", field="password")


@transaction.atomic
def password_changed(person: Person, *, by_link: bool) -> None:
    """A new password ends other sessions by itself. A reset ends what those sessions made, too."""
    if by_link:
        endings.end_access(person)
        forget_failed_sign_ins(username=person.email)
    warn(person, Phrase("Your password was changed."))
    action = Phrase("Set a password by a link") if by_link else Phrase("Changed own password")
    audit.record(Actor(Channel.PAGE, person), action, person)


def forget_password(person: Person) -> None:
    person.set_unusable_password()
    person.save(update_fields=["password"])


def password_link(person: Person) -> str:
    """Works once, for an hour. The second factor is still asked for afterwards."""
    parts = [
        urlsafe_base64_encode(str(person.pk).encode()),
        link_tokens.make_token(person),
    ]
    return settings.PORTAL_URL + reverse("access:set_password", args=parts)


def request_password_reset(email: str) -> None:
    """Says nothing about whether the address is known."""
    email = email.strip().lower()
    throttle(f"reset:{email}", 3, timedelta(hours=1))
    if person := Person.objects.filter(email=email, is_active=True).first():
        send_password_link(person)


def send_password_link(person: Person) -> None:
    text = Phrase("Set a new password with this link, within an hour.")
    link, lasts = password_link(person), timedelta(seconds=settings.PASSWORD_RESET_TIMEOUT)
    outbox.send(Message.Channel.EMAIL, person.email, text, person.language, link, lasts=lasts)


def add_staff(actor: Actor, email: str, name: str, roles: Sequence[str]) -> Person:
    """Unless the system adds them, they hold no role until a second administrator approves."""
    with proposals.as_staff(actor, StaffRole.SYSTEM):
        person = _never_admitted(email) or _newcomer(email, name)
        person.name = name
        person.save(update_fields=["name"])
        set_staff_roles(actor, person, roles)
    return person


def _newcomer(email: str, name: str) -> Person:
    if Person.objects.filter(email=read_address(email)).exists():
        reason = Phrase("This e-mail address already has a sign-in. Set its staff roles instead.")
        raise Refusal(reason, code="email_taken", field="email")
    return create_person(email, name, None)


def _never_admitted(email: str) -> Person | None:
    """Someone whose earlier request was rejected, or lapsed."""
    unused = Person.objects.filter(staff_roles=[], last_login=None, memberships=None)
    person = unused.filter(email=email.strip().lower()).first()
    return person if person and not person.has_usable_password() else None


def set_staff_roles(actor: Actor, person: Person, roles: Sequence[str]) -> AccessRequest | None:
    """Taking roles away is done at once. Giving any waits for a second administrator."""
    wanted = sorted(StaffRole(role).value for role in set(roles))
    with proposals.about(actor, person):
        if wanted and Membership.objects.filter(person=person).exists():
            raise Refusal(Phrase("Staff cannot also belong to a market participant."))
        if set(wanted) - set(person.staff_roles) and not actor.is_system:
            summary = Phrase(
                "Give %(name)s (%(email)s) the staff roles: %(roles)s",
                name=person,
                email=person.email,
                roles=_listed(wanted),
            )
            return proposals.propose(actor, Act.ROLES, person, summary, roles=wanted)
        if StaffRole.REGISTRATION in set(person.staff_roles) - set(wanted):
            endings.end_invitations(person)
        was_staff, person.staff_roles = person.is_staff, wanted
        person.save(update_fields=["staff_roles"])
        proposals.drop(Act.ROLES, person)
        if was_staff and not wanted:
            endings.end_access(person)
        action = Phrase(
            "Set the staff roles of %(email)s to: %(roles)s",
            email=person.email,
            roles=", ".join(roles),
        )
        audit.record(actor, action, person)
    return None


def _listed(roles: Sequence[str]) -> Phrase:
    first = label(StaffRole(roles[0]))
    return (
        Phrase("%(first)s, %(rest)s", first=first, rest=_listed(roles[1:])) if roles[1:] else first
    )


def set_active(actor: Actor, person: Person, active: bool, reason: str) -> AccessRequest | None:
    """Blocking is done at once. Unblocking staff waits for a second administrator."""
    with proposals.about(actor, person):
        if active and person.is_staff and not actor.is_system:
            summary = Phrase("Unblock %(name)s (%(email)s)", name=person, email=person.email)
            return proposals.propose(actor, Act.UNBLOCK, person, summary, reason)
        person.is_active = active
        person.save(update_fields=["is_active"])
        proposals.drop(Act.UNBLOCK, person)
        if active:
            action = Phrase("Unblocked %(email)s: %(reason)s", email=person.email, reason=reason)
        else:
            endings.end_access(person)
            action = Phrase("Blocked %(email)s: %(reason)s", email=person.email, reason=reason)
        audit.record(actor, action, person)
    return None
