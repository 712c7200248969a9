"""Inputs that come from the whole market, checked against the rest of the same statement.

A statement cannot work these out, but a part of each is its own, and that part must agree.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from apps.core.phrases import Phrase
from apps.core.units import MWH, Kwh
from apps.settlement.rules.calculation import Calculation
from apps.settlement.rules.monthly import units as monthly
from apps.settlement.rules.monthly.participant import VolumesMonth
from apps.settlement.rules.sharing import Key, Share, keys_by_energy
from apps.settlement.rules.spot import units as spot
from apps.settlement.rules.spot.participant import SpotMonth

Unit = spot.UnitMonth | monthly.UnitMonth


def contradictions(month: Calculation) -> list[Phrase]:
    if not isinstance(month, SpotMonth | VolumesMonth):
        return []
    units: list[Unit] = [each.unit for each in month.units]
    found = [*_weights(units), *_total_weights(units)]
    if isinstance(month, SpotMonth):
        found += _transfers([each.unit for each in month.units])
    if month.customers:
        found += _customers(month.customers.energy, month.totals.energy)
    return found


def _own_weights(unit: Unit) -> Mapping[Key, int | None]:
    """None where the inputs do not say. A key that is left out has no place for the unit."""
    energy = unit.settled if isinstance(unit, spot.UnitMonth) else unit.metered
    by_energy = keys_by_energy({0: (unit.generates, energy)})
    weights: dict[Key, int | None] = {key: own[0] for key, own in by_energy.items() if own}
    if unit.generates:
        weights[Key.CAPACITY] = unit.available_kw if isinstance(unit, spot.UnitMonth) else None
    if unit.generates and isinstance(unit, monthly.UnitMonth):
        weights[Key.CONTRACTS] = unit.contracted
    return weights


def _weights(units: Sequence[Unit]) -> Iterator[Phrase]:
    for unit in units:
        own = _own_weights(unit)
        for share in unit.shares:
            if share.key and own.get(share.key, 0) not in (None, share.weight):
                yield Phrase(
                    "%(unit)s takes a share by a weight of %(stated)s, and its own is %(own)s.",
                    unit=unit.code,
                    stated=share.weight,
                    own=own.get(share.key, 0),
                )


def _total_weights(units: Sequence[Unit]) -> Iterator[Phrase]:
    """Of each amount that is shared: one total, of which the units together hold at most all."""
    same: dict[object, list[Share]] = defaultdict(list)
    for share in (share for unit in units for share in unit.shares if share.key):
        same[share.category, share.key].append(share)
    for shares in same.values():
        totals = {(each.total, each.total_weight) for each in shares}
        if len(totals) > 1 or sum(each.weight for each in shares) > shares[0].total_weight:
            yield Phrase("The units' weights do not fit the market's total weight.")


def _transfers(units: Sequence[spot.UnitMonth]) -> Iterator[Phrase]:
    stated: dict[str, Fraction] = {}
    for unit in units:
        held = {each.contract: each for each in unit.holdings}
        for transfer in unit.transfers:
            holding = held.get(transfer.contract)
            moved = holding and (-int(holding.volume.sum()), holding.price)
            if holding is None or moved != (transfer.volume, transfer.tariff):
                yield Phrase(
                    "Transfer %(number)s has another volume or tariff than its contract.",
                    number=transfer.contract,
                )
                continue
            # A closed unit's volume, which is fixed, is not scaled.
            own = {unit.progress, *([1] if holding.origin is spot.Origin.FIXED_BASE else [])}
            is_own = transfer.volume >= 0 or transfer.progress in own
            other_side = stated.setdefault(transfer.contract, transfer.progress)
            if not is_own or not 0 <= transfer.progress == other_side:
                yield Phrase(
                    "Transfer %(number)s has a λ of %(stated)s, which is not its receiver's.",
                    number=transfer.contract,
                    stated=transfer.progress,
                )


def _customers(billed: Kwh, bought: Kwh) -> Iterator[Phrase]:
    if billed != bought:
        yield Phrase(
            "The customers are billed for %(billed)s, and the company is costed for %(bought)s.",
            billed=MWH.phrase(billed),
            bought=MWH.phrase(bought),
        )
