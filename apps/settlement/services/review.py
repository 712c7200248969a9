"""From a draft to a run that is ready for its second person (SD-NONSPOT 151, 157)."""

from datetime import date

from django.urls import reverse

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.bulk import tell_planner
from apps.core.labels import label, wrong_state
from apps.core.models import Kind, StaffRole
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Forbidden, Refusal
from apps.core.tenancy import market_scope
from apps.core.units import YUAN
from apps.notices.services import notify, notify_each, notify_staff
from apps.rulebook.queries import rulebook_for, working_days_from_today
from apps.settlement import parameters, queries
from apps.settlement.drafting.closing import update_withholding
from apps.settlement.drafting.lines import Progress, store_lines, unstored
from apps.settlement.models import DeclaredPrice, Objection, Run, Statement
from apps.settlement.services.runs import (
    chunk_key,
    console_url,
    month_locked,
    require_scope,
    require_status,
)
from apps.settlement.services.staleness import Staleness

Status = Statement.Status
ARTICLE = "SD-NONSPOT 157"


def publish(actor: Actor, run: Run, progress: Progress | None = None) -> None:
    """Show the drafts to their parties, and start the time to confirm or object."""
    actor.require_staff(StaffRole.SETTLEMENT)
    require_publishable(run)
    # A company's own can still change, with the margins withheld from it.
    store_lines(run, unstored(run).exclude(kind=Kind.RETAILER), progress)
    with month_locked(run.month):
        require_publishable(run)
        ready, held = (run.statements.filter(status=each) for each in (Status.DRAFT, Status.HELD))
        ends = working_days_from_today(rulebook_for(run.month)[parameters.REVIEW_DAYS])
        month, url = month_text(run.month), reverse("settlement:statements")
        text = Phrase(
            "A statement for %(month)s is ready. Confirm it or object by the end of %(day)s;"
            " silence confirms it.",
            month=month,
            day=date.fromordinal(ends.toordinal() - 1),
        )
        notify_each(ready.values_list("organisation", flat=True), text, url)
        text = Phrase("A statement for %(month)s is held until missing data arrives.", month=month)
        notify_each(held.values_list("organisation", flat=True), text, url, key=f"held:{month}")
        published = ready.update(status=Status.REVIEW, review_ends_at=ends)
        tell_planner(Statement, published, "status", "review_ends_at")
        held.update(review_ends_at=ends)
        _raise_price_objections(run)
        run.status, run.review_ends_at = Run.Status.REVIEW, ends
        run.task, run.failure = "", None
        run.save(update_fields=["status", "review_ends_at", "task", "failure"])
        audit.record(actor, Phrase("Published the run %(run)s for review", run=run.label), run)


def require_publishable(run: Run) -> None:
    require_status(run, Run.Status.DRAFT)
    if not run.statements.filter(status=Status.DRAFT).exists():
        reason = Phrase("This run has no statement to publish: each is held or unchanged.")
        raise Refusal(reason, code="nothing_to_publish")
    if run.statements.filter(status=Status.HELD).exclude(previous=None).exists():
        reason = Phrase("A correction cannot go ahead while a statement in it is held.")
        raise Refusal(reason, code="correction_held")
    require_scope(run.month, run.scope)
    require_balance(run)


def _raise_price_objections(run: Run) -> None:
    """An objection to a declared price stands against the statement that bills it."""
    prices = DeclaredPrice.objects.filter(month=run.month, status=DeclaredPrice.Status.OBJECTED)
    reasons = dict(prices.values_list("account", "objection"))
    billed = run.statements.filter(account__in=reasons, status=Status.REVIEW, previous=None)
    rows = list(billed.values_list("pk", "account", "retailer"))
    Objection.objects.bulk_create(
        Objection(
            statement_id=pk, reason=reasons[account], is_about_price=True, raised_at=clock.now()
        )
        for pk, account, _ in rows
    )
    billed.update(status=Status.OBJECTED)
    for retailer_id in {retailer_id for *_, retailer_id in rows}:
        update_withholding(run, retailer_id)


def require_balance(run: Run) -> None:
    if (balance := queries.balance_of(run)) and not balance.holds:
        reason = Phrase(
            "The books do not balance: %(unexplained)s is unexplained, and %(unshared)s of the"
            " pools is not shared out.",
            unexplained=YUAN.phrase(balance.unexplained),
            unshared=YUAN.phrase(balance.unshared),
        )
        raise Refusal(reason, code="out_of_balance")


def confirm(actor: Actor, statement: Statement) -> None:
    _require_owner(actor, statement)
    with month_locked(statement.month), market_scope("only the centre writes statements"):
        _require_open(statement)
        statement.status, statement.confirmed_at = Status.CONFIRMED, clock.now()
        statement.save(update_fields=["status", "confirmed_at"])
        text = Phrase("Confirmed a statement for %(month)s", month=month_text(statement.month))
        audit.record(actor, text, statement)


def object_to(actor: Actor, statement: Statement, reason: str) -> Objection:
    _require_owner(actor, statement)
    if not reason.strip():
        raise Refusal(Phrase("Give the reason."), code="required", field="reason")
    month = month_text(statement.month)
    with month_locked(statement.month), market_scope("an objection reaches the retail company"):
        _require_open(statement)
        statement.status = Status.OBJECTED
        statement.save(update_fields=["status"])
        objection = Objection.objects.create(
            statement=statement, reason=reason.strip(), raised_at=clock.now()
        )
        text = Phrase(
            "%(name)s objects to its statement for %(month)s.", name=actor.tenant, month=month
        )
        if statement.retailer_id:
            update_withholding(statement.run, statement.retailer_id)
            notify(statement.retailer_id, text, statement.get_absolute_url())
        url = reverse("admin:settlement_objection_change", args=[objection.pk])
        notify_staff(StaffRole.SETTLEMENT, text, url)
        audit.record(actor, Phrase("Objected to a statement for %(month)s", month=month), statement)
    return objection


def answer(actor: Actor, objection: Objection, *, upheld: bool, reason: str) -> None:
    """An upheld objection changes no amount by itself: a new draft or a correction does."""
    actor.require_staff(StaffRole.SETTLEMENT)
    if not reason.strip():
        raise Refusal(Phrase("Give the reason."), code="required", field="reason")
    with month_locked(objection.statement.month):
        objection.refresh_from_db()
        if objection.status != Objection.Status.OPEN:
            raise wrong_state(Objection.Status(objection.status))
        outcome = Objection.Status.UPHELD if upheld else Objection.Status.REJECTED
        close_objection(actor, objection, outcome, reason.strip())


def close_objection(
    actor: Actor, objection: Objection, outcome: Objection.Status, reason: str = ""
) -> None:
    """Under the month's lock. Any margin that was withheld for it is released."""
    statement = objection.statement
    objection.status, objection.answer = outcome, reason
    objection.answered_by, objection.answered_at = actor.person, clock.now()
    objection.save()
    still_draft = Statement.objects.filter(pk=statement.pk, status=Status.OBJECTED)
    still_draft.update(status=Status.ANSWERED)
    if statement.retailer_id and (run := queries.run_under_way(statement.month)):
        update_withholding(run, statement.retailer_id)
    text = Phrase(
        "The objection to a statement for %(month)s is answered: %(outcome)s.",
        month=month_text(statement.month),
        outcome=label(outcome),
    )
    parties = filter(None, (statement.organisation_id, statement.retailer_id))
    notify_each(parties, text, statement.get_absolute_url())
    audit.record(actor, text, objection, organisation_id=statement.organisation_id)


def sign_off(actor: Actor, run: Run, reason: str = "") -> None:
    """The first person's word that the run may become final. A stale one takes a reason."""
    actor.require_staff(StaffRole.SETTLEMENT)
    with month_locked(run.month):
        require_status(run, Run.Status.REVIEW)
        if obstacle := obstacle_to_sign_off(run):
            raise obstacle
        require_scope(run.month, run.scope)
        staleness = Staleness.of(run)
        staleness.require_reason(reason)
        run.status, run.signed_off_by = Run.Status.AWAITING, actor.signed_in
        run.sign_off_reason = reason.strip() if staleness.is_stale else ""
        run.save(update_fields=["status", "signed_off_by", "sign_off_reason"])
        text = Phrase("The settlement run %(run)s awaits a second person.", run=run.label)
        notify_staff(StaffRole.SETTLEMENT, text, console_url(run))
        if run.sign_off_reason:
            staleness.record(actor, reason)
        audit.record(actor, Phrase("Signed off the run %(run)s", run=run.label), run)


def obstacle_to_sign_off(run: Run) -> Refusal | None:
    """A retail user's objection is none: it pays the draft amount meanwhile."""
    assert run.review_ends_at
    waiting = run.statements.filter(status=Status.REVIEW).count()
    if waiting and clock.now() < run.review_ends_at:
        reason = Phrase(
            "The review runs until %(time)s (statements not yet confirmed: %(count)s).",
            time=clock.moment_text(run.review_ends_at),
            count=waiting,
        )
        return Refusal(reason, code="review_open", article=ARTICLE)
    if run.statements.filter(status=Status.OBJECTED, account=None).exists():
        reason = Phrase("Answer the objections to wholesale statements first.")
        return Refusal(reason, code="objections_open", article=ARTICLE)
    return None


def discard(actor: Actor, run: Run, reason: str) -> None:
    actor.require_staff(StaffRole.SETTLEMENT)
    chunks = [chunk_key(run, number) for number in run.chunks.values_list("number", flat=True)]
    with month_locked(run.month, *chunks):
        require_status(run, *(each for each in Run.Status if each not in Run.ENDED))
        seen = run.statements.exclude(review_ends_at=None).exclude(status=Status.HELD)
        text = Phrase(
            "The draft statement for %(month)s is withdrawn: %(reason)s",
            month=month_text(run.month),
            reason=reason,
        )
        notify_each(
            seen.values_list("organisation", flat=True), text, reverse("settlement:statements")
        )
        objections = Objection.objects.filter(statement__run=run, status=Objection.Status.OPEN)
        objections.update(
            status=Objection.Status.LAPSED,
            answer=reason,
            answered_by=actor.person,
            answered_at=clock.now(),
        )
        run.statements.update(status=Status.WITHDRAWN)
        run.carryovers.update(run=None)
        run.status, run.ended_at, run.task = Run.Status.DISCARDED, clock.now(), ""
        run.save(update_fields=["status", "ended_at", "task"])
        text = Phrase("Discarded the run %(run)s: %(reason)s", run=run.label, reason=reason)
        audit.record(actor, text, run)


def _require_owner(actor: Actor, statement: Statement) -> None:
    if actor.require(active=False).pk != statement.organisation_id:
        raise Forbidden(Phrase("Only the organisation that a statement is for can answer it."))


def _require_open(statement: Statement) -> None:
    statement.refresh_from_db()
    if statement.status != Status.REVIEW:
        raise wrong_state(Status(statement.status))
    if not statement.is_open:
        reason = Phrase("The time to answer is over, and the statement counts as confirmed.")
        raise Refusal(reason, code="review_closed", article=ARTICLE)
