"""Publishing a checked round: what stands becomes contracts (SD-NONSPOT 67, 68, 84)."""

from collections import Counter
from collections.abc import Sequence

from apps.auctions.services import results
from apps.contracts.ledger import Claim
from apps.contracts.models import Contract, Filing
from apps.contracts.rules.sides import Book, Side
from apps.contracts.services import book, checking, filings, quota
from apps.core import clock
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.units import MWH
from apps.monthly import parameters
from apps.monthly.models import Plant, Result, Round
from apps.monthly.provisional import Provisional, after_cuts, agreed_filings, provisional
from apps.monthly.rules.business import Method, Subject
from apps.monthly.rules.transfers import generation_for
from apps.monthly.services import gate
from apps.notices.services import notify_each
from apps.participants.models import TradingUnit
from apps.rulebook.queries import rulebook_for, working_days_from_today


def publish(actor: Actor, round_: Round) -> list[Contract]:
    actor.require_staff(StaffRole.TRADING)
    with gate.round_locked(round_, Round.Phase.CHECKED):
        names = [f"filing:{filing.pk}" for filing in agreed_filings(round_)]
        with locked(Lock.CONTRACT, *names):
            before = provisional(round_)
            after = after_cuts(round_, before)
            if round_.session:
                contracts = _publish_session(actor, round_, before, after)
            else:
                contracts = _publish_filings(actor, before, after)
        rows = Result.objects.bulk_create(_results(round_, before, after))
        rulebook, sold = rulebook_for(round_.start), [r for r in rows if r.side == Side.SELL]
        for total in ("declared", "volume", "value"):
            setattr(round_, total, sum(getattr(row, total) for row in sold))
        round_.status, round_.published_at = Round.Status.PUBLISHED, clock.now()
        round_.object_by = working_days_from_today(rulebook[parameters.OBJECTION_DAYS])
        if round_.method is Method.BILATERAL:
            sides = [{r.organisation_id for r in rows if r.side == s and r.volume} for s in Side]
            round_.price_withheld = any(len(each) == 1 for each in sides)
            round_.sign_by = working_days_from_today(rulebook[parameters.SIGNING_DAYS])
        round_.save()
        text = Phrase(
            "The results of %(code)s are out. They stand unless you object by %(time)s.",
            code=round_.code,
            time=clock.moment_text(round_.object_by),
        )
        notify_each({row.organisation_id for row in rows}, text, round_.get_absolute_url())
        action = Phrase(
            "Published the results of %(code)s: %(count)s contracts",
            code=round_.code,
            count=len(contracts),
        )
        gate.record(actor, action, round_)
    return contracts


def _publish_session(
    actor: Actor, round_: Round, before: Sequence[Provisional], after: Sequence[Provisional]
) -> list[Contract]:
    cut: Counter[tuple[TradingUnit, str, str]] = Counter()
    for sign, trades in ((1, before), (-1, after)):
        for deal in (each.deal for each in trades):
            for side, key in deal.holds.items():
                cut[deal.units[Side(side)], key, side] += sign * deal.volume
    quota.release_all(
        (unit, Claim(key, side, Book.NEGOTIATED, {}), volume)
        for (unit, key, side), volume in cut.items()
        if volume
    )
    assert round_.session is not None
    return results.publish_deals(actor, round_.session, [each.deal for each in after])


def _publish_filings(
    actor: Actor, before: Sequence[Provisional], after: Sequence[Provisional]
) -> list[Contract]:
    deals = {each.filing: each.deal for each in after if each.filing}
    returns = [
        checking.opposite_move(filing, deal, filing.other_month)
        for filing, deal in deals.items()
        if filing.other_month
    ]
    contracts = book.conclude([*deals.values(), *returns])
    made = dict(zip(deals, contracts, strict=False))
    for filing in (each.filing for each in before if each.filing):
        contract = made.get(filing)
        if cut := filing.volume - (contract.volume if contract else 0):
            filing.note = Phrase(
                "The security check cut %(volume)s from %(filing)s.",
                volume=MWH.phrase(cut),
                filing=filing,
            )
            if contract is None:
                filings.stop(actor, filing, Filing.Status.CANCELLED, filing.note)
                continue
            filings.release(filing)
        checking.mark_in_force(actor, filing, made[filing])
    return contracts


def _results(
    round_: Round, before: Sequence[Provisional], after: Sequence[Provisional]
) -> list[Result]:
    rows: dict[tuple[int, Side], Result] = {}
    for deal in (each.deal for each in before):
        for side, unit in deal.units.items():
            blank = Result(round=round_, organisation_id=unit.organisation_id, unit=unit, side=side)
            rows.setdefault((unit.pk, side), blank).declared += deal.volume
    for deal in (each.deal for each in after):
        for side, unit in deal.units.items():
            rows[unit.pk, side].volume += deal.volume
            rows[unit.pk, side].value += deal.volume * deal.price
    if round_.subject is Subject.BASE_TRANSFER:
        plants = Plant.objects.filter(unit__in={unit for unit, _ in rows})
        rates = {plant.unit_id: plant.own_use_rate for plant in plants}
        for row in rows.values():
            row.generation = generation_for(row.volume, rates[row.unit_id])
    return list(rows.values())
