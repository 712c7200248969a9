"""One unit's running totals, read once and then kept in step in memory."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from apps.contracts.models import Hold, LargeTrade, Position, Product, ProductPosition
from apps.contracts.pricing import reference_price
from apps.contracts.rules.limits import MonthStanding, ProductStanding
from apps.contracts.rules.sides import Book, Side, raises_position
from apps.core import bulk
from apps.core.prepared import prepared
from apps.core.units import Kwh, Price, allocate
from apps.participants.models import TradingUnit

_REPLACING = (
    "ON CONFLICT (unit_id, key, side) DO UPDATE SET months = excluded.months, book = excluded.book"
)


def read_months(stored: Mapping[str, int]) -> dict[date, int]:
    return {date.fromisoformat(month): volume for month, volume in sorted(stored.items())}


def write_months(months: Mapping[date, int]) -> dict[str, int]:
    return {month.isoformat(): volume for month, volume in sorted(months.items()) if volume}


@dataclass(frozen=True)
class Claim:
    """What volume is declared for. Volume is reserved and released under `key` and `side`."""

    key: str
    side: str
    book: Book
    weights: Mapping[date, int]
    """The energy's proportions by month, none of them 0."""
    product: Product | None = None

    @classmethod
    def on_product(cls, product: Product, side: str) -> "Claim":
        book = Book.BASE if product.is_base else Book.AUCTION
        return cls(f"product:{product.pk}", side, book, product.month_weights, product)

    @classmethod
    def negotiated(cls, key: str, side: str, months: Mapping[date, Kwh]) -> "Claim":
        return cls(key, side, Book.NEGOTIATED, months)

    def split(self, volume: Kwh) -> dict[date, Kwh]:
        return dict(zip(self.weights, allocate(volume, list(self.weights.values())), strict=True))


@dataclass
class _Held:
    book: Book
    product_id: int | None
    until: date | None
    months: Counter[date] = field(default_factory=Counter)


class Ledger:
    def __init__(self, unit: TradingUnit, today: date) -> None:
        self.unit, self.today = unit, today
        self._positions: dict[date, Position | None] = {}
        self._prices: dict[int, Price] = {}
        self._changed: set[tuple[str, str]] = set()
        self._holds = {
            (key, side): _Held(Book(book), product, until, Counter(read_months(months)))
            for key, side, book, product, until, months in _holds_of(unit.pk)
            if until is None or today < until
        }

    def add(self, claim: Claim, months: Mapping[date, Kwh], *, until: date | None = None) -> None:
        name = claim.key, str(claim.side)
        blank = _Held(claim.book, claim.product.pk if claim.product else None, until)
        self._holds.setdefault(name, blank).months.update(months)
        self._changed.add(name)

    def release(self, key: str, side: str, volume: Kwh | None = None) -> None:
        """Give back `volume`, or all that is held under the key."""
        hold = self._holds.get((key, side))
        held = hold.months.total() if hold else 0
        if volume is not None and volume > held:
            raise ValueError(f"{key} holds {held} kWh, which is less than {volume}")
        if hold:
            left = allocate(0 if volume is None else held - volume, list(hold.months.values()))
            hold.months = Counter(dict(zip(hold.months, left, strict=True)))
            self._changed.add((key, str(side)))

    def save(self) -> None:
        kept = []
        for key, side in self._changed:
            hold = self._holds[key, side]
            if not hold.months.total():
                Hold.objects.filter(unit=self.unit.pk, key=key, side=side).delete()
                continue
            kept.append(
                Hold(
                    organisation_id=self.unit.organisation_id,
                    unit_id=self.unit.pk,
                    key=key,
                    side=side,
                    book=hold.book,
                    product_id=hold.product_id,
                    until=hold.until,
                    months=write_months(hold.months),
                )
            )
        bulk.insert(kept, _REPLACING)
        self._changed.clear()

    def positions(self, months: Iterable[date]) -> dict[date, Position | None]:
        wanted = list(months)
        if missing := [month for month in wanted if month not in self._positions]:
            rows = _positions_of(self.unit.pk, missing)
            self._positions |= dict.fromkeys(missing) | {row.month: row for row in rows}
        return {month: self._positions[month] for month in wanted}

    def standing(self, position: Position, *, lowering: bool = False) -> MonthStanding | None:
        """None while the month has no caps. Large trades are looked up only for `lowering`."""
        caps = position.caps_on(self.today)
        if caps is None:
            return None
        held, turnover, raised = position.books, position.turnover, 0
        lowered: Counter[Book] = Counter()
        for (_, side), hold in self._holds.items():
            volume = hold.months[position.month]
            raises = raises_position(side, generates=self.unit.generates)
            if raises:
                raised += volume
            else:
                lowered[hold.book] += volume
            if hold.until:
                held[hold.book] -= volume if raises else -volume
                turnover -= volume
        approved = self._large_trades.get(position.month, 0) if lowering else 0
        return MonthStanding(position.month, *caps, held, turnover, raised, lowered, approved)

    def product_standings(self, asked: Product | None = None) -> dict[int, ProductStanding]:
        """For each product with volume declared, and for the one asked about."""
        declared: Counter[tuple[int, str]] = Counter()
        bought_today: Counter[int] = Counter()
        for (_, side), hold in self._holds.items():
            if hold.product_id is not None:
                volume = hold.months.total()
                declared[hold.product_id, side] += volume
                if hold.until:
                    bought_today[hold.product_id] += volume if side == Side.BUY else -volume
        products = {product for product, _ in declared}
        if asked:
            products.add(asked.pk)
            self._prices[asked.pk] = reference_price(asked)
        if unpriced := products - self._prices.keys():
            self._prices |= {row.pk: reference_price(row) for row in _products(list(unpriced))}
        return {
            product: ProductStanding(
                self._prices[product],
                self._bought.get(product, 0) - bought_today[product],
                declared[product, Side.BUY],
                declared[product, Side.SELL],
            )
            for product in products
        }

    @cached_property
    def _bought(self) -> dict[int, Kwh]:
        return dict(_bought_by(self.unit.pk))

    @cached_property
    def _large_trades(self) -> dict[date, Kwh]:
        return dict(_large_trades_of(self.unit.pk, self.today))


@prepared
def _holds_of(unit_id: int) -> QuerySet[Hold, Any]:
    rows = Hold.objects.filter(unit=unit_id)
    return rows.values_list("key", "side", "book", "product", "until", "months")


@prepared
def _positions_of(unit_id: int, months: list[date]) -> QuerySet[Position]:
    return Position.objects.filter(unit=unit_id, month__in=months)


@prepared
def _products(ids: list[int]) -> QuerySet[Product]:
    return Product.objects.filter(pk__in=ids).defer("curve")


@prepared
def _bought_by(unit_id: int) -> QuerySet[ProductPosition, tuple[int, Kwh]]:
    return ProductPosition.objects.filter(unit=unit_id).values_list("product", "bought")


@prepared
def _large_trades_of(unit_id: int, day: date) -> QuerySet[LargeTrade, tuple[date, Kwh]]:
    approved = LargeTrade.objects.filter(unit=unit_id, day=day, status=LargeTrade.Status.APPROVED)
    return approved.order_by("volume").values_list("month", "volume")
