"""The one way into the contract book. Callers have authorised the act."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, partial

from django.db.models import QuerySet

from apps.contracts import curves
from apps.contracts.base_volume import BaseHoldings
from apps.contracts.ledger import Claim, Ledger
from apps.contracts.models import (
    Component,
    Contract,
    Delivery,
    Party,
    Position,
    Product,
    ProductPosition,
)
from apps.contracts.rules.custom_curves import Hours, monthly
from apps.contracts.rules.sides import Book, Side, raises_position
from apps.core import clock
from apps.core.locks import Lock, locked
from apps.core.numbering import take_numbers
from apps.core.tenancy import market_scope
from apps.core.units import Kwh, Price
from apps.participants.models import TradingUnit
from apps.rulebook.queries import working_calendar

Kind, BasePart = Contract.Kind, Contract.BasePart
_BOOKS: Mapping[str, Book] = {
    Kind.BILATERAL: Book.NEGOTIATED,
    Kind.LISTING: Book.NEGOTIATED,
    Kind.REDUCTION: Book.NEGOTIATED,
    Kind.TRANSFER: Book.NEGOTIATED,
    Kind.MOVED_OUT: Book.NEGOTIATED,
    Kind.MOVED_IN: Book.NEGOTIATED,
    Kind.AUCTION: Book.AUCTION,
    Kind.BASE: Book.BASE,
    Kind.BASE_TRANSFER: Book.BASE,
    Kind.INTERPROVINCIAL: Book.IMPORTED,
}
_BY_DECREE = (Kind.BASE, Kind.INTERPROVINCIAL)


@dataclass(frozen=True)
class Deal:
    """A trade that is to become a contract."""

    source: str
    kind: str
    seller: TradingUnit | None
    buyer: TradingUnit | None
    start: date
    end: date
    volume: Kwh
    price: Price
    traded_on: date
    product: Product | None = None
    hours: Hours | None = None
    """Left out for a product, and for a base transfer, which takes the giver's shape."""
    months: Mapping[date, Kwh] = field(default_factory=dict)
    """The volumes of a base transfer."""
    holds: Mapping[str, str] = field(default_factory=dict)
    """By side, the key of the claim under which the volume is reserved."""
    names: Mapping[str, str] = field(default_factory=dict)
    """By side, the name that the other side may know."""
    base_part: str = ""
    batch: str = ""
    cycle: str = ""
    component: str = Component.PROVINCIAL
    original_id: int | None = None
    old_number: str = ""
    """Of a contract that is taken over from an old system, which keeps it."""

    @classmethod
    def on_product(
        cls,
        source: str,
        product: Product,
        seller: TradingUnit,
        buyer: TradingUnit,
        volume: Kwh,
        price: Price,
        traded_on: date,
    ) -> "Deal":
        """An auction trade, whose two orders were reserved with `Claim.on_product`."""
        kind = Kind.BASE_TRANSFER if product.is_base else Kind.AUCTION
        return cls(
            source,
            kind,
            seller,
            buyer,
            product.start,
            product.end,
            volume,
            price,
            traded_on,
            product=product,
            months={product.start: volume} if product.is_base else {},
            holds={side: Claim.on_product(product, side).key for side in Side},
        )

    @property
    def units(self) -> dict[Side, TradingUnit]:
        sides = {Side.SELL: self.seller, Side.BUY: self.buyer}
        return {side: unit for side, unit in sides.items() if unit}

    def book(self, side: Side) -> Book:
        takes_over = self.kind == Kind.BASE_TRANSFER and side is Side.SELL
        if self.base_part == BasePart.HEAT_LED or (
            takes_over and self.base_part == BasePart.CLOSED
        ):
            return Book.FIXED
        return _BOOKS[self.kind]


def conclude(deals: Sequence[Deal]) -> list[Contract]:
    """Put deals in force, all or none, moving their reserved volume into the positions."""
    if not deals:
        return []
    units = {unit.pk: unit for deal in deals for unit in deal.units.values()}
    owners = {unit.organisation_id for unit in units.values()}
    with market_scope("a contract has two sides"), locked(Lock.ORGANISATION, *owners):
        shaped, tariffs = _shaped(deals)
        contracts = _write(shaped, tariffs)
        _move_holds([deal for deal in shaped if not deal.old_number], units)
        _add_to_positions(shaped, units)
        _add_to_products(shaped, units)
    return contracts


def erase(contracts: QuerySet[Contract]) -> None:
    """As if they had never been concluded. The database allows this only during set-up."""
    undoing = []
    for contract in contracts.prefetch_related("parties__unit", "deliveries", "product"):
        sides = {party.side: party.unit for party in contract.parties.all()}
        hours = {each.month: -each.hours for each in contract.deliveries.all()}
        terms = (contract.start, contract.end, -contract.volume, contract.price, contract.traded_on)
        undoing.append(
            Deal(
                *(
                    contract.source,
                    contract.kind,
                    sides.get(Side.SELL),
                    sides.get(Side.BUY),
                    *terms,
                ),
                product=contract.product,
                hours=hours,
                base_part=contract.base_part,
            )
        )
    units = {unit.pk: unit for deal in undoing for unit in deal.units.values()}
    _add_to_positions(undoing, units)
    _add_to_products(undoing, units)
    Position.objects.filter(unit__in=units, turnover=0).delete()
    ProductPosition.objects.filter(unit__in=units, bought=0).delete()
    Delivery.as_entered.filter(contract__in=contracts).only("pk").delete()
    Party.objects.filter(contract__in=contracts).delete()
    contracts.delete()


def _shaped(deals: Sequence[Deal]) -> tuple[list[Deal], dict[tuple[str, date], Price]]:
    """The deals with their hours, and the tariffs of base volume by source and month."""
    spread = cache(partial(curves.product_hours, calendar=working_calendar()))
    holdings, shaped, tariffs = BaseHoldings(), [], {}
    for deal in deals:
        if deal.kind == Kind.BASE_TRANSFER:
            giver, hours = deal.units[Side.BUY], {}
            for month, volume in deal.months.items():
                hours[month], tariffs[deal.source, month] = holdings.take(giver, month, volume)
            part = BasePart.CLOSED if giver.shut_down else BasePart.ORDINARY
            deal = replace(deal, hours=hours, base_part=part)
        elif deal.kind == Kind.BASE:
            tariffs |= {(deal.source, month): deal.price for month in deal.hours or {}}
        elif deal.product and deal.hours is None:
            deal = replace(deal, hours=spread(deal.product, deal.volume))
        if sum(monthly(deal.hours or {}).values()) != deal.volume:
            raise ValueError(f"the hours of {deal.source} do not sum to its volume")
        shaped.append(deal)
    return shaped, tariffs


def _write(deals: list[Deal], tariffs: Mapping[tuple[str, date], Price]) -> list[Contract]:
    now = clock.now()
    prefix = f"WC{now.year}"
    serials = iter(take_numbers(prefix, sum(not deal.old_number for deal in deals)))
    contracts = Contract.objects.bulk_create(
        Contract(
            number=deal.old_number or f"{prefix}{next(serials):07d}",
            taken_over=bool(deal.old_number),
            kind=deal.kind,
            product=deal.product,
            base_part=deal.base_part,
            start=deal.start,
            end=deal.end,
            volume=deal.volume,
            withdrawn=0,
            price=deal.price,
            traded_on=deal.traded_on,
            in_force_at=clock.at(deal.traded_on) if deal.old_number else now,
            source=deal.source,
            batch=deal.batch,
            cycle=deal.cycle,
            component=deal.component,
            original_id=deal.original_id,
        )
        for deal in deals
    )
    parties, deliveries = [], []
    for deal, contract in zip(deals, contracts, strict=True):
        for side, unit in deal.units.items():
            parties.append(
                Party(
                    contract=contract,
                    organisation_id=unit.organisation_id,
                    unit=unit,
                    side=side,
                    counterparty=deal.names.get(side.opposite, ""),
                )
            )
        deliveries += [
            Delivery(
                contract=contract,
                month=month,
                volume=volume,
                hours=hours,
                tariff=tariffs.get((deal.source, month)),
            )
            for month, hours in (deal.hours or {}).items()
            if (volume := int(hours.sum()))
        ]
    Party.objects.bulk_create(parties, batch_size=2000)
    Delivery.objects.bulk_create(deliveries, batch_size=500)
    return contracts


def _move_holds(deals: list[Deal], units: Mapping[int, TradingUnit]) -> None:
    """Release what was reserved. Today's trades stay declared until the next trading day."""
    today, calendar = clock.today(), working_calendar()
    ledgers = {pk: Ledger(unit, today) for pk, unit in units.items()}
    for deal in deals:
        for side, key in deal.holds.items():
            ledgers[deal.units[Side(side)].pk].release(key, side, deal.volume)
        if deal.kind in _BY_DECREE:
            continue
        until = calendar.add_working_days(deal.traded_on, 1)
        for side, unit in deal.units.items() if today < until else ():
            book = deal.book(side)
            key = f"until:{until}:{deal.product or book}"
            claim = Claim(key, side, book, {}, deal.product)
            ledgers[unit.pk].add(claim, monthly(deal.hours or {}), until=until)
    for ledger in ledgers.values():
        ledger.save()


def _add_to_positions(deals: list[Deal], units: Mapping[int, TradingUnit]) -> None:
    months = {month for deal in deals for month in deal.hours or {}}
    rows = Position.objects.filter(unit__in=units, month__in=months)
    known, changed = {(row.unit_id, row.month): row for row in rows}, {}
    for deal in deals:
        for side, unit in deal.units.items():
            sign = 1 if raises_position(side, generates=unit.generates) else -1
            for month, volume in monthly(deal.hours or {}).items():
                if (unit.pk, month) not in known:
                    known[unit.pk, month] = Position(
                        organisation_id=unit.organisation_id, unit=unit, month=month
                    )
                row = changed[unit.pk, month] = known[unit.pk, month]
                setattr(row, deal.book(side), getattr(row, deal.book(side)) + sign * volume)
                row.turnover += volume
    Position.objects.bulk_create(
        changed.values(),
        batch_size=1000,
        update_conflicts=True,
        unique_fields=["unit", "month"],
        update_fields=[*Book, "turnover"],
    )


def _add_to_products(deals: list[Deal], units: Mapping[int, TradingUnit]) -> None:
    bought: Counter[tuple[int, int]] = Counter()
    for deal in deals:
        for side, unit in deal.units.items():
            if deal.product:
                bought[unit.pk, deal.product.pk] += (
                    deal.volume if side is Side.BUY else -deal.volume
                )
    rows = ProductPosition.objects.filter(
        unit__in=units, product__in={product for _, product in bought}
    )
    bought.update({(row.unit_id, row.product_id): row.bought for row in rows})
    ProductPosition.objects.bulk_create(
        [
            ProductPosition(
                organisation_id=units[unit].organisation_id,
                unit_id=unit,
                product_id=product,
                bought=volume,
            )
            for (unit, product), volume in bought.items()
        ],
        batch_size=2000,
        update_conflicts=True,
        unique_fields=["unit", "product"],
        update_fields=["bought"],
    )
