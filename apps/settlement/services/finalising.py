"""The second person's approval, which makes a run's statements final."""

from collections.abc import Mapping

from django.db import connection
from django.urls import reverse

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.bulk import tell_planner
from apps.core.models import Kind, Organisation, StaffRole
from apps.core.months import month_text
from apps.core.numbering import take_numbers
from apps.core.phrases import Phrase
from apps.core.sweep import for_each
from apps.core.units import Fen
from apps.metering.publication import publish_reference
from apps.notices.services import notify_each
from apps.retail.supply import Billed, record_settled
from apps.settlement import queries
from apps.settlement.drafting import freezing
from apps.settlement.drafting.chunks import remove_snapshots
from apps.settlement.drafting.closing import margins_withheld
from apps.settlement.drafting.lines import Progress, store_lines, unstored
from apps.settlement.drafting.recheck import recheck
from apps.settlement.models import Carryover, Run, Snapshot, Statement, StoredLines, Subject
from apps.settlement.rules.spot.books import BEHIND_ADDERS
from apps.settlement.rules.spot.market import read_market
from apps.settlement.services.review import require_balance
from apps.settlement.services.runs import month_locked, require_scope, require_status
from apps.settlement.services.staleness import Staleness

Status = Statement.Status


def approve(actor: Actor, run: Run, reason: str = "", progress: Progress | None = None) -> None:
    """The whole month is first worked out again. A run that has gone stale takes a reason."""
    actor.require_staff(StaffRole.SETTLEMENT)
    require_approvable(actor, run)
    staleness = Staleness(run, recheck(run, progress))
    staleness.require_reason(reason)
    with month_locked(run.month):
        require_approvable(actor, run)
        staleness.require_reason(reason)  # An objection may have been upheld meanwhile.
        run.approval_reason = reason.strip() if staleness.is_stale else ""
        store_lines(run, unstored(run))
        _publish_reference(actor, run)
        _number(run)
        _retire_earlier(run)
        _carry_forward(run)
        final = run.statements.filter(status=Status.FINAL)
        bills = final.filter(results__has_key="payable").values_list("account", "results")
        record_settled(run.month, {account: _billed(results) for account, results in bills})
        run.status, run.approved_by, run.ended_at = Run.Status.FINAL, actor.person, clock.now()
        run.task, run.failure = "", None
        ending = ["status", "approved_by", "approval_reason", "ended_at", "task", "failure"]
        run.save(update_fields=ending)
        _announce(run)
        if run.approval_reason:
            staleness.record(actor, reason)
        audit.record(actor, Phrase("Approved the run %(run)s as final", run=run.label), run)


def require_approvable(actor: Actor, run: Run) -> None:
    require_status(run, Run.Status.AWAITING)
    actor.require_second_person(run.signed_off_by_id)
    require_scope(run.month, run.scope)
    require_balance(run)


def store_released_lines() -> None:
    """The first release kept none. Its statements' inputs name the calculation that it had."""
    lacking = Statement.objects.filter(status=Status.FINAL, stored_lines=None)
    for_each(
        Run.objects.filter(pk__in=lacking.values("run")),
        lambda run: store_lines(run, unstored(run)),
    )


def clear_away_discarded() -> None:
    """Drafts that nobody outside the centre saw are kept for comparison until a run is final."""
    for run in Run.objects.filter(status=Run.Status.DISCARDED, review_ends_at=None):
        later = Run.objects.filter(month=run.month, sequence__gt=run.sequence)
        was_explained = StoredLines.objects.filter(statement__run=run).exists()
        if (
            run.snapshots.exists()
            and not was_explained
            and later.filter(status=Run.Status.FINAL).exists()
        ):
            with month_locked(run.month):
                Statement.objects.filter(run=run).only("pk").delete()
                remove_snapshots(Snapshot.objects.filter(run=run))


def _billed(results: Mapping[str, int]) -> Billed:
    capped = {name: results[name] for name in ("green_charge", "cap_price") if name in results}
    return Billed(results["mwh"], results["payable"], **capped)


def _publish_reference(actor: Actor, run: Run) -> None:
    """Only what a bill was made with: a held month's reference price is still open."""
    if queries.is_reference_published(run.month):
        return
    if run.statements.filter(results__has_key="cap_price").exists():
        market = read_market(run.market).retail
        cause = Phrase("The settlement run %(run)s", run=run.label)
        costs = {name: getattr(market.adders, name) for name in BEHIND_ADDERS}
        publish_reference(run.month, market.reference_prices, costs, cause, actor.person)


def _number(run: Run) -> None:
    prefix = f"JS{run.month:%Y%m}-"
    numbers = take_numbers(prefix, run.statements.exclude(status=Status.HELD).count())
    with connection.cursor() as cursor:
        cursor.execute(
            """
            UPDATE settlement_statement s SET status = 'final', finalised_at = %s,
                number = %s || to_char(%s + ranked.position, 'FM9999000000')
            FROM (SELECT id, row_number() OVER (ORDER BY organisation_id, account_id, id) - 1
                    AS position
                FROM settlement_statement WHERE run_id = %s AND status <> 'held') ranked
            WHERE s.id = ranked.id
            """,
            [clock.now(), prefix, numbers.start, run.pk],
        )
    tell_planner(Statement, len(numbers), "status")


def _retire_earlier(run: Run) -> None:
    earlier = Statement.objects.filter(month=run.month).exclude(run=run)
    earlier.filter(pk__in=run.statements.values("previous")).update(is_superseded=True)
    earlier.filter(status=Status.HELD).update(status=Status.WITHDRAWN)


def _carry_forward(run: Run) -> None:
    held = set(run.statements.filter(status=Status.HELD).values_list(*Subject._fields))
    stranded = [each.pk for each in run.carryovers.all() if each.subject in held]
    run.carryovers.filter(pk__in=stranded).update(run=None)
    final, causes = run.statements.filter(status=Status.FINAL), Carryover.Causes
    amounts = [
        _carryover(statement, causes.CORRECTION, statement.total or 0)
        for statement in final.exclude(previous=None).select_related("previous").iterator()
        if statement.total or freezing.capacity_corrected(statement)
    ]
    amounts += [
        _carryover(company, causes.RELEASE, margin, objection_id)
        for company in final.filter(results__has_key="withheld")
        for objection_id, margin in margins_withheld(company).items()
    ]
    Carryover.objects.bulk_create(amounts, batch_size=2000)


def _carryover(origin: Statement, cause: str, amount: Fen, awaits: int | None = None) -> Carryover:
    subject = origin.subject._asdict()
    return Carryover(
        **subject, kind=origin.kind, origin=origin, cause=cause, amount=amount, awaits_id=awaits
    )


def _announce(run: Run) -> None:
    month = month_text(run.month)
    owners = run.statements.filter(status=Status.FINAL).values_list("organisation", flat=True)
    text = Phrase("A statement for %(month)s is final.", month=month)
    notify_each(owners, text, reverse("settlement:statements"))
    grid = Organisation.objects.filter(kind=Kind.GRID, status=Organisation.Status.ACTIVE)
    text = Phrase("The settlement run %(run)s is final, and ready to download.", run=run.label)
    notify_each(grid.values_list("pk", flat=True), text, reverse("settlement:runs"))
