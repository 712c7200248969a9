"""A closed round's trades, before and after the security check. It needs the market scope."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from apps.auctions.models import Trade
from apps.auctions.services import results
from apps.contracts.models import Contract, Filing
from apps.contracts.rules.custom_curves import monthly
from apps.contracts.rules.sides import Side
from apps.contracts.services import checking
from apps.contracts.services.book import Deal
from apps.core.units import Kwh, allocate
from apps.monthly.models import Round
from apps.monthly.parameters import DISPATCH_PRIORITY
from apps.monthly.rules import cuts
from apps.monthly.rules.business import Method, Subject
from apps.participants.models import TradingUnit
from apps.rulebook.queries import rulebook_for

_KINDS = {
    Subject.TRANSFER: Contract.Kind.TRANSFER,
    Subject.BASE_TRANSFER: Contract.Kind.BASE_TRANSFER,
}


@dataclass(frozen=True)
class Provisional:
    deal: Deal
    trade: cuts.Trade
    filing: Filing | None = None


def agreed_filings(round_: Round) -> list[Filing]:
    rows = Filing.objects.filter(batch=round_.code, status=Filing.Status.CONFIRMED)
    return list(rows.select_related("seller_unit", "buyer_unit", "original").order_by("id"))


def provisional(round_: Round) -> list[Provisional]:
    """In order of entry."""
    if round_.session is None:
        found = [(checking.deal_of(filing), filing) for filing in agreed_filings(round_)]
        return [Provisional(_stamp(round_, deal), _trade(deal), filing) for deal, filing in found]
    trades = Trade.objects.filter(book__session=round_.session)
    prices = {
        f"trade:{pk}": (offer, bid)
        for pk, offer, bid in trades.values_list("pk", "sell__price", "buy__price")
    }
    priority, listed = rulebook_for(round_.start)[DISPATCH_PRIORITY], []
    for deal in results.deals_of(round_.session):
        trade, seller = _trade(deal), deal.units[Side.SELL]
        if deal.source in prices:
            offer, bid = prices[deal.source]
            rank = cuts.offer_rank(offer, seller.fuel, seller.capacity_kw or 0, priority)
            trade = trade._replace(rank=rank, bid=bid)
        listed.append(Provisional(_stamp(round_, deal), trade))
    return listed


def _trade(deal: Deal) -> cuts.Trade:
    return cuts.Trade(deal.units[Side.SELL].pk, deal.units[Side.BUY].pk, deal.volume)


def _stamp(round_: Round, deal: Deal) -> Deal:
    return replace(
        deal,
        kind=_KINDS.get(round_.subject, deal.kind),
        months=monthly(deal.hours) if deal.hours else deal.months,
        batch=round_.code,
        cycle=round_.cycle,
        component=deal.component if deal.original_id else round_.component,
        traded_on=round_.closes_on,
    )


class UnitVolume(NamedTuple):
    unit: TradingUnit
    side: Side
    volume: Kwh


def volumes_by_unit(trades: Sequence[Provisional]) -> list[UnitVolume]:
    """What the dispatch centre checks: each generating unit's volume, and no price."""
    totals: Counter[tuple[TradingUnit, Side]] = Counter()
    for each in trades:
        for side, unit in each.deal.units.items():
            if unit.generates:
                totals[unit, side] += each.deal.volume
    rows = [UnitVolume(*key, volume) for key, volume in totals.items()]
    return sorted(rows, key=lambda row: row.unit.code)


def after_cuts(round_: Round, trades: Sequence[Provisional]) -> list[Provisional]:
    """What stands, without the trades of which nothing is left."""
    before = [each.trade for each in trades]
    kept = cuts.apply_cuts(before, [cuts.Cut(cut["units"], cut["volume"]) for cut in round_.cuts])
    left = [
        replace(each, deal=_scaled(each.deal, after.volume), trade=after)
        for each, after in zip(trades, kept, strict=True)
    ]
    if round_.method is Method.AUCTION:
        left = _paired_again(trades, left)
    return [each for each in left if each.deal.volume]


def _paired_again(trades: Sequence[Provisional], left: list[Provisional]) -> list[Provisional]:
    paired = []
    for product in dict.fromkeys(each.deal.product for each in trades):
        before = [each for each in trades if each.deal.product == product]
        after = [each for each in left if each.deal.product == product]
        old, new = [each.trade for each in before], [each.trade for each in after]
        if old == new or len({each.deal.price for each in before}) > 1:
            paired += after
            continue
        units = {unit.pk: unit for each in before for unit in each.deal.units.values()}
        first = before[0].deal
        for number, pair in enumerate(cuts.pair_again(old, new), start=1):
            deal = replace(
                first,
                source=f"{first.source}:{number}",
                seller=units[pair.seller],
                buyer=units[pair.buyer],
                volume=pair.volume,
            )
            paired.append(Provisional(deal, pair))
    return paired


def _scaled(deal: Deal, volume: Kwh) -> Deal:
    """Every month and hour keeps its share."""
    if volume == deal.volume:
        return deal
    shares = allocate(volume, list(deal.months.values())) if deal.months else []
    months = {month: share for month, share in zip(deal.months, shares, strict=True) if share}
    hours = deal.hours and {
        month: np.array(allocate(share, deal.hours[month].tolist()))
        for month, share in months.items()
    }
    return replace(deal, volume=volume, months=months, hours=hours)
