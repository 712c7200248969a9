"""A fresh proof that a signatory means one particular act (SD-RETAIL 5, 6)."""

import hmac
import json
import secrets
from datetime import timedelta

from django.conf import settings
from django.db import models, transaction
from django.utils.translation import gettext_lazy as _

from apps.access.models import OneTimeCode
from apps.access.services import second_factor
from apps.core import clock, webhooks
from apps.core.actors import Actor
from apps.core.encryption import fingerprint
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.doors.throttling import throttle
from apps.notices import outbox
from apps.notices.models import Message

CODE_LASTS = timedelta(minutes=5)
MOST_ATTEMPTS = 5


class Proof(models.TextChoices):
    SMS = "sms", _("One-time code by SMS")
    OUTBOX = "outbox", _("One-time code through the centre's outbox")
    AUTHENTICATOR = "authenticator", _("Authenticator code")


@transaction.atomic
def send_code(actor: Actor, purpose: str, act: Phrase) -> Message:
    """`purpose` ties the code to one act and its terms. `act` says so in the message."""
    person = actor.signed_in
    if not person.phone:
        raise Refusal(Phrase("Add your mobile number under “My sign-in” first."), code="no_phone")
    throttle(f"code:{person.pk}", 20, timedelta(hours=1))
    code = f"{secrets.randbelow(10**6):06d}"
    text = Phrase(
        "Your code is %(code)s, valid for 5 minutes, for: %(act)s. Give it to nobody.",
        code=code,
        act=act,
    )
    message = outbox.send(
        Message.Channel.SMS, person.phone, text, person.language, lasts=CODE_LASTS
    )
    fresh = {"digest": fingerprint(purpose + code), "sent_at": clock.now(), "attempts": 0}
    fresh["went_by_sms"] = message.status == Message.Status.QUEUED
    with market_scope("codes belong to people, not to tenants"):
        OneTimeCode.objects.update_or_create(person=person, purpose=purpose, defaults=fresh)
    return message


def prove(actor: Actor, purpose: str, code: str) -> Proof:
    """Use up a code. Call it outside the act's transaction, so that a wrong guess still counts."""
    person = actor.signed_in
    with market_scope("codes belong to people, not to tenants"), transaction.atomic():
        live = OneTimeCode.objects.filter(
            person=person,
            purpose=purpose,
            attempts__lt=MOST_ATTEMPTS,
            sent_at__gt=clock.now() - CODE_LASTS,
        )
        if sent := live.select_for_update().first():
            if hmac.compare_digest(sent.digest, fingerprint(purpose + code)):
                sent.delete()
                return Proof.SMS if sent.went_by_sms else Proof.OUTBOX
            live.update(attempts=sent.attempts + 1)
    if not code.isdecimal():
        raise second_factor.wrong_code()
    second_factor.verify(person, code)
    return Proof.AUTHENTICATOR


def check_face(actor: Actor, purpose: str) -> bool:
    """Whether a face check was made and passed. With no service set up, none is made."""
    if not settings.FACE_CHECK_WEBHOOK_URL:
        return False
    person = actor.signed_in
    payload = {"name": person.name, "phone": person.phone, "purpose": purpose}
    try:
        passed = json.loads(webhooks.call(settings.FACE_CHECK_WEBHOOK_URL, payload))["passed"]
    except (webhooks.WebhookError, ValueError, LookupError, TypeError):
        reason = Phrase("The face-check service did not answer. Try again shortly.")
        raise Refusal(reason, code="face_check_unavailable") from None
    if passed is not True:
        raise Refusal(Phrase("The face check was not passed."), article="SD-RETAIL 5")
    return True
