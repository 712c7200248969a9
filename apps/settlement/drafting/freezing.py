"""The first step: copy every input into snapshots, so that nothing later can change a statement."""

from collections import defaultdict
from collections.abc import Iterator

from apps.core import clock
from apps.core.bulk import copy_into, tell_planner
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation
from apps.core.months import hours_in, month_text
from apps.core.units import Fen
from apps.settlement import queries
from apps.settlement.gathering.entries import Entry
from apps.settlement.gathering.month import gather
from apps.settlement.gathering.stamp import stamp_of
from apps.settlement.models import Carryover, Chunk, Recheck, Run, Snapshot, Statement, Subject
from apps.settlement.models.runs import Packed
from apps.settlement.rules.inputs import Mechanism
from apps.settlement.rules.spot.retail import USE
from apps.settlement.rules.statement import VERSIONS, Carried, Cause, corrected_facts

CHUNK_SIZE = 2000
GAPS_NAMED = 20
_COLUMNS = {
    "run_id": "int8",
    "chunk": "int4",
    "organisation_id": "int8",
    "account_id": "int8",
    "retailer_id": "int8",
    "kind": "text",
    "mechanism": "text",
    "version": "int2",
    "facts": "jsonb",
    "columns": "text[]",
    "hours": "bytea",
    "width": "int2",
    "lengths": "int4[]",
    "gaps": "jsonb",
}
_STORED_USE = """coalesce(hours, (
    SELECT hours FROM metering_load WHERE account_id = arriving.account_id AND month = '{month}'
))"""


def freeze(run: Run) -> None:
    # Imports into the month wait meanwhile, so all the snapshots are of one moment.
    with locked(Lock.METERING, month_text(run.month)):
        Recheck.objects.create(run=run, stamp=stamp_of(run.month), checked_at=clock.now())
        _Freezing(run).write()


def capacity_corrected(statement: Statement) -> Fen:
    """The change in what the grid company collects from a retail account besides its total."""
    if statement.previous is None:
        return 0
    return statement.results.get("capacity", 0) - statement.previous.results.get("capacity", 0)


class _Freezing:
    def __init__(self, run: Run) -> None:
        self.run, self.month = run, run.month
        self.readiness, self.entries = gather(run)
        self.roster = self.readiness.roster
        rows = queries.standing(run.month).values_list(*Subject._fields, "number", "charge")
        self.settled = {Subject(*row[:3]): row[3:] for row in rows}
        self.carried = self._claim_carryovers() if run.kind == Run.Kind.MONTHLY else {}
        self.unseen = {*self.settled, *self.carried}

    def write(self) -> None:
        run, entries, chunks = self.run, self.entries, []
        for number, batch in enumerate(entries.accounts(CHUNK_SIZE), start=1):
            if size := self._save(batch, number):
                chunks.append(Chunk(run=run, number=number, size=size))
        self._save(entries.organisations(), None)
        self._save(self._departed(), None)
        Chunk.objects.bulk_create(chunks)
        tell_planner(Snapshot, len(self.roster.supplied), "run_id", "chunk")
        run.market = entries.market
        run.report = entries.report | {"gaps": len(self.readiness.gaps)}

    def _claim_carryovers(self) -> dict[Subject, list[dict[str, str]]]:
        ripe = list(queries.to_carry(self.month).values_list("pk", flat=True))
        # Checked again on the row itself, as another month's run may be claiming too.
        Carryover.objects.filter(pk__in=ripe, run=None).update(run=self.run)
        found = defaultdict(list)
        for each in self.run.carryovers.select_related("origin__previous").order_by("id"):
            origin = each.origin
            amounts = (each.amount, capacity_corrected(origin))
            carried = Carried(Cause(each.cause), origin.month, origin.number, *amounts)
            found[each.subject].append(carried.to_json())
        return found

    def _save(self, entries: Iterator[Entry], chunk: int | None) -> int:
        rows, stored_use = [], ([USE], None, 4, [hours_in(self.month)])
        for entry in entries:
            self.unseen.discard(entry.subject)
            if entry.subject in self.settled:
                if self.run.kind != Run.Kind.CORRECTION:
                    continue
                entry.facts["corrects"] = corrected_facts(*self.settled[entry.subject])
            if entry.subject in self.carried:
                entry.facts["carried"] = self.carried[entry.subject]
            hours = stored_use if entry.takes_stored_use else Packed.of(entry.hours)
            gaps = [gap.to_json() for gap in entry.gaps[:GAPS_NAMED]]
            named = (
                *entry.subject,
                str(entry.kind),
                entry.mechanism.value,
                VERSIONS[entry.mechanism],
            )
            rows.append((self.run.pk, chunk, *named, entry.facts, *hours, gaps))
        copied = {"hours": _STORED_USE.format(month=self.month)}
        copy_into(Snapshot._meta.db_table, _COLUMNS, rows, worked_out=copied)
        return len(rows)

    def _departed(self) -> Iterator[Entry]:
        """Those with nothing in the month but an earlier statement or an amount carried in."""
        subjects = sorted(self.unseen, key=lambda each: [pk or 0 for pk in each])
        owners = Organisation.objects.filter(pk__in={each.organisation_id for each in subjects})
        kinds = dict(owners.values_list("pk", "kind"))
        for subject in subjects:
            kind = Kind.RETAIL_USER if subject.account_id else kinds[subject.organisation_id]
            yield Entry(subject, kind, Mechanism.CARRIED_ONLY)
