"""An authenticator app, with printed recovery codes (SD-NONSPOT 30)."""

from collections.abc import Iterable

from django.db import transaction
from django_otp.models import Device
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from apps.access.models import AccessRequest
from apps.access.services import endings, people, proposals
from apps.core import audit
from apps.core.actors import Actor, Channel
from apps.core.models import Kind, Membership, Person
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal

RECOVERY_CODES = 8


def authenticator(person: Person) -> TOTPDevice | None:
    return TOTPDevice.objects.filter(user=person, confirmed=True).first()


def is_required(person: Person, memberships: Iterable[Membership]) -> bool:
    """Only those who are retail users and nothing else may go without."""
    beyond_retail = any(each.organisation.kind != Kind.RETAIL_USER for each in memberships)
    return person.is_staff or beyond_retail or authenticator(person) is not None


def prove_owner(person: Person, password: str, code: str = "") -> None:
    """What comes before a new authenticator: the password, and a code from the old one."""
    people.require_password(person, password)
    if authenticator(person):
        verify(person, code)
    abandon_setup(person)


def abandon_setup(person: Person) -> None:
    """Whoever saw the key of an unfinished set-up must not come to share the next one."""
    TOTPDevice.objects.filter(user=person, confirmed=False).delete()


def begin_setup(person: Person) -> TOTPDevice:
    pending = TOTPDevice.objects.filter(user=person, confirmed=False).first()
    return pending or TOTPDevice.objects.create(user=person, confirmed=False, name="authenticator")


def finish_setup(person: Person, code: str) -> tuple[TOTPDevice, list[str]]:
    """Replace any earlier authenticator, and return the new one with fresh recovery codes.

    Every session ends. The caller may renew its own.
    """
    device = begin_setup(person)
    if not device.verify_token(code):
        raise wrong_code()
    with transaction.atomic():
        TOTPDevice.objects.filter(user=person).exclude(pk=device.pk).delete()
        StaticDevice.objects.filter(user=person).delete()
        device.confirmed = True
        device.save()
        recovery = StaticDevice.objects.create(user=person, name="recovery codes")
        codes = [StaticToken.random_token() for _ in range(RECOVERY_CODES)]
        StaticToken.objects.bulk_create(StaticToken(device=recovery, token=each) for each in codes)
        endings.end_sessions(person)
        people.warn(person, Phrase("A new authenticator was set up for your sign-in."))
        audit.record(Actor(Channel.PAGE, person), Phrase("Set up an authenticator"), person)
    return device, codes


def verify(person: Person, code: str) -> Device:
    """Take an authenticator code or a recovery code. Each failure lengthens the wait."""
    kind = TOTPDevice if code.isdecimal() and len(code) == 6 else StaticDevice
    with transaction.atomic():
        device = kind.objects.select_for_update().filter(user=person, confirmed=True).first()
        passed = device is not None and device.verify_token(code.lower())
    if not passed:
        raise wrong_code()
    return device


def reset(actor: Actor, person: Person, reason: str) -> AccessRequest | None:
    """For someone who lost both phone and codes, once staff have checked who they are.

    A colleague's reset waits for a second administrator.
    """
    with proposals.about(actor, person):
        if person.is_staff and not actor.is_system:
            summary = Phrase(
                "Reset the second factor of %(name)s (%(email)s)", name=person, email=person.email
            )
            return proposals.propose(actor, AccessRequest.Act.RESET, person, summary, reason)
        forget(person)
        proposals.drop(AccessRequest.Act.RESET, person)
        people.warn(person, Phrase("Your second factor was reset."))
        action = Phrase(
            "Reset the second factor of %(email)s: %(reason)s", email=person.email, reason=reason
        )
        audit.record(actor, action, person)
    return None


def forget(person: Person) -> None:
    """Drop the authenticator and the recovery codes, with all that they let in."""
    TOTPDevice.objects.filter(user=person).delete()
    StaticDevice.objects.filter(user=person).delete()
    endings.end_access(person)


def wrong_code() -> Refusal:
    reason = Phrase("The code is wrong or has expired. After a wrong code, wait a few seconds.")
    return Refusal(reason, code="wrong_code", field="code")
