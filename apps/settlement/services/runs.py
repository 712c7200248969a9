"""Starting a run, and the steps that workers take. Any step may come twice, or be cut short."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import date
from fractions import Fraction

from celery import shared_task
from django.db.models import Max
from django.urls import reverse

from apps.core import audit, clock
from apps.core.actors import SYSTEM, Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, exclusively, locked
from apps.core.models import StaffRole
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.set_up import is_settled_here, require_settled_here
from apps.core.sweep import enqueue
from apps.core.tenancy import market_scope
from apps.core.units import fraction_text
from apps.notices.services import notify_staff
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import rulebook_for, working_calendar
from apps.settlement import parameters, queries
from apps.settlement.drafting import chunks, closing, freezing
from apps.settlement.gathering.month import terms_kept
from apps.settlement.gathering.monthly.prices import require_prices_closed
from apps.settlement.gathering.readiness import Plan, Readiness
from apps.settlement.gathering.roster import has_business, has_wholesale_data
from apps.settlement.models import Chunk, Run, Statement

logger = logging.getLogger(__name__)
FREEZE, CLOSE = 0, -1
"""A step is one of these, or a chunk's number."""


def month_locked(month: date, *others: str) -> AbstractContextManager[None]:
    return locked(Lock.SETTLEMENT, month_text(month), *others)


def require_status(run: Run, *allowed: Run.Status) -> None:
    run.refresh_from_db()
    if run.status not in allowed:
        raise wrong_state(Run.Status(run.status))


def console_url(run: Run) -> str:
    return reverse("admin:settlement_run_change", args=[run.pk])


def start(actor: Actor, month: date, plan: Plan | None = None, k: Fraction | None = None) -> Run:
    """Draft a month. Asked twice while it is being drafted, it gives the same run."""
    actor.require_staff(StaffRole.SETTLEMENT)
    require_settled_here(month)
    if month >= clock.this_month():
        reason = Phrase("%(month)s is not over yet.", month=month_text(month))
        raise Refusal(reason, code="month_not_over", field="month")
    plan = plan or Plan.suggested(month)
    has_spot_market = rulebook_for(month)[SPOT_MARKET]
    if not has_spot_market and plan != Plan.suggested(month):
        reason = Phrase("Without a spot market, a month is settled whole, with no reference price.")
        raise Refusal(reason, code="no_choice")
    if plan.uses_books and plan.scope != Run.Scope.MARKET:
        reason = Phrase("The books give a reference price or adders only for the whole market.")
        raise Refusal(reason, code="no_books", field="scope")
    k = rulebook_for(month)[parameters.REFERENCE_K] if k is None else k
    terms = {**vars(plan), "k": fraction_text(k), "kind": Run.Kind.MONTHLY}
    with month_locked(month):
        runs = Run.objects.filter(month=month)
        if same := runs.filter(status__in=Run.WORKING, **terms).first():
            return same
        _require_none_under_way(month)
        if queries.settled_run(month):
            reason = Phrase("%(month)s is final. Correct it instead.", month=month_text(month))
            raise Refusal(reason, code="already_final", field="month")
        if Readiness(month, plan).is_empty:
            reason = Phrase("There is nothing to settle in %(month)s.", month=month_text(month))
            raise Refusal(reason, code="nothing_to_settle", field="month")
        require_scope(month, plan.scope)
        if not has_spot_market:
            require_prices_closed(month)
        return _create(actor, month, **terms)


def require_scope(month: date, scope: str) -> None:
    """Retail alone would pay a company its customers' bills, and charge it nothing."""
    if scope == Run.Scope.RETAIL and has_wholesale_data(month):
        reason = Phrase(
            "%(month)s has wholesale contracts or day-ahead volumes, so it takes a draft for the"
            " whole market.",
            month=month_text(month),
        )
        raise Refusal(reason, code="has_wholesale", field="scope")


def release(actor: Actor, month: date) -> Run:
    """Work out the statements that a final month still holds.

    Final bills stand, and their company is costed on the readings that they were made with.
    """
    actor.require_staff(StaffRole.SETTLEMENT)
    with month_locked(month):
        terms = _terms_of_final(month)
        if not Statement.objects.filter(month=month, status=Statement.Status.HELD).exists():
            raise Refusal(Phrase("No statement of this month is held."), code="nothing_held")
        return _create(actor, month, kind=Run.Kind.RELEASE, **terms)


def correct(actor: Actor, month: date, reason: str) -> Run:
    """Work a final month out again from today's readings, prices and contracts."""
    actor.require_staff(StaffRole.SETTLEMENT)
    if not reason.strip():
        raise Refusal(Phrase("Give the reason."), code="required", field="reason")
    rulebook = rulebook_for(clock.today())
    reach = rulebook[parameters.CORRECTION_MONTHS]
    if month < add_months(clock.this_month(), -reach):
        raise Refusal(
            Phrase("A correction reaches back %(count)s months at most.", count=reach),
            code="too_old",
            article=rulebook.article(parameters.CORRECTION_MONTHS),
        )
    with month_locked(month):
        terms = _terms_of_final(month)
        return _create(actor, month, kind=Run.Kind.CORRECTION, reason=reason.strip(), **terms)


def start_due_month() -> None:
    """Once only: a month whose run staff have discarded is theirs to start again."""
    month = add_months(clock.this_month(), -1)
    if Run.objects.filter(month=month).exists() or not (
        is_settled_here(month) and has_business(month)
    ):
        return
    try:
        if clock.today() >= start_day(month):
            start(SYSTEM, month)
    except Refusal as refusal:
        logger.info("%s was not started: %s", month_text(month), refusal)


def start_day(month: date) -> date:
    number = rulebook_for(month)[parameters.START_DAY]
    return working_calendar().working_day_of(add_months(month, 1), number)


def send_steps(run: Run) -> None:
    """Whatever is still to do. The sweep repeats this, which covers lost messages and workers."""
    if run.status == Run.Status.QUEUED:
        steps = [FREEZE]
    else:
        waiting = run.chunks.filter(is_done=False).order_by("number")
        steps = list(waiting.values_list("number", flat=True)) or [CLOSE]
    for step in steps:
        enqueue(take_step, run.pk, step)


@shared_task
def take_step(run_id: int, step: int) -> None:
    with market_scope("settlement crosses every tenant"):
        _take_step(run_id, step)


def _take_step(run_id: int, step: int) -> None:
    """A second worker with the same step leaves at once, rather than wait for the first."""
    work: Callable[[Run, int], None] = {FREEZE: _freeze, CLOSE: _close}.get(step, _draft_chunk)
    with exclusively(f"settlement:{run_id}:{step}") as alone:
        if not alone:
            return
        try:
            work(Run.objects.get(pk=run_id), step)
        except Exception as error:
            failure = will_be_tried_again(error)
            Run.objects.filter(pk=run_id, status__in=Run.WORKING).update(failure=failure)
            raise
    if step > 0 and not Chunk.objects.filter(run=run_id, is_done=False).exists():
        enqueue(take_step, run_id, CLOSE)


def will_be_tried_again(error: Exception) -> Phrase:
    cause = error.phrase if isinstance(error, Refusal) else type(error).__name__
    return Phrase("A step failed and will be tried again: %(cause)s", cause=cause)


def _freeze(run: Run, step: int) -> None:
    with month_locked(run.month):
        run.refresh_from_db()
        if run.status == Run.Status.QUEUED:
            freezing.freeze(run)
            run.status, run.failure = Run.Status.RUNNING, None
            run.save()
            send_steps(run)


def chunk_key(run: Run, number: int) -> str:
    return f"chunk:{run.pk}:{number}"


def _draft_chunk(run: Run, number: int) -> None:
    with locked(Lock.SETTLEMENT, chunk_key(run, number)):
        waiting = run.chunks.filter(number=number, is_done=False, run__status=Run.Status.RUNNING)
        if waiting.exists():
            chunks.draft_chunk(run, number)
            run.chunks.filter(number=number).update(is_done=True)


def _close(run: Run, step: int) -> None:
    with month_locked(run.month):
        run.refresh_from_db()
        if run.status == Run.Status.RUNNING and not run.chunks.filter(is_done=False).exists():
            closing.close(run)
            run.status, run.failure = Run.Status.DRAFT, None
            run.save(update_fields=["status", "failure"])
            text = Phrase("The draft for %(month)s is ready to check.", month=month_text(run.month))
            notify_staff(StaffRole.SETTLEMENT, text, console_url(run))


def _require_none_under_way(month: date) -> None:
    if queries.run_under_way(month):
        reason = Phrase(
            "A run for %(month)s is under way. Finish or discard it first.", month=month_text(month)
        )
        raise Refusal(reason, code="run_under_way")


def _terms_of_final(month: date) -> dict[str, str]:
    _require_none_under_way(month)
    if (terms := terms_kept(month)) is None:
        reason = Phrase("%(month)s is not final yet.", month=month_text(month))
        raise Refusal(reason, code="not_final")
    return terms


def _create(actor: Actor, month: date, **terms: str) -> Run:
    last = Run.objects.filter(month=month).aggregate(last=Max("sequence"))["last"] or 0
    run = Run.objects.create(
        month=month, sequence=last + 1, started_by=actor.person, started_at=clock.now(), **terms
    )
    send_steps(run)
    audit.record(actor, Phrase("Started the settlement run %(run)s", run=run.label), run)
    return run
