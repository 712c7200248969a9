"""A taken-over organisation's contact becomes its first administrator and signatory.

The proof is a link sent to the contact's e-mail address, or a code sent to its mobile number.
"""

import hmac
import secrets
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils.translation import get_language

from apps.access.services import members, people
from apps.access.services.intent import CODE_LASTS, MOST_ATTEMPTS
from apps.core import audit, clock, set_up
from apps.core.actors import Actor
from apps.core.encryption import fingerprint
from apps.core.locks import Lock, locked
from apps.core.models import Membership, Organisation, Role, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.doors.throttling import throttle
from apps.notices import outbox
from apps.notices.gateways import gateway_for
from apps.notices.models import Message
from apps.participants.rules.identifiers import is_mobile
from apps.takeover.models import Claim

LINK_LASTS = timedelta(days=14)
AFTER_CODE = timedelta(minutes=30)
LARGEST_BATCH, SENT_AT_ONCE = 20_000, 200
Status, Channel = Claim.Status, Message.Channel


def unclaimed() -> QuerySet[Claim]:
    """One that has got an administrator in another way has nothing left to claim."""
    has_members = Exists(Membership.objects.filter(organisation=OuterRef("organisation")))
    claims = Claim.objects.filter(~has_members, organisation__status=Organisation.Status.ACTIVE)
    return claims.exclude(status=Status.CLAIMED)


@transaction.atomic
def invite_batch(actor: Actor, size: int, kind: str = "", *, again: bool = False) -> int:
    """Queue the next invitations. `again` takes those who have not answered theirs instead."""
    _require_can_invite(actor)
    waiting = _within_reach().filter(status=Status.INVITED if again else Status.WAITING)
    if kind:
        waiting = waiting.filter(organisation__kind=kind)
    batch = waiting.order_by("invited_at", "id").values("pk")[:size]
    if not (count := Claim.objects.filter(pk__in=batch).update(status=Status.QUEUED)):
        raise Refusal(Phrase("Nobody of this kind is waiting."), code="nobody_waiting")
    action = Phrase("Invited contacts to claim their sign-ins: %(count)s", count=count)
    audit.record(actor, action, actor.signed_in)
    return count


@transaction.atomic
def invite(actor: Actor, claim: Claim) -> None:
    _require_can_invite(actor)
    if not unclaimed().filter(pk=claim.pk).exists():
        raise Refusal(Phrase("This sign-in has been claimed."), code="claimed")
    if not _within_reach().filter(pk=claim.pk).update(status=Status.QUEUED):
        reason = Phrase("No e-mail address or mobile number to claim a sign-in with")
        raise Refusal(reason, code="out_of_reach")
    action = Phrase("Invited the contact to claim the sign-in")
    audit.record(actor, action, claim, organisation_id=claim.organisation_id)


def _within_reach() -> QuerySet[Claim]:
    has_mobile = Q(organisation__registration__contact_phone__startswith="1")
    return unclaimed().filter(has_mobile | ~Q(email=""))


def _require_can_invite(actor: Actor) -> None:
    actor.require_staff(StaffRole.REGISTRATION)
    set_up.require_open()
    if not any(map(gateway_for, Channel.values)):
        reason = Phrase("Invitations need an e-mail or SMS gateway, and neither is set up.")
        raise Refusal(reason, code="no_gateway")


def any_left() -> bool:
    with market_scope("only whether there are any"):
        return unclaimed().exists()


def to_invite() -> list[int]:
    queued = Claim.objects.filter(status=Status.QUEUED).order_by("id")
    return list(queued.values_list("pk", flat=True)[:SENT_AT_ONCE])


@transaction.atomic
def send_invitation(claim_id: int) -> None:
    queued = Claim.objects.filter(pk=claim_id, status=Status.QUEUED).select_for_update(of=["self"])
    if (claim := queued.select_related("organisation__registration").first()) is None:
        return
    names = {"name": claim.organisation, "centre": settings.CENTRE_NAME}
    language = settings.LANGUAGE_CODE
    if claim.email:
        text = Phrase(
            "%(centre)s has moved %(name)s to its new portal. Claim the sign-in with this link, "
            "within 14 days.",
            **names,
        )
        link = reverse("takeover:claim", args=[_new_link(claim, LINK_LASTS)])
        address = settings.PORTAL_URL + link
        outbox.send(Channel.EMAIL, claim.email, text, language, address, lasts=LINK_LASTS)
    if is_mobile(phone := claim.organisation.registration.contact_phone):
        text = Phrase(
            "%(centre)s has moved %(name)s to its new portal. Claim the sign-in here, with this "
            "mobile number.",
            **names,
        )
        link = reverse("takeover:ask_for_code")
        outbox.send(Channel.SMS, phone, text, language, settings.PORTAL_URL + link)
    claim.status, claim.invited_at = Status.INVITED, clock.now()
    claim.save()


def send_code(phone: str) -> Message | None:
    """A visitor must not learn from the answer whether the number is known."""
    set_up.require_open()
    throttle(f"claim:{phone}", 5, timedelta(hours=1))
    with market_scope("the number names the organisation"), transaction.atomic():
        if claim := _by_phone(phone):
            code = f"{secrets.randbelow(10**6):06d}"
            claim.code_digest, claim.code_attempts = fingerprint(f"claim:{claim.pk}:{code}"), 0
            claim.code_expires_at = clock.now() + CODE_LASTS
            claim.save()
            text = Phrase(
                "Your code is %(code)s, valid for 5 minutes, for: %(act)s. Give it to nobody.",
                code=code,
                act=Phrase("claiming the sign-in of %(name)s", name=claim.organisation),
            )
            return outbox.send(Channel.SMS, phone, text, get_language(), lasts=CODE_LASTS)
    return None


def link_for_code(phone: str, code: str) -> str:
    """Use up a code, and give the secret of a link in its place. A wrong guess counts."""
    with market_scope("the number names the organisation"), transaction.atomic():
        claim = _by_phone(phone)
        if claim and claim.code_expires_at and clock.now() < claim.code_expires_at:
            claim.code_attempts += 1
            expected = fingerprint(f"claim:{claim.pk}:{code}")
            is_right = hmac.compare_digest(claim.code_digest, expected)
            secret = ""
            if is_right and claim.code_attempts <= MOST_ATTEMPTS:
                claim.code_digest, secret = "", _new_link(claim, AFTER_CODE)
            claim.code_attempts = min(claim.code_attempts, MOST_ATTEMPTS)
            claim.save()
            if secret:
                return secret
    raise Refusal(Phrase("The code is wrong, or has expired."), code="wrong_code", field="code")


def open_link(secret: str) -> Claim:
    with market_scope("the secret names the organisation"):
        live = unclaimed().filter(link_digest=fingerprint(secret), link_expires_at__gt=clock.now())
        if claim := live.select_related("organisation__registration").first():
            return claim
    reason = Phrase(
        "This link has expired or was used. Claim the sign-in with the contact's mobile number, "
        "or ask the trading centre."
    )
    raise Refusal(reason, code="link_expired")


def claim_sign_in(actor: Actor, secret: str, **newcomer: str) -> Membership:
    """As the signed-in person, or as a newcomer with an `email`, `name`, `password` and `phone`."""
    organisation_id = open_link(secret).organisation_id
    with market_scope("the claim is the centre's"), locked(Lock.ORGANISATION, organisation_id):
        claim = open_link(secret)
        person = actor.person or people.create_person(**newcomer)
        membership = members.add_member(claim.organisation, person, [Role.ADMIN, Role.SIGNATORY])
        claim.status, claim.claimed_at, claim.link_digest = Status.CLAIMED, clock.now(), ""
        claim.save()
        audit.record(Actor.of(membership, actor.channel), Phrase("Claimed the sign-in"), membership)
    return membership


def _by_phone(phone: str) -> Claim | None:
    theirs = unclaimed().filter(
        organisation__registration__contact_phone=phone,
        organisation__registration__holds_phone=True,
    )
    return theirs.select_related("organisation").select_for_update(of=["self"]).first()


def _new_link(claim: Claim, lasts: timedelta) -> str:
    secret = secrets.token_urlsafe(32)
    claim.link_digest, claim.link_expires_at = fingerprint(secret), clock.now() + lasts
    return secret
