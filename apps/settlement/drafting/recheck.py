"""Whether a run has gone stale: its month is worked out afresh, and the amounts are compared."""

from collections.abc import Iterator
from dataclasses import dataclass
from heapq import nlargest
from typing import Any

from apps.core import clock
from apps.core.models import Organisation
from apps.core.phrases import Phrase
from apps.core.units import Fen
from apps.participants.models import Account
from apps.settlement import queries
from apps.settlement.drafting.lines import Progress
from apps.settlement.drafting.preview import Previewed, preview, preview_run
from apps.settlement.gathering.stamp import stamp_of
from apps.settlement.models import Recheck, Run, Statement, Subject
from apps.settlement.rules.changes import what_changed

KEPT = 10
_TOLD_EVERY = 2000
_NOTHING = (0, 0, 0)


@dataclass(frozen=True)
class _Change:
    subject: Subject
    statement_id: int | None
    before: Fen | None
    now: Previewed | None
    """None, if the subject is no longer in the month."""

    @property
    def after(self) -> Fen | None:
        return self.now.results.get("charge") if self.now else 0

    @property
    def size(self) -> tuple[bool, Fen]:
        """An amount that is known comes before a statement that would be held."""
        return self.after is not None, abs((self.after or 0) - (self.before or 0))

    def causes(self) -> list[Phrase]:
        if self.now is None:
            return [Phrase("No longer in this month")]
        if self.now.gaps:
            return self.now.gaps[:1]
        if self.statement_id is None:
            return [Phrase("New in this month")]
        frozen = queries.inputs_of(Statement.objects.get(pk=self.statement_id))
        return what_changed(frozen, self.now.inputs)

    def to_json(self) -> dict[str, Any]:
        account = Account.objects.filter(pk=self.subject.account_id or 0).first()
        return {
            "organisation": Organisation.objects.get(pk=self.subject.organisation_id).name,
            "account": account.number if account else "",
            "statement": self.statement_id,
            "before": self.before,
            "after": self.after,
            "causes": [cause.to_json() for cause in self.causes()],
        }


def current(run: Run) -> Recheck:
    """The last recheck, unless one of the month's rows has been written since."""
    last = Recheck.objects.filter(run=run).first()
    return last if last and last.stamp == stamp_of(run.month) else recheck(run)


def recheck(run: Run, progress: Progress | None = None) -> Recheck:
    """Of a run under way, or of a month's last final run. It takes about as long as a draft."""
    stamp, count = stamp_of(run.month), 0
    differences: dict[str, Fen] = {}

    def counted() -> Iterator[_Change]:
        nonlocal count
        for change in _changes(run, progress):
            count += 1
            if change.subject.account_id is None and change.after is not None:
                owner = str(change.subject.organisation_id)
                differences[owner] = change.after - (change.before or 0)
            yield change

    largest = [each.to_json() for each in nlargest(KEPT, counted(), key=lambda each: each.size)]
    found = {"stamp": stamp, "checked_at": clock.now(), "count": count, "changes": largest}
    found["differences"] = differences
    return Recheck.objects.update_or_create(run=run, defaults=found)[0]


def _changes(run: Run, progress: Progress | None) -> Iterator[_Change]:
    """A held statement has no amount to go stale. A release answers only for its own."""
    is_final = run.status == Run.Status.FINAL
    held = Statement.objects.filter(month=run.month, status=Statement.Status.HELD)
    stated, passed_over = queries.as_of(run), held.exclude(run__sequence__gt=run.sequence)
    if not is_final:
        passed_over = held.filter(run=run)
    skipped = set(passed_over.values_list(*Subject._fields))
    if run.kind == Run.Kind.RELEASE and not is_final:
        skipped |= set(queries.standing(run.month).values_list(*Subject._fields))
        stated = stated.filter(run=run)
    columns = ("pk", "charge", "energy", queries.result("capacity"))
    unseen = {row[:3]: row[3:] for row in stated.values_list(*Subject._fields, *columns)}
    total = len(unseen)
    for done, now in enumerate(preview(run.month) if is_final else preview_run(run)):
        if progress and done % _TOLD_EVERY == 0:
            progress(min(done, total), total)
        pk, *amounts = unseen.pop(now.subject, (None, None))
        if now.subject not in skipped and amounts != _amounts(now):
            yield _Change(now.subject, pk, amounts[0], now)
    for subject, (pk, *amounts) in unseen.items():
        if tuple(amounts) != _NOTHING:
            yield _Change(Subject(*subject), pk, amounts[0], None)


def _amounts(now: Previewed) -> list[int]:
    results = now.results
    return [results["charge"], results["mwh"], results.get("capacity", 0)] if results else []
