"""Leaving the market, by choice or by order (SD-NONSPOT 20-23, 36, 146)."""

from datetime import date
from typing import Any

from django.core.files.base import File

from apps.auctions.services.cancelling import cancel_orders_of
from apps.core import clock
from apps.core.actors import SYSTEM, WHOLESALE_KINDS, Actor
from apps.core.labels import label, wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation, Role, StaffRole
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Forbidden, Refusal
from apps.documents.services import attach
from apps.lifecycle import queries
from apps.lifecycle.models import Exit
from apps.lifecycle.parameters import EXIT_NOTICE_DAYS
from apps.lifecycle.services import bans, commitments, holdings, last_resort, leaving, trading
from apps.lifecycle.services.common import registry, require_status, tell
from apps.notices.services import notify_each
from apps.participants import queries as participants
from apps.participants.models import Ban, PublicNotice, Registration
from apps.participants.services import public_notices, suspensions
from apps.retail.services.endings import lapse_company_contracts
from apps.rulebook.queries import current_rulebook

Ground, Status, Subject = Exit.Ground, Exit.Status, PublicNotice.Subject
PARTICIPANT_KINDS = (Kind.RETAIL_USER, *WHOLESALE_KINDS)


def grounds_for(kind: str) -> list[Exit.Ground]:
    """Art. 20 binds generators and users. A retail company needs no such ground."""
    if kind == Kind.RETAILER:
        return [Ground.RETAILER]
    return [Ground.BANKRUPTCY, Ground.POLICY, Ground.GRID, Ground.UNJUSTIFIED]


def apply(actor: Actor, ground: str, reason: str, paper: File[Any]) -> Exit:
    organisation = actor.require(*PARTICIPANT_KINDS, role=Role.ADMIN)
    if ground not in grounds_for(organisation.kind):
        text = Phrase("This ground is not open to your kind of organisation.")
        raise Refusal(text, code="bad_ground", article="SD-NONSPOT 20", field="ground")
    with registry():
        exit = _open(organisation, ground, reason, paper)
        _move(actor, exit, Status.PENDING)
    return exit


def force(actor: Actor, organisation: Organisation, reason: str, paper: File[Any]) -> Exit:
    """Carry out the authorities' order. It displaces an application of the participant's own."""
    actor.require_staff(StaffRole.REGISTRATION)
    with registry():
        own = Exit.objects.filter(organisation=organisation, status__in=Exit.OPEN)
        for earlier in own.exclude(ground=Ground.FORCED):
            reject(actor, earlier, reason)
        exit = _open(organisation, Ground.FORCED, reason, paper)
        exit.save()
        _give_notice(actor, exit)
    return exit


def _open(organisation: Organisation, ground: str, reason: str, paper: File[Any]) -> Exit:
    organisation.refresh_from_db()
    if not organisation.is_active:
        raise wrong_state(Organisation.Status(organisation.status))
    if organisation.kind not in PARTICIPANT_KINDS:
        raise Refusal(Phrase("Only a trading participant can leave the market."), code="bad_kind")
    if (
        queries.live_exits().filter(organisation=organisation).exists()
        or Registration.objects.get(organisation=organisation).held_until
    ):
        raise Refusal(Phrase("This registration is already to end."), code="leaving")
    return Exit(
        organisation=organisation,
        ground=ground,
        reason=reason,
        paper=attach(paper, organisation.pk, field="paper"),
        submitted_at=clock.now(),
    )


def accept(actor: Actor, exit: Exit) -> None:
    """Put an application on public notice. One whose ground does not hold is rejected instead."""
    actor.require_staff(StaffRole.REGISTRATION)
    with registry():
        require_status(exit, Status.PENDING)
        _give_notice(actor, exit)


def _give_notice(actor: Actor, exit: Exit) -> None:
    organisation = exit.organisation
    subject = Subject.FORCED_EXIT if exit.is_forced else Subject.VOLUNTARY_EXIT
    summary = Phrase(
        "Is to leave the market. Ground: %(ground)s.", ground=label(Ground(exit.ground))
    )
    days = current_rulebook()[EXIT_NOTICE_DAYS]
    with locked(Lock.ORGANISATION, organisation.pk):
        exit.notice = public_notices.publish(organisation, subject, summary, days)
        if organisation.kind in (Kind.RETAILER, Kind.RETAIL_USER):
            cause = Phrase("it is leaving the market")
            signing = suspensions.Activity.SIGNING
            suspensions.suspend(organisation.pk, signing, _source(exit), cause, "SD-NONSPOT 36")
        bound = commitments.bindings_from(organisation, clock.this_month())
        partners = {pk for pair in bound.values_list("user", "retailer") for pk in pair}
        text = Phrase("%(name)s is on public notice to leave the market.", name=organisation)
        notify_each(partners - {organisation.pk}, text, exit.notice.get_absolute_url())
        _move(actor, exit, Status.ON_NOTICE)


def withdraw(actor: Actor, exit: Exit) -> None:
    actor.require(role=Role.ADMIN)
    actor.require_party(exit.organisation_id)
    if exit.is_forced:
        text = Phrase("A forced exit cannot be withdrawn. You can raise a dispute.")
        raise Forbidden(text, article="SD-NONSPOT 183")
    _stop(actor, exit, Status.WITHDRAWN, "")


def reject(actor: Actor, exit: Exit, reason: str) -> None:
    actor.require_staff(StaffRole.REGISTRATION)
    _stop(actor, exit, Status.REJECTED, reason)


def _stop(actor: Actor, exit: Exit, status: Exit.Status, note: str) -> None:
    with registry():
        require_status(exit, *Exit.OPEN)
        public_notices.stop(exit.notice)
        suspensions.lift(exit.organisation_id, _source(exit))
        exit.note = note
        _move(actor, exit, status)


def confirm(actor: Actor, exit: Exit, month: date) -> None:
    """Fix the first month outside the market. Until then it is settled on its contracts."""
    actor.require_staff(StaffRole.REGISTRATION)
    with registry():
        require_status(exit, Status.ON_NOTICE)
        assert exit.notice is not None
        public_notices.require_unopposed(exit.notice)
        _require_month(exit, month)
        organisation, exit.month = exit.organisation, month
        if exit.is_penalised:
            commitments.reverse_wholesale(organisation, month)
        with locked(Lock.ORGANISATION, organisation.pk):
            _wind_up(actor, exit, month)
        public_notices.confirm(exit.notice, month)
        if exit.is_penalised:
            bans.impose(organisation, Ban.Cause(exit.ground), exit.reason, counted_from=month)
        text = Phrase(
            "%(name)s leaves the market from %(month)s.", name=organisation, month=month_text(month)
        )
        overseers = participants.active_ids(Kind.GRID, Kind.DISPATCH, Kind.REGULATOR)
        notify_each(overseers, text, exit.notice.get_absolute_url())
        _move(actor, exit, Status.CONFIRMED)
        last_resort.flag_leaver(exit)
    if exit.is_penalised:
        trading.cancel_orders_of_entity(organisation.credit_code, text)
    else:
        cancel_orders_of(SYSTEM, organisation.pk, text)


def _require_month(exit: Exit, month: date) -> None:
    next_month = add_months(clock.this_month(), 1)
    if exit.is_penalised and month != next_month:
        reason = Phrase("This exit takes effect from %(month)s.", month=month_text(next_month))
        raise Refusal(reason, code="bad_month", article="SD-NONSPOT 146", field="month")
    if not next_month <= month <= add_months(next_month, 11):
        raise Refusal(Phrase("Choose one of the next 12 months."), code="bad_month", field="month")


def _wind_up(actor: Actor, exit: Exit, month: date) -> None:
    organisation = exit.organisation
    with locked(Lock.ACCOUNT, *organisation.accounts.values_list("pk", flat=True)):
        if not exit.is_penalised:
            commitments.require_none(organisation, month, "SD-NONSPOT 36")
            commitments.require_no_arrears(organisation)
        why = Phrase("The user is leaving the market.")
        exit.account_ids = leaving.schedule(organisation, month, why)
    if organisation.kind == Kind.RETAILER and exit.is_penalised:
        lapse_company_contracts(actor, organisation, Phrase("it is leaving the market"))
        holdings.end_bindings(commitments.bindings_from(organisation, month), month)


def _move(actor: Actor, exit: Exit, status: Exit.Status) -> None:
    exit.status = status
    exit.save()
    text = Phrase("Exit from the market: %(status)s.", status=label(status))
    tell(actor, exit, text, exit.organisation_id)


def _source(exit: Exit) -> str:
    return f"exit:{exit.pk}"
