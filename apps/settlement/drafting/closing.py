"""The last step: the organisations' statements, which need their customers' to be done."""

from copy import copy
from typing import Any

from apps.core.bulk import tell_planner
from apps.core.models import Kind
from apps.core.units import YUAN, Fen
from apps.settlement import queries
from apps.settlement.drafting.chunks import draft, remove_snapshots, work_out
from apps.settlement.drafting.retail_side import RetailSide, customers_of
from apps.settlement.gathering.roster import in_batches
from apps.settlement.models import Objection, Run, Snapshot, Statement
from apps.settlement.rules.customers import margin_on
from apps.settlement.rules.inputs import Mechanism

AT_ONCE = 200
"""A wholesale snapshot has a column for each contract, so few are held in memory."""


def close(run: Run) -> None:
    tell_planner(Statement, run.statements.count(), "run_id", "month", "status")
    retail = _retail_side(run)
    own = run.snapshots.filter(chunk=None)
    waiting = own.filter(gaps=[]).exclude(mechanism=Mechanism.CARRIED_ONLY)
    if not retail.holds_everybody:
        waiting = waiting.filter(kind=Kind.RETAILER)
    for batch in in_batches(list(waiting.values_list("pk", flat=True)), AT_ONCE):
        copies = []
        for snapshot in own.filter(pk__in=batch).order_by("pk"):
            owner = snapshot.organisation_id
            facts = retail.facts_for(owner, snapshot.kind)
            copies.append(_amended(snapshot, retail.gaps_for(owner), **facts))
        Snapshot.objects.bulk_create(copies)
        remove_snapshots(Snapshot.objects.filter(pk__in=batch))
    for batch in in_batches(list(own.order_by("pk").values_list("pk", flat=True)), AT_ONCE):
        draft(run, own.filter(pk__in=batch))
    objections = Objection.objects.filter(statement__month=run.month, status=Objection.Status.OPEN)
    for retailer_id in set(objections.values_list("statement__retailer", flat=True)) - {None}:
        update_withholding(run, retailer_id)


def margins_withheld(company: Statement) -> dict[int, Fen]:
    """By open objection (SD-NONSPOT 151). Without a wholesale side there is no margin."""
    if company.previous_id or "wholesale_price" not in company.results:
        return {}
    objections = Objection.objects.filter(
        status=Objection.Status.OPEN,
        statement__month=company.month,
        statement__retailer=company.organisation_id,
    )
    if _only_for_the_price(company.snapshot):
        objections = objections.filter(is_about_price=True)
    bills = Statement.objects.filter(objection__in=objections).order_by("objection")
    rows = bills.values_list("objection", queries.companys_part(), "energy")
    price = company.results["wholesale_price"]
    margins = {pk: margin_on(charge, energy, price) for pk, charge, energy in rows}
    return {pk: margin for pk, margin in margins.items() if margin > 0}


def _only_for_the_price(snapshot: Snapshot) -> bool:
    """Where prices are declared, no other dispute withholds a margin (SD-NONSPOT 151, 159).

    Under version 1 any did, and what such a statement withheld must still be released.
    """
    return snapshot.mechanism == Mechanism.MONTHLY_VOLUMES and snapshot.version > 1


def update_withholding(run: Run, retailer_id: int) -> None:
    """Work a company's draft out again, as an objection comes or goes."""
    company = run.statements.filter(organisation=retailer_id, account=None).first()
    if company is None or company.total is None:
        return
    withheld = [YUAN.text(margin) for margin in margins_withheld(company).values()]
    if withheld == company.snapshot.facts.get("withheld", []):
        return
    before, after = company.snapshot_id, _amended(company.snapshot, withheld=withheld)
    after.save()
    inputs = after.inputs(run.market)
    outcome = work_out(after.mechanism, inputs.own, inputs.market, [])
    company.snapshot, company.results, company.total = after, outcome.results, outcome.total
    company.save(update_fields=["snapshot", "results", "total"])
    remove_snapshots(Snapshot.objects.filter(pk=before))


def _amended(snapshot: Snapshot, gaps: list[Any] | None = None, **facts: Any) -> Snapshot:
    """An unsaved copy, since a snapshot never changes."""
    amended = copy(snapshot)
    amended.pk, amended.facts, amended.gaps = None, snapshot.facts | facts, gaps or []
    return amended


def _retail_side(run: Run) -> RetailSide:
    retail = RetailSide(run.is_whole_market, customers_of(queries.as_of(run)))
    held = run.statements.filter(status=Statement.Status.HELD).order_by("pk")
    for retailer, gaps in held.values_list("retailer", "gaps"):
        retail.hold(retailer, gaps)
    return retail
