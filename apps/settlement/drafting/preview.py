"""Any month worked out as a run would, from today's data, with nothing written or locked."""

import json
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from itertools import islice
from typing import Any

from apps.core.phrases import Phrase
from apps.core.series import Series
from apps.core.units import fraction_text
from apps.metering.queries import use_series
from apps.rulebook.queries import rulebook_for
from apps.settlement import parameters, queries
from apps.settlement.drafting.chunks import work_out
from apps.settlement.drafting.freezing import CHUNK_SIZE, GAPS_NAMED
from apps.settlement.drafting.retail_side import RetailSide, customers_of
from apps.settlement.gathering.entries import Entry
from apps.settlement.gathering.month import gather, terms_kept
from apps.settlement.gathering.readiness import Plan
from apps.settlement.models import Run, Subject
from apps.settlement.models.runs import Packed, thaw
from apps.settlement.rules.customers import Customers
from apps.settlement.rules.inputs import Frozen, Inputs, Mechanism
from apps.settlement.rules.spot.retail import USE
from apps.settlement.rules.statement import VERSIONS, Explanation, reckon


@dataclass(frozen=True)
class Previewed:
    """One subject's month alone, with nothing carried in, withheld or corrected."""

    subject: Subject
    kind: str
    inputs: Inputs
    results: Mapping[str, int]
    """Empty, if there are gaps."""
    gaps: list[Phrase]

    def explanation(self) -> Explanation:
        return reckon(self.inputs).explanation()

    def stored_inputs(self) -> bytes:
        return _dump(self.inputs.own, mechanism=self.inputs.mechanism.value)

    def stored_market(self) -> bytes:
        """The same for every subject of a preview, so it need be kept only once."""
        return _dump(self.inputs.market)


def preview(
    month: date, plan: Plan | None = None, k: Fraction | None = None
) -> Iterator[Previewed]:
    """The retail accounts, then the organisations. It needs the market scope while it is read.

    With no plan, a final month is worked out as its correction would be, and any other as the
    sweep would start it.
    """
    terms = None if plan else terms_kept(month)
    if terms is None:
        default = rulebook_for(month)[parameters.REFERENCE_K]
        terms = {**vars(plan or Plan.suggested(month)), "k": fraction_text(default)}
    if k is not None:
        terms["k"] = fraction_text(k)
    return preview_run(Run(month=month, **terms))


def preview_run(run: Run) -> Iterator[Previewed]:
    """On the run's terms. A release leaves out the retail accounts that are billed already."""
    _, entries = gather(run)
    market, retail = entries.market, RetailSide(run.is_whole_market)
    if run.kind == Run.Kind.RELEASE:
        retail.customers = customers_of(queries.standing(run.month))
    for chunk in map(list, entries.accounts(CHUNK_SIZE)):
        stored = (each.subject.account_id or 0 for each in chunk if each.takes_stored_use)
        use = use_series(stored, run.month)
        for entry in chunk:
            hours = use.get(entry.subject.account_id or 0)
            account = _previewed(entry, market, entry.hours if hours is None else {USE: hours})
            _count(retail, account)
            yield account
    for entry in entries.organisations():
        if not entry.gaps:
            owner = entry.subject.organisation_id
            entry.gaps = list(map(Phrase.from_json, retail.gaps_for(owner)))
            entry.facts |= retail.facts_for(owner, entry.kind)
        yield _previewed(entry, market, entry.hours)


def explain(stored_inputs: bytes, stored_market: bytes) -> Explanation:
    """The lines of a subject that had no gaps, from what was kept of its preview."""
    header, own = _load(stored_inputs)
    return reckon(
        Inputs(Mechanism(header["mechanism"]), own, _load(stored_market)[1])
    ).explanation()


def _previewed(entry: Entry, market: Frozen, hours: Mapping[str, Series]) -> Previewed:
    own = Frozen(market.month, entry.facts, hours, VERSIONS[entry.mechanism])
    gaps = [gap.to_json() for gap in islice(entry.gaps, GAPS_NAMED)]
    outcome = work_out(entry.mechanism, own, market, gaps)
    inputs, reasons = Inputs(entry.mechanism, own, market), map(Phrase.from_json, outcome.gaps)
    return Previewed(entry.subject, str(entry.kind), inputs, outcome.results, list(reasons))


def _count(retail: RetailSide, account: Previewed) -> None:
    company, results = account.subject.retailer_id or 0, account.results
    if account.gaps:
        retail.hold(company, [gap.to_json() for gap in account.gaps])
        return
    so_far, relief = retail.customers.get(company) or Customers(), results.get("cap_relief", 0)
    retail.customers[company] = replace(
        so_far,
        accounts=so_far.accounts + 1,
        energy=so_far.energy + results["mwh"],
        billed=so_far.billed + results["charge"] - results.get("ancillary", 0) + relief,
        cap_relief=so_far.cap_relief + relief,
    )


def _dump(frozen: Frozen, **more: str) -> bytes:
    """A line of JSON, and then the series."""
    shape = Packed.of(frozen.hours)._asdict()
    hours = shape.pop("hours")
    header = {"month": frozen.month.isoformat(), "version": frozen.version, "facts": frozen.facts}
    return zlib.compress(json.dumps(header | shape | more).encode() + b"\n" + hours, 1)


def _load(stored: bytes) -> tuple[dict[str, Any], Frozen]:
    line, _, hours = zlib.decompress(stored).partition(b"\n")
    header = json.loads(line)
    month, shape = date.fromisoformat(header["month"]), (header["width"], header["lengths"])
    return header, thaw(month, header["facts"], header["columns"], hours, *shape, header["version"])
