import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from apps.contracts import curves
from apps.contracts.counterparties import full_name
from apps.contracts.models import Component, Contract, Cycle, Product
from apps.contracts.rules.custom_curves import FLAT, Hours, monthly, require_storable, within
from apps.contracts.rules.sides import Side
from apps.contracts.services import book, products
from apps.core.bulk import among
from apps.core.models import StaffRole
from apps.core.months import HOURS_PER_DAY, hours_in
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import MISSING, Series
from apps.core.units import MWH
from apps.imports.reader import Column, Quantity, Record, one_of_words, read_day
from apps.participants.models import TradingUnit
from apps.rulebook.queries import working_calendar
from apps.rulebook.rules.calendar import ONE_DAY
from apps.rulebook.rules.curves import DayCurve, spread
from apps.takeover.lists import cells
from apps.takeover.lists.base import (
    OldList,
    in_use,
    require_in_order,
    require_positive,
    reserve_numbers,
)
from apps.takeover.lists.cells import optional
from apps.takeover.models import ExportedCurve

Kind, BasePart = Contract.Kind, Contract.BasePart
_EVEN = "even"
_MONTHS = [f"month {month}" for month in range(1, 13)]
_LONGEST_TERM = 10 * 366 * ONE_DAY
_read_kind = cells.choice(
    {
        Kind.BILATERAL: ("双边",),
        Kind.AUCTION: ("竞价", "滚动撮合"),
        Kind.LISTING: (),
        Kind.BASE: ("基数",),
        Kind.BASE_TRANSFER: ("基数转让",),
        Kind.INTERPROVINCIAL: ("省间合同",),
        Kind.TRANSFER: ("转让",),
    }
)
_read_curve = one_of_words({"平均": _EVEN, _EVEN: _EVEN} | {each.value: each for each in DayCurve})


class WholesaleContracts(OldList):
    key = "wholesale-contracts"
    title = Phrase("Wholesale contracts")
    intro = Phrase(
        "Each contract takes its hours from the wholesale curves, which are loaded first, or "
        "else from the curve that its row names."
    )
    staff_role = StaffRole.TRADING
    columns = (
        Column("number", ("合同编号", "contract number"), cells.number(40)),
        Column("kind", ("合同类型", "交易方式", "type"), _read_kind),
        Column("seller", ("卖方", "售方"), cells.number(200), blank=True),
        Column("buyer", ("买方", "购方"), cells.number(200), blank=True),
        *(cells.FIRST_DAY, cells.LAST_DAY),
        Column("volume", ("合同电量", "电量"), cells.ENERGY),
        Column("price", ("合同价格", "价格", "电价"), cells.PRICE),
        Column("traded_on", ("成交日期", "签订日期", "trade date"), read_day),
        optional("curve", ("分解曲线",), _read_curve),
        optional("guide_price", ("综合价格", "指导价"), cells.PRICE),
        optional("base_part", ("基数类别",), cells.choice(dict.fromkeys(BasePart, ()))),
        optional("cycle", ("交易周期",), cells.choice(dict.fromkeys(Cycle, ()))),
        optional("component", ("电量成分",), cells.choice(dict.fromkeys(Component, ()))),
        *(
            optional(name, (f"{month}月电量",), cells.ENERGY)
            for month, name in enumerate(_MONTHS, start=1)
        ),
    )
    quantity = Quantity.ENERGY

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.deals: list[book.Deal] = []

    def brought_with(self, row: Record) -> str:
        return self._curve_digests.get(row["number"], "")

    def remove(self, record_ids: Collection[int]) -> None:
        book.erase(Contract.objects.filter(among("pk", record_ids)))

    def admit(self, row: Record, record_id: int | None) -> None:
        number, kind = row["number"], row["kind"]
        if number in self._numbers:
            raise in_use(number, "number")
        require_in_order(row["first_day"], row["last_day"], "last_day")
        if row["last_day"] - row["first_day"] > _LONGEST_TERM:
            raise Refusal(Phrase("A term runs for ten years at most."), field="last_day")
        require_positive(row, "volume")
        self.require_past(row, "traded_on")
        self.check_prices(row, [row["price"]])
        seller, buyer = self._sides(row)
        start, end = row["first_day"], row["last_day"] + ONE_DAY
        hours = self._hours(row, start, end)
        base_part = (row["base_part"] or BasePart.ORDINARY) if kind == Kind.BASE else ""
        source = {
            Kind.BASE: f"base:{start.year}:{seller and seller.pk}:{base_part}",
            Kind.INTERPROVINCIAL: f"import:{number}",
        }.get(kind, f"taken-over:{number}")
        if source in self._sources:
            reason = Phrase("The book already has this base volume or inter-provincial contract.")
            raise Refusal(reason, code="already_entered", field="number")
        product = self._product(row, start, end) if kind == Kind.AUCTION else None
        self._sources.add(source)
        self.deals.append(
            book.Deal(
                *(source, kind, seller, buyer, start, end, row["volume"], row["price"]),
                traded_on=row["traded_on"],
                product=product,
                hours=hours,
                months=monthly(hours),
                names=_names(row, seller, buyer),
                base_part=base_part,
                cycle=row["cycle"] or "",
                component=row["component"] or Component.PROVINCIAL,
                old_number=number,
            )
        )

    def write(self) -> Iterable[int]:
        # A transfer takes its hours and its tariff from the giver's base volume in the book.
        transfers = [deal for deal in self.deals if deal.kind == Kind.BASE_TRANSFER]
        others = [deal for deal in self.deals if deal.kind != Kind.BASE_TRANSFER]
        ids = {each.number: each.pk for each in (*book.conclude(others), *book.conclude(transfers))}
        reserve_numbers(ids, r"(WC\d{4})(\d{7})")
        return (ids[deal.old_number] for deal in self.deals)

    def finish(self) -> None:
        listed = ExportedCurve.objects.filter(number__in=[row["number"] for row in self.file])
        listed.filter(is_used=False).update(is_used=True)

    def _sides(self, row: Record) -> tuple[TradingUnit | None, TradingUnit | None]:
        """A base contract's buyer and an import's seller are outside the market."""
        kind, units = row["kind"], {}
        for side, outside in (("seller", Kind.INTERPROVINCIAL), ("buyer", Kind.BASE)):
            if kind != outside and not row[side]:
                raise Refusal(Phrase("This cell must not be blank."), code="blank_cell", field=side)
            if kind == outside and any(row[side] == unit.code for unit in self.register.units):
                reason = Phrase("This side of such a contract is outside the market.")
                raise Refusal(reason, code="outside_the_market", field=side)
            units[side] = None if kind == outside else self.register.unit(row[side], side)
        seller, buyer = units.values()
        if seller == buyer:
            raise Refusal(Phrase("The seller and the buyer are the same unit."), field="buyer")
        for side, unit in units.items():
            if unit and kind in (Kind.BASE, Kind.BASE_TRANSFER) and not unit.generates:
                reason = Phrase("Only generators trade base volume.")
                raise Refusal(reason, code="generators_only", field=side)
        if kind == Kind.INTERPROVINCIAL and buyer and buyer.generates:
            raise Refusal(Phrase("The buyer must be a user or a retail company."), field="buyer")
        return seller, buyer

    def _hours(self, row: Record, start: date, end: date) -> Hours:
        if row["number"] in self._curve_digests:
            hours, column = _exported_hours(row["number"], start, end), "volume"
        elif any(row[name] is not None for name in _MONTHS):
            hours, column = _by_month(row, start, end), "volume"
        elif row["curve"] == _EVEN or (row["kind"] == Kind.BASE_TRANSFER and not row["curve"]):
            hours, column = FLAT.spread(row["volume"], start, end), "curve"
        elif row["curve"]:
            curve = curves.standard_curve(row["curve"], start, end)
            hours, column = spread(row["volume"], start, end, curve, self._calendar), "curve"
        else:
            reason = Phrase("It has no hours. Load its wholesale curve first, or name a curve.")
            raise Refusal(reason, code="no_curve", field="curve")
        require_storable(hours)
        if (total := sum(monthly(hours).values())) != row["volume"]:
            reason = Phrase("Its hours or months come to %(total)s.", total=MWH.phrase(total))
            raise Refusal(reason, code="curve_total", field=column)
        return hours

    def _product(self, row: Record, start: date, end: date) -> Product:
        """Trading risk values an auction contract at its product's price."""
        shape = row["curve"] if isinstance(row["curve"], DayCurve) else None
        product = products.product_of(start, end, shape)
        if row["guide_price"] is not None and product.composite_price is None:
            product.guide_price = row["guide_price"]
            product.save(update_fields=["guide_price"])
        if product.reference_price is None and end > self.today:
            reason = Phrase("Give the latest composite price, at which its risk is valued.")
            raise Refusal(reason, code="no_guide_price", field="guide_price")
        return product

    @cached_property
    def _curve_digests(self) -> dict[str, str]:
        digests: dict[str, Any] = defaultdict(hashlib.sha256)
        for curve in ExportedCurve.objects.order_by("number", "month").iterator(2000):
            digests[curve.number].update(str(curve.month).encode() + curve.hours.tobytes())
        return {number: digest.hexdigest() for number, digest in digests.items()}

    @cached_property
    def _numbers(self) -> set[str]:
        return set(Contract.objects.values_list("number", flat=True))

    @cached_property
    def _sources(self) -> set[str]:
        return set(Contract.objects.values_list("source", flat=True))

    @cached_property
    def _calendar(self) -> Any:
        return working_calendar()


def _names(row: Record, seller: TradingUnit | None, buyer: TradingUnit | None) -> dict[str, str]:
    """What each side may know of the other. Auctions and listings stay anonymous."""
    if row["kind"] == Kind.INTERPROVINCIAL:
        return {Side.SELL: row["seller"] or ""}
    if row["kind"] in (Kind.AUCTION, Kind.LISTING) or not (seller and buyer):
        return {}
    return {Side.SELL: full_name(seller), Side.BUY: full_name(buyer)}


def _exported_hours(number: str, start: date, end: date) -> Hours:
    stored = dict(ExportedCurve.objects.filter(number=number).values_list("month", "hours"))
    months = curves.months_of_term(start, end)
    hours: dict[date, Series] = {m: stored.pop(m, np.full(hours_in(m), MISSING)) for m in months}
    if len(gaps := np.flatnonzero(within(hours, start, end) == MISSING)):
        day, hour = divmod(int(gaps[0]), HOURS_PER_DAY)
        reason = Phrase(
            "Its curve has no value for hour %(hour)s of %(day)s.",
            day=start + day * ONE_DAY,
            hour=hour + 1,
        )
        raise Refusal(reason, code="curve_gap", field="number")
    hours = {month: np.where(each == MISSING, 0, each) for month, each in hours.items()}
    beyond = sum(monthly(hours).values()) - int(within(hours, start, end).sum())
    if beyond or any(each.max() > 0 for each in stored.values()):
        raise Refusal(Phrase("Its curve has energy outside its term."), field="number")
    return hours


def _by_month(row: Record, start: date, end: date) -> Hours:
    months = curves.months_of_term(start, end)
    if len(months) > len(_MONTHS):
        raise Refusal(Phrase("Monthly volumes cover 12 months at most."), field="last_day")
    totals = {month: row[_MONTHS[month.month - 1]] for month in months}
    for month, total in totals.items():
        if total is None or total < 0:
            reason = Phrase("Give each month of the term a volume of 0 or more.")
            raise Refusal(reason, code="blank_cell", field=_MONTHS[month.month - 1])
    return FLAT.spread_months(totals, start, end)
