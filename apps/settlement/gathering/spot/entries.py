"""The entries of a month with a spot market."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.core.units import MWH
from apps.metering import queries as metering
from apps.retail.supply import Supply, supplies
from apps.settlement.gathering.entries import WAITS_FOR_TOTALS, Entry, earns, why_held
from apps.settlement.gathering.readiness import Holds, Readiness
from apps.settlement.gathering.roster import in_batches
from apps.settlement.gathering.spot.groundwork import lay_groundwork
from apps.settlement.models import Run, Subject
from apps.settlement.rules.inputs import Frozen, Mechanism
from apps.settlement.rules.spot.participant import freeze_units
from apps.settlement.rules.spot.retail import sharing_facts

SUPPLIES_AT_ONCE = 100_000
NO_WHOLESALE_PRICE = Phrase(
    "The share of the excess margin needs the retail company's wholesale average price."
)


class SpotEntries:
    def __init__(self, run: Run, readiness: Readiness, *, is_fixed: bool) -> None:
        self.month, self.readiness, self.roster = run.month, readiness, readiness.roster
        is_complete = not readiness.gaps
        self.ground = lay_groundwork(run, self.roster, is_complete=is_complete, is_fixed=is_fixed)

    @property
    def market(self) -> Frozen:
        return self.ground.market.freeze()

    @property
    def report(self) -> dict[str, Any]:
        return self.ground.report

    @cached_property
    def _gaps_for_all(self) -> list[Phrase]:
        found = [gap.text for gap in self.readiness.gaps if gap.holds is Holds.ALL]
        if self.readiness.plan.uses_books and self.ground.books is None:
            found.append(WAITS_FOR_TOTALS)
        return found

    def accounts(self, size: int) -> Iterator[Iterator[Entry]]:
        """Many are read at once, so that each package is read once and not for each chunk."""
        for ids in in_batches(self.roster.to_bill, SUPPLIES_AT_ONCE):
            yield from map(self._accounts, in_batches(supplies(self.month, ids), size))

    def _accounts(self, chunk: Sequence[Supply]) -> Iterator[Entry]:
        notes = metering.use_notes((supply.account_id for supply in chunk), self.month)
        for supply in chunk:
            pk, facts = supply.account_id, self._terms(supply)
            gaps = [*self.readiness.gaps_by_account.get(pk, ()), *self._gaps_for_all]
            reading, estimated = notes.get(pk, (None, 0))
            if reading is not None:
                facts["monthly_mwh"] = MWH.text(reading)
            if estimated:
                facts["estimated_hours"] = estimated
            if supply.profit_share:
                price = (self.ground.wholesale_prices or {}).get(supply.retailer_id)
                if price is None:
                    gaps.append(NO_WHOLESALE_PRICE)
                else:
                    facts["profit_share"] = sharing_facts(supply.profit_share, price)
            subject = Subject(supply.user_id, pk, supply.retailer_id)
            kind, mechanism = Kind.RETAIL_USER, Mechanism.RETAIL_PACKAGE
            yield Entry(subject, kind, mechanism, facts, gaps=gaps, takes_stored_use=pk in notes)

    def _terms(self, supply: Supply) -> dict[str, Any]:
        facts = {
            "contract": supply.contract_number,
            "package": supply.package.stored_terms,
            "declaration": supply.declaration.to_json(),
        }
        if supply.termination_fee:
            facts["termination_fee"] = supply.termination_fee.to_json()
        return facts

    def organisations(self) -> Iterator[Entry]:
        if not self.roster.whole_market:
            for pk in sorted(self.roster.retailer_ids):
                yield Entry(Subject(pk), Kind.RETAILER, Mechanism.RETAIL_INCOME)
            return
        books, estimates = self.ground.books, self.roster.estimated_hours()
        for organisation, units in self.roster.units_by_owner.items():
            entry = Entry(Subject(organisation.pk), organisation.kind, Mechanism.SPOT_MARKET)
            if books is None:
                entry.gaps = why_held(self.readiness, organisation.pk)
            else:
                own = [books.units[pk] for pk in units]
                frozen = freeze_units(self.month, own, earns=earns(organisation))
                entry.facts, entry.hours = dict(frozen.facts), dict(frozen.hours)
                if estimated := sum(estimates[pk] for pk in units):
                    entry.facts["estimated_hours"] = estimated
            yield entry
