"""The road that every change takes: request, review, public notice if it is major, effect.

What a type of change checks and does is its `Procedure`. The check runs again at each step.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from django.core.files.base import File
from django.db import transaction
from django.db.models import QuerySet

from apps.core import clock
from apps.core.actors import CONSUMER_KINDS, SYSTEM, Actor
from apps.core.labels import label, wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation, Role, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.documents.services import attach
from apps.lifecycle.models import Change
from apps.lifecycle.parameters import CHANGE_NOTICE_DAYS
from apps.lifecycle.services.common import registry, require_status, tell
from apps.notices.services import notify_each
from apps.participants import queries as participants
from apps.participants.models import Account, PublicNotice
from apps.participants.services import public_notices
from apps.rulebook.queries import current_rulebook

Status = Change.Status


@dataclass
class Procedure:
    change: Change

    @property
    def account(self) -> Account:
        assert self.change.account is not None
        return self.change.account

    def account_ids(self) -> list[int]:
        """Those to lock."""
        return [self.change.account_id] if self.change.account_id else []

    def check(self) -> None:
        raise NotImplementedError

    def summary(self) -> Phrase:
        """What the public is told of a major change."""
        raise NotImplementedError

    def carry_out(self) -> None:
        raise NotImplementedError


P = TypeVar("P", bound=type[Procedure])
_procedures: dict[str, type[Procedure]] = {}


def procedure(*types: Change.Type) -> Callable[[P], P]:
    def register(found: P) -> P:
        _procedures.update(dict.fromkeys(types, found))
        return found

    return register


def about_account(actor: Actor, account: Account, type: Change.Type, **fields: Any) -> Change:
    """Whatever ends or creates a holding is for an administrator."""
    role = Role.OPERATOR if type == Change.Type.ACCOUNT else Role.ADMIN
    organisation = actor.require(*CONSUMER_KINDS, role=role)
    actor.require_party(account.organisation_id)
    return Change(
        organisation=organisation, type=type, subject=account.number, account=account, **fields
    )


def require_undertaking(given: bool) -> None:
    if not given:
        reason = Phrase("A major change needs a new undertaking.")
        raise Refusal(reason, code="undertaking", article="SD-NONSPOT 34", field="undertaking")


@contextmanager
def checked(change: Change) -> Iterator[Procedure]:
    """Lock all that the change touches, and refuse it if it is not possible now."""
    steps = _procedures[change.type](change)
    parties = [each for each in (change.organisation_id, change.recipient_id) if each]
    with locked(Lock.ORGANISATION, *parties), locked(Lock.ACCOUNT, "numbers", *steps.account_ids()):
        change.organisation.refresh_from_db()
        if not change.organisation.is_active:
            raise wrong_state(Organisation.Status(change.organisation.status))
        steps.check()
        yield steps


def submit(actor: Actor, change: Change, paper: File[Any] | None) -> Change:
    """The caller has authorised the request."""
    with registry(), checked(change):
        same = Change.objects.filter(
            organisation=change.organisation, account=change.account, unit=change.unit
        )
        if earlier := same.filter(status__in=Change.OPEN).first():
            reason = Phrase(
                "“%(type)s” is still under way. Withdraw it first.", type=_type(earlier)
            )
            raise Refusal(reason, code="change_open")
        if paper:
            change.paper = attach(
                paper, change.organisation_id, shared_with_id=change.recipient_id, field="paper"
            )
        change.submitted_at = clock.now()
        change.save()
        move(actor, change, Status(change.status))
    return change


def withdraw(actor: Actor, change: Change) -> None:
    """Either the applicant or a new holder may step back."""
    is_detail = change.type in (Change.Type.ACCOUNT, Change.Type.UNIT)
    actor.require(role=Role.OPERATOR if is_detail else Role.ADMIN, active=False)
    actor.require_party(change.organisation_id, change.recipient_id)
    with registry():
        require_status(change, *Change.OPEN)
        public_notices.stop(change.notice)
        move(actor, change, Status.WITHDRAWN)


def approve(actor: Actor, change: Change) -> None:
    actor.require_staff(StaffRole.REGISTRATION)
    with registry():
        require_status(change, Status.PENDING)
        with checked(change) as steps:
            if not change.is_major:
                _carry_out(actor, steps)
                return
            change.notice = public_notices.publish(
                change.organisation,
                PublicNotice.Subject.CHANGE,
                steps.summary(),
                current_rulebook()[CHANGE_NOTICE_DAYS],
            )
            move(actor, change, Status.ON_NOTICE)


def reject(actor: Actor, change: Change, reason: Phrase | str) -> None:
    actor.require_staff(StaffRole.REGISTRATION)
    with registry():
        require_status(change, *Change.OPEN)
        public_notices.stop(change.notice)
        change.note = Phrase("Reason: %(reason)s", reason=reason)
        move(actor, change, Status.REJECTED)


def notices_ended() -> QuerySet[Change]:
    return Change.objects.filter(status=Status.ON_NOTICE, notice__in=public_notices.unopposed())


def end_notice(change: Change) -> None:
    with registry():
        if not (fresh := notices_ended().filter(pk=change.pk).first()):
            return
        try:
            with transaction.atomic(), checked(fresh) as steps:
                _carry_out(SYSTEM, steps)
        except Refusal as refusal:
            reject(SYSTEM, change, refusal.phrase)


def _carry_out(actor: Actor, steps: Procedure) -> None:
    change = steps.change
    steps.carry_out()
    change.day = change.day or clock.today()
    if change.notice:
        public_notices.confirm(change.notice, change.day)
    if change.account_id or change.type == Change.Type.MARKET:
        # SD-NONSPOT 37: the grid company's own records have to follow.
        notify_each(participants.active_ids(Kind.GRID), _news(change, Status.APPROVED))
    move(actor, change, Status.APPROVED)


def move(actor: Actor, change: Change, status: Change.Status) -> None:
    change.status = status
    change.save()
    tell(actor, change, _news(change, status), change.organisation_id, change.recipient_id)


def _news(change: Change, status: Change.Status) -> Phrase:
    names = {"type": _type(change), "subject": change.subject, "status": label(status)}
    return Phrase("%(type)s (%(subject)s): %(status)s.", **names)


def _type(change: Change) -> Phrase:
    return label(Change.Type(change.type))
