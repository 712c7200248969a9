"""Ending what a sign-in has opened, for when it may have been in other hands."""

from django.db.models import F, Q
from django_otp.plugins.otp_totp.models import TOTPDevice

from apps.access.models import AccessRequest, ApiToken, Invitation, OneTimeCode
from apps.core import clock
from apps.core.models import Person
from apps.core.tenancy import market_scope


def end_sessions(person: Person) -> None:
    Person.objects.filter(pk=person.pk).update(sign_in_epoch=F("sign_in_epoch") + 1)
    person.refresh_from_db(fields=["sign_in_epoch"])


def end_codes(person: Person) -> None:
    with market_scope("codes belong to people, not to tenants"):
        OneTimeCode.objects.filter(person=person).delete()


def end_invitations(person: Person) -> None:
    with market_scope("a person may have invited into any organisation"):
        Invitation.objects.filter(invited_by=person).delete()


def end_access(person: Person) -> None:
    """End the sessions, and everything that one of them could have left as a way back in."""
    end_sessions(person)
    end_codes(person)
    end_invitations(person)
    TOTPDevice.objects.filter(user=person, confirmed=False).delete()
    with market_scope("a person may belong to any organisation"):
        ApiToken.objects.filter(person=person, revoked_at=None).update(revoked_at=clock.now())
        unfinished = Q(status="pending") | Q(status="approved", act=AccessRequest.Act.RELAY)
        AccessRequest.objects.filter(unfinished, proposed_by=person).update(status="lapsed")
