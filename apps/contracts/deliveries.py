"""What settlement and risk read from the contract book. It needs the market scope."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from apps.contracts.models import Contract, Delivery, Party, Product
from apps.contracts.rules.sides import Side
from apps.core.months import month_of
from apps.core.series import Series, slot_of
from apps.core.units import Kwh, Price


@dataclass(frozen=True)
class ContractMonth:
    contract_id: int
    number: str
    kind: str
    base_part: str
    seller_unit_id: int | None
    """None for an inter-provincial contract. In a base transfer, the receiver."""
    buyer_unit_id: int | None
    """None for a base contract. In a base transfer, the giver."""
    price: Price
    tariff: Price | None
    traded_on: date
    hours: Series


def deliveries_in(month: date, unit_ids: Collection[int] | None = None) -> list[ContractMonth]:
    """Every contract with energy in the month, or those of some units, oldest first."""
    rows = Delivery.objects.filter(month=month)
    if unit_ids is not None:
        rows = rows.filter(contract__in=Party.objects.filter(unit__in=unit_ids).values("contract"))
    parties = Party.objects.filter(contract__in=rows.values("contract"))
    units = {(pk, side): unit for pk, side, unit in parties.values_list("contract", "side", "unit")}
    return [
        ContractMonth(
            row.contract_id,
            row.contract.number,
            row.contract.kind,
            row.contract.base_part,
            units.get((row.contract_id, Side.SELL)),
            units.get((row.contract_id, Side.BUY)),
            row.contract.price,
            row.tariff,
            row.contract.traded_on,
            row.hours,
        )
        for row in rows.select_related("contract").order_by("contract")
    ]


@dataclass(frozen=True)
class OpenPosition:
    """What is still to be delivered of a unit's auction contracts in one product."""

    organisation_id: int
    unit_id: int
    product: Product
    bought: Kwh
    """Less what was sold."""
    cost: int
    """Bought less sold amounts, as `Kwh × Price`."""


def open_positions(
    from_day: date, organisation_ids: Collection[int] | None = None
) -> list[OpenPosition]:
    """Auction contracts, counting their energy from `from_day` on."""
    parties = Party.objects.filter(contract__kind=Contract.Kind.AUCTION, contract__end__gt=from_day)
    if organisation_ids is not None:
        parties = parties.filter(organisation__in=organisation_ids)
    rows, month = (
        Delivery.objects.filter(contract__in=parties.values("contract")),
        month_of(from_day),
    )
    left: dict[int, Kwh] = defaultdict(int)
    for contract, volume in rows.filter(month__gt=month).values_list("contract", "volume"):
        left[contract] += volume
    for contract, hours in rows.filter(month=month).values_list("contract", "hours"):
        left[contract] += int(hours[slot_of(from_day, 1) :].sum())
    totals: dict[tuple[int, int, int], tuple[Kwh, int]] = {}
    for organisation, unit, product, contract, side, price in parties.values_list(
        "organisation", "unit", "contract__product", "contract", "side", "contract__price"
    ):
        volume = left[contract] if side == Side.BUY else -left[contract]
        bought, cost = totals.get((organisation, unit, product), (0, 0))
        totals[organisation, unit, product] = bought + volume, cost + volume * price
    products = Product.objects.in_bulk({product for _, _, product in totals})
    return [
        OpenPosition(organisation, unit, products[product], *sums)
        for (organisation, unit, product), sums in sorted(totals.items())
    ]


@dataclass(frozen=True)
class MonthlyVolume:
    """A contract's energy in one month, for a rulebook that settles months and not hours."""

    contract: Contract
    seller_unit_id: int | None
    buyer_unit_id: int | None
    volume: Kwh
    tariff: Price | None


def volumes_in(month: date, unit_ids: Collection[int] | None = None) -> list[MonthlyVolume]:
    """Oldest first. Plan adjustments are folded into the contracts that they change (FJ 63).

    A reduction or a transfer stays a contract of its own, since it has a price of its own.
    """
    rows = Delivery.objects.filter(month=month)
    if unit_ids is not None:
        rows = rows.filter(contract__in=Party.objects.filter(unit__in=unit_ids).values("contract"))
    signs = {Contract.Kind.MOVED_OUT.value: -1, Contract.Kind.MOVED_IN.value: 1}
    volumes: dict[int, Kwh] = defaultdict(int)
    tariffs = {}
    for pk, kind, original, volume, tariff in rows.values_list(
        "contract", "contract__kind", "contract__original", "volume", "tariff"
    ):
        volumes[original if original and kind in signs else pk] += volume * signs.get(kind, 1)
        tariffs[pk] = tariff
    contracts = Contract.objects.in_bulk(volumes)
    parties = Party.objects.filter(contract__in=volumes).values_list("contract", "side", "unit")
    units = {(pk, side): unit for pk, side, unit in parties}
    return [
        MonthlyVolume(
            contracts[pk],
            units.get((pk, Side.SELL)),
            units.get((pk, Side.BUY)),
            volume,
            tariffs.get(pk),
        )
        for pk, volume in sorted(volumes.items())
        if volume
    ]
