"""The monthly prices that staff or companies would otherwise have typed in, month by month."""

from collections.abc import Collection, Iterable
from datetime import date
from functools import cached_property
from typing import Any

from apps.core import clock
from apps.core.bulk import among
from apps.core.models import SetUp, StaffRole
from apps.core.months import add_months, month_of, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN_PER_MWH
from apps.imports.reader import Column, Quantity, Record
from apps.imports.reader.measures import MONEY
from apps.metering import services as metering
from apps.metering.models import CapAdders
from apps.participants.queries import bindings_in
from apps.settlement.models import DeclaredPrice
from apps.takeover.lists import cells
from apps.takeover.lists.base import OldList, insert_new, require_not_negative
from apps.takeover.lists.cells import optional
from apps.takeover.lists.register import RestsOnFault

_ADDERS = ("running_cost", "market_deviation", "ancillary")


class Adders(OldList):
    key = "adders"
    title = Phrase("Cap adders")
    intro = Phrase("The published adders of each past month.")
    staff_role = StaffRole.SETTLEMENT
    columns = (
        cells.MONTH,
        Column("running_cost", ("运行成本",), cells.PRICE),
        Column("market_deviation", ("市场偏差",), cells.PRICE),
        Column("ancillary", ("辅助服务",), cells.PRICE),
    )
    identity = ("month",)
    quantity = Quantity.PRICE
    is_amended = True

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.ids: list[int] = []

    def remove(self, record_ids: Collection[int]) -> None:
        CapAdders.objects.filter(among("pk", record_ids)).delete()

    def admit(self, row: Record, record_id: int | None) -> None:
        prices = {name: _within_limit(row, name) for name in _ADDERS}
        self.ids.append(metering.enter_adders(self.loading.actor, row["month"], **prices).pk)

    def write(self) -> Iterable[int]:
        return self.ids


class DeclaredPrices(OldList):
    key = "declared-prices"
    title = Phrase("Declared retail prices of past months")
    intro = Phrase(
        "Where there is no spot market: each account's price in the months before the opening."
    )
    staff_role = StaffRole.SETTLEMENT
    columns = (
        *(cells.ACCOUNT, cells.MONTH),
        Column("price", ("零售电价", "零售价格", "电价"), cells.PRICE),
        optional("assessment", ("考核费用", "偏差考核费用"), MONEY),
    )
    identity = ("account", "month")
    quantity = Quantity.PRICE

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.prices: list[DeclaredPrice] = []
        self._bound: dict[Any, dict[str, Any]] = {}

    def remove(self, record_ids: Collection[int]) -> None:
        DeclaredPrice.objects.filter(among("pk", record_ids)).delete()

    def admit(self, row: Record, record_id: int | None) -> None:
        month = row["month"]
        require_not_negative(row, "price", "assessment")
        if month >= self._first_month_open:
            reason = Phrase("The retail company declares this month's price in the portal.")
            raise Refusal(reason, code="settled_here", field="month")
        if month not in self._bound:
            rows = bindings_in(month).values_list("account__number", "account", "user", "retailer")
            self._bound[month] = {number: rest for number, *rest in rows}
        if row["account"] not in self._bound[month]:
            if self.loading.lacks_through_fault(row["account"]):
                raise RestsOnFault
            reason = Phrase(
                "Account %(account)s has no retail company in %(month)s.",
                account=row["account"],
                month=month_text(month),
            )
            raise Refusal(reason, code="not_bound", field="account")
        account_id, user_id, retailer_id = self._bound[month][row["account"]]
        if (month, account_id) in self._declared:
            raise Refusal(Phrase("A price has been declared already."), field="account")
        self.check_prices(row, [row["price"]])
        price = DeclaredPrice(
            month=month,
            account_id=account_id,
            user_id=user_id,
            retailer_id=retailer_id,
            price=_within_limit(row, "price"),
            assessment=row["assessment"] or 0,
            status=DeclaredPrice.Status.DECLARED,
            answer_by=clock.at(add_months(month, 1)),
        )
        self.prices.append(price)

    def write(self) -> Iterable[int]:
        insert_new(self.prices)
        return (price.pk for price in self.prices)

    @cached_property
    def _first_month_open(self) -> date:
        """Companies could not declare in time for the months that had ended by the opening."""
        if (set_up := SetUp.objects.first()) is None:
            return date.min
        return month_of(clock.day_of(set_up.opened_at or self.now))

    @cached_property
    def _declared(self) -> set[tuple[date, int]]:
        listed = DeclaredPrice.objects.filter(month__in={row["month"] for row in self.file})
        return set(listed.values_list("month", "account"))


def _within_limit(row: Record, column: str) -> int:
    try:
        return YUAN_PER_MWH.parse(YUAN_PER_MWH.text(row[column]))
    except Refusal as refusal:
        raise Refusal(refusal.reason, code=refusal.code, field=column) from refusal
