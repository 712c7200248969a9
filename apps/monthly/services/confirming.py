"""What a participant does with its result (SD-NONSPOT 67, 68, 124).

The contracts are in force from publication. An objection gets an answer, not a new result.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django.urls import reverse

from apps.auctions.services.running import required
from apps.core import audit, clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Role, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.monthly.models import Result
from apps.notices.services import notify, notify_staff

Standing = Result.Standing


def confirm(actor: Actor, result: Result) -> None:
    _require_holder(actor, result, Role.OPERATOR)
    with _changing(result, Standing.AWAITING):
        result.confirmed_at = clock.now()
        audit.record(actor, Phrase("Confirmed the result %(result)s", result=result), result)


def object_to(actor: Actor, result: Result, reason: str) -> None:
    _require_holder(actor, result, Role.OPERATOR)
    with _changing(result, Standing.AWAITING):
        result.objection = required(reason)
        text = Phrase(
            "%(name)s objects to the result %(result)s.", name=actor.tenant, result=result
        )
        url = reverse("admin:monthly_result_change", args=[result.pk])
        notify_staff(StaffRole.TRADING, text, url)
        audit.record(actor, text, result)


def answer(actor: Actor, result: Result, reason: str) -> None:
    actor.require_staff(StaffRole.TRADING)
    with _changing(result, Standing.OBJECTED):
        result.answer = required(reason)
        text = Phrase("The centre answered the objection to %(result)s.", result=result)
        notify(result.organisation_id, text, result.round.get_absolute_url())
        audit.record(actor, text, result, organisation_id=result.organisation_id)


def sign(actor: Actor, result: Result) -> None:
    """Signing also confirms. A late signature is taken, and stays marked as late."""
    _require_holder(actor, result, Role.SIGNATORY)
    with _changing(result, *set(Standing) - {Standing.OBJECTED}):
        if not result.needs_signing:
            raise Refusal(Phrase("There is no e-contract to sign here."), code="nothing_to_sign")
        if result.standing is Standing.AWAITING:
            result.confirmed_at = clock.now()
        result.signed_at, result.signed_by = clock.now(), actor.signed_in
        audit.record(actor, Phrase("Signed the e-contracts of %(result)s", result=result), result)


def _require_holder(actor: Actor, result: Result, role: Role) -> None:
    actor.require(*WHOLESALE_KINDS, role=role, active=False)
    actor.require_party(result.organisation_id)


@contextmanager
def _changing(result: Result, *standings: Standing) -> Iterator[None]:
    with locked(Lock.CONTRACT, f"result:{result.pk}"):
        result.refresh_from_db()
        if result.standing not in standings:
            raise wrong_state(result.standing)
        yield
        result.save()
