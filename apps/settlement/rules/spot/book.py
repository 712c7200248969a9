"""Contracts as each unit's holdings, with base volume scaled to demand (SD-SPOT 9.5, 9.6)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from apps.core.series import Series
from apps.core.units import Price, allocate
from apps.settlement.rules.spot.units import BaseShare, Holding, Origin, Transfer, UnitMonth

Units = dict[int, UnitMonth]


@dataclass(frozen=True, eq=False)
class Deal:
    """A contract's month. `seller` delivers; the grid company and outside parties are `None`."""

    contract: str
    origin: Origin
    seller: int | None
    buyer: int | None
    price: Price
    volume: Series


@dataclass(frozen=True, eq=False)
class BaseTransfer:
    contract: str
    origin: Origin
    giver: int
    receiver: int
    tariff: Price
    price: Price
    volume: Series
    from_closed_unit: bool = False


def with_holdings(
    units: Mapping[int, UnitMonth], deals: Sequence[Deal], transfers: Sequence[BaseTransfer]
) -> Units:
    """Transferred volume keeps the giver's tariff and hourly shape.

    A unit may close after its base volume was entered as ordinary. Once it gives volume up as a
    closed unit, its month's plan is fixed too, or it would keep a share for what it gave away.
    """
    closed = {each.giver for each in transfers if each.from_closed_unit}
    moved = [
        Deal(each.contract, each.origin, each.receiver, each.giver, each.tariff, each.volume)
        for each in transfers
    ]
    held = defaultdict(list)
    for deal in (*deals, *moved):
        for party, sells in ((deal.seller, True), (deal.buyer, False)):
            if party is not None:
                volume = deal.volume if sells == units[party].generates else -deal.volume
                is_fixed = party in closed and deal.origin is Origin.SCALED_BASE
                origin = Origin.FIXED_BASE if is_fixed else deal.origin
                held[party].append(Holding(deal.contract, origin, deal.price, volume))
    return {key: replace(unit, holdings=tuple(held[key])) for key, unit in units.items()}


def residual(units: Units) -> Series:
    """Generation + inter-provincial energy − market use: what non-market demand took."""
    hourly = [
        unit.sign * (unit.volume(Origin.INTERPROVINCIAL) - unit.metered) for unit in units.values()
    ]
    return np.sum(hourly, axis=0)


def with_base_scaled(units: Units) -> Units:
    plans = {
        key: np.maximum(unit.volume(Origin.SCALED_BASE), 0)
        for key, unit in units.items()
        if unit.held(Origin.SCALED_BASE)
    }
    if not plans:
        return units
    fixed = sum(unit.volume(Origin.FIXED_BASE) for unit in units.values())
    pool = np.maximum(residual(units) - fixed, 0)
    planned = np.array(list(plans.values())).T
    settled = np.array(
        [
            allocate(kwh if any(weights) else 0, weights)
            for kwh, weights in zip(pool.tolist(), planned.tolist(), strict=True)
        ],
        dtype=np.int64,
    )
    market_plan = planned.sum(axis=1)
    return units | {
        key: replace(units[key], base_share=BaseShare(share, pool, market_plan))
        for key, share in zip(plans, settled.T, strict=True)
    }


def with_transfer_gains(units: Units, transfers: Sequence[BaseTransfer]) -> Units:
    """The giver's gain is scaled by the receiver's λ, and the receiver is debited the same."""
    sides = defaultdict(list)
    for each in transfers:
        progress = Fraction(1) if each.from_closed_unit else units[each.receiver].progress
        given = Transfer(each.contract, int(each.volume.sum()), each.tariff, each.price, progress)
        sides[each.giver].append(given)
        sides[each.receiver].append(replace(given, volume=-given.volume))
    return units | {key: replace(units[key], transfers=tuple(own)) for key, own in sides.items()}
