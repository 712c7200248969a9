"""Clients for the three doors, and assertions about refusals."""

from contextlib import contextmanager
from secrets import token_urlsafe

import pytest
from django.test import Client
from django.urls import reverse
from django_otp import DEVICE_ID_SESSION_KEY
from django_otp.plugins.otp_totp.models import TOTPDevice
from rest_framework.test import APIClient

from apps.access.middleware import CHOSEN_ORGANISATION
from apps.access.models import ApiToken
from apps.core import clock
from apps.core.encryption import fingerprint
from apps.core.refusals import Refusal

ENGLISH = {"Accept-Language": "en"}


def browser(actor=None):
    """A test client for pages and the admin, past the password and the second factor."""
    client = Client(headers=ENGLISH)
    if actor:
        client.force_login(actor.person, "django.contrib.auth.backends.ModelBackend")
        device, _ = TOTPDevice.objects.get_or_create(user=actor.person, confirmed=True)
        session = client.session
        session[DEVICE_ID_SESSION_KEY] = device.persistent_id
        session[CHOSEN_ORGANISATION] = actor.organisation and actor.organisation.pk
        session.set_expiry(10 * 365 * 24 * 3600)
        session.save()
    return client


def api(actor=None):
    if actor is None:
        return APIClient(headers=ENGLISH)
    secret = token_urlsafe()
    ApiToken.objects.create(
        organisation=actor.organisation,
        person=actor.person,
        name="test",
        roles=list(actor.roles),
        digest=fingerprint(secret),
        created_at=clock.now(),
    )
    return APIClient(headers={**ENGLISH, "Authorization": f"Token {secret}"})


def operate(staff, target, operation, **data):
    """Press an admin button: on a record's screen, or given a model, above its list."""
    name = f"admin:{target._meta.app_label}_{target._meta.model_name}_{operation}"
    url = reverse(name, args=[] if isinstance(target, type) else [target.pk])
    return browser(staff).post(url, data)


@contextmanager
def refused(code=None, match=None):
    with pytest.raises(Refusal, match=match) as caught:
        yield caught
    assert code is None or caught.value.code == code, f"{caught.value.code}: {caught.value}"
