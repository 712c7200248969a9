"""The first step: copy every input into snapshots, so that nothing later can change a statement."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from apps.core.bulk import copy_into
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.series import Series
from apps.core.units import MWH
from apps.metering import queries as metering
from apps.retail.supply import Supply, supplies
from apps.settlement import queries
from apps.settlement.drafting.wholesale import Groundwork, lay_groundwork
from apps.settlement.models import Carryover, Chunk, Run, Snapshot, Subject
from apps.settlement.models.runs import pack_columns
from apps.settlement.readiness import Holds, Plan, Readiness
from apps.settlement.roster import in_batches
from apps.settlement.rules.inputs import Mechanism, Source
from apps.settlement.rules.retail import USE, sharing_facts
from apps.settlement.rules.spot.participant import freeze_units
from apps.settlement.rules.statement import Carried, Cause, corrected_facts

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
    "facts": "jsonb",
    "columns": "text[]",
    "hours": "bytea",
    "gaps": "jsonb",
}
WAITS_FOR_TOTALS = Phrase("The market's totals wait for readings or prices that are missing.")
NO_WHOLESALE_PRICE = Phrase(
    "The share of the excess margin needs the retail company's wholesale average price."
)


@dataclass
class _Entry:
    subject: Subject
    kind: str
    mechanism: Mechanism
    facts: dict[str, Any] = field(default_factory=dict)
    hours: dict[str, Series] = field(default_factory=dict)
    gaps: Sequence[Phrase] = ()


def freeze(run: Run) -> None:
    # Imports into the month wait meanwhile, so all the snapshots are of one moment.
    with locked(Lock.METERING, month_text(run.month)):
        _Freezing(run).write()


class _Freezing:
    def __init__(self, run: Run) -> None:
        self.run, self.month = run, run.month
        self.is_fixed = queries.is_reference_published(run.month)
        sources = (
            (Source.IMPORTED,) * 2 if self.is_fixed else (run.reference_source, run.adders_source)
        )
        self.readiness = Readiness(run.month, Plan(run.scope, *sources))
        self.roster = self.readiness.roster
        rows = queries.standing(run.month).values_list(*Subject._fields, "number", "charge")
        self.settled = {Subject(*row[:3]): row[3:] for row in rows}
        self.carried = self._claim_carryovers() if run.kind == Run.Kind.MONTHLY else {}
        self.unseen = {*self.settled, *self.carried}
        self.packages: dict[int, dict[str, Any]] = {}

    @cached_property
    def ground(self) -> Groundwork:
        is_complete = not self.readiness.gaps
        return lay_groundwork(
            self.run, self.roster, is_complete=is_complete, is_fixed=self.is_fixed
        )

    def write(self) -> None:
        run, ground, chunks = self.run, self.ground, []
        batches = in_batches(list(self.roster.supplied), CHUNK_SIZE)
        for number, batch in enumerate(batches, start=1):
            if size := self._save(self._accounts(batch), number):
                chunks.append(Chunk(run=run, number=number, size=size))
        self._save(self._organisations(), None)
        self._save(self._departed(), None)
        Chunk.objects.bulk_create(chunks)
        market = ground.market.freeze()
        run.market_facts, run.market_columns = dict(market.facts), list(market.hours)
        run.market_hours = pack_columns(market.hours)
        run.report = ground.report | {"gaps": len(self.readiness.gaps)}

    def _claim_carryovers(self) -> dict[Subject, list[dict[str, str]]]:
        ripe = list(queries.to_carry(self.month).values_list("pk", flat=True))
        # Checked again on the row itself, as another month's run may be claiming too.
        Carryover.objects.filter(pk__in=ripe, run=None).update(run=self.run)
        found = defaultdict(list)
        for each in self.run.carryovers.select_related("origin").order_by("id"):
            carried = Carried(Cause(each.cause), each.origin.month, each.origin.number, each.amount)
            found[each.subject].append(carried.to_json())
        return found

    def _save(self, entries: Iterator[_Entry], chunk: int | None) -> int:
        rows = []
        for entry in entries:
            self.unseen.discard(entry.subject)
            if entry.subject in self.settled:
                if self.run.kind != Run.Kind.CORRECTION:
                    continue
                entry.facts["corrects"] = corrected_facts(*self.settled[entry.subject])
            if entry.subject in self.carried:
                entry.facts["carried"] = self.carried[entry.subject]
            content = (entry.facts, list(entry.hours), pack_columns(entry.hours))
            gaps = [gap.to_json() for gap in entry.gaps[:GAPS_NAMED]]
            named = (*entry.subject, str(entry.kind), entry.mechanism.value)
            rows.append((self.run.pk, chunk, *named, *content, gaps))
        copy_into(Snapshot._meta.db_table, _COLUMNS, rows)
        return len(rows)

    @cached_property
    def _gaps_for_all(self) -> list[Phrase]:
        found = [gap.text for gap in self.readiness.gaps if gap.holds is Holds.ALL]
        if self.readiness.plan.uses_books and self.ground.books is None:
            found.append(WAITS_FOR_TOTALS)
        return found

    @cached_property
    def _gaps_by_account(self) -> dict[int | None, list[Phrase]]:
        return {gap.account_id: [gap.text] for gap in self.readiness.gaps if gap.account_id}

    def _accounts(self, batch: Sequence[int]) -> Iterator[_Entry]:
        series = metering.use_series(batch, self.month)
        readings = metering.use_readings(batch, self.month)
        estimates = metering.use_estimates(batch, self.month)
        for supply in supplies(self.month, batch):
            pk, facts = supply.account_id, self._terms(supply)
            gaps = [*self._gaps_by_account.get(pk, ()), *self._gaps_for_all]
            if pk in readings:
                facts["monthly_mwh"] = MWH.text(readings[pk])
            if pk in estimates:
                facts["estimated_hours"] = len(estimates[pk])
            if supply.profit_share:
                price = (self.ground.wholesale_prices or {}).get(supply.retailer_id)
                if price is None:
                    gaps.append(NO_WHOLESALE_PRICE)
                else:
                    facts["profit_share"] = sharing_facts(supply.profit_share, price)
            subject = Subject(supply.user_id, pk, supply.retailer_id)
            hours = {USE: series[pk]} if pk in series else {}
            yield _Entry(subject, Kind.RETAIL_USER, Mechanism.RETAIL_PACKAGE, facts, hours, gaps)

    def _terms(self, supply: Supply) -> dict[str, Any]:
        if supply.package.pk not in self.packages:
            self.packages[supply.package.pk] = supply.terms.package.to_json()
        facts = {
            "contract": supply.contract_number,
            "package": self.packages[supply.package.pk],
            "declaration": supply.terms.declaration.to_json(),
        }
        if supply.termination_fee:
            facts["termination_fee"] = supply.termination_fee.to_json()
        return facts

    def _organisations(self) -> Iterator[_Entry]:
        if not self.roster.whole_market:
            for pk in sorted(self.roster.retailer_ids):
                yield _Entry(Subject(pk), Kind.RETAILER, Mechanism.RETAIL_INCOME)
            return
        owned, books = defaultdict(list), self.ground.books
        for pk, unit in self.roster.units.items():
            owned[unit.organisation].append(pk)
        estimates = self.roster.estimated_hours()
        for organisation, units in owned.items():
            entry = _Entry(Subject(organisation.pk), organisation.kind, Mechanism.SPOT_MARKET)
            if books is None:
                public, own = (self._gaps_by_owner.get(pk, []) for pk in (None, organisation.pk))
                entry.gaps = [*own, *public] or [WAITS_FOR_TOTALS]
            else:
                earns = organisation.kind != Kind.WHOLESALE_USER
                frozen = freeze_units(self.month, [books.units[pk] for pk in units], earns=earns)
                entry.facts, entry.hours = dict(frozen.facts), dict(frozen.hours)
                if estimated := sum(estimates[pk] for pk in units):
                    entry.facts["estimated_hours"] = estimated
            yield entry

    @cached_property
    def _gaps_by_owner(self) -> dict[int | None, list[Phrase]]:
        """A customer's missing readings are its retail company's gap too."""
        found = defaultdict(list)
        for gap in self.readiness.gaps:
            customer = self.roster.supplied.get(gap.account_id or 0)
            found[customer.retailer_id if customer else gap.organisation_id].append(gap.text)
        return found

    def _departed(self) -> Iterator[_Entry]:
        """Those with nothing in the month but an earlier statement or an amount carried in."""
        subjects = sorted(self.unseen, key=lambda each: [pk or 0 for pk in each])
        owners = Organisation.objects.filter(pk__in={each.organisation_id for each in subjects})
        kinds = dict(owners.values_list("pk", "kind"))
        for subject in subjects:
            kind = Kind.RETAIL_USER if subject.account_id else kinds[subject.organisation_id]
            yield _Entry(subject, kind, Mechanism.CARRIED_ONLY)
