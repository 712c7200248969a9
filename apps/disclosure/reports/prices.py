"""The month's prices (SD-RETAIL 34)."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from django.db.models import QuerySet

from apps.core.labels import label
from apps.core.models import Kind
from apps.core.months import HOURS_PER_DAY, days_of
from apps.core.phrases import Phrase
from apps.core.series import Series
from apps.core.units import Fen, Kwh, Price, divide
from apps.disclosure.queries.headlines import Prices, whole_month
from apps.disclosure.reports.sales import names_of, sales_by
from apps.disclosure.rules.sections import Cell, Column, Drawn, Holds, Section
from apps.metering.models import PriceMonth
from apps.metering.queries import adders_for
from apps.retail.models import Package
from apps.retail.parameters import CAP_UPLIFT, PASS_THROUGH
from apps.retail.rules.estimates import mean_day, unit_price
from apps.rulebook.queries import rulebook_for
from apps.settlement import queries as settlement

ARTICLE = "SD-RETAIL 34"
Purchases = dict[int, tuple[Kwh, Fen]]
_ACCOUNTS = Column("accounts", Phrase("Number of accounts"), Holds.COUNT)
_PAID = Phrase("What users paid after the cap, without green power, over their energy.")


def sections(month: date) -> list[Section]:
    prices = whole_month(month)
    companies: QuerySet[Any] = settlement.standing(month).filter(
        kind=Kind.RETAILER, results__has_key="wholesale_price"
    )
    borne = settlement.result("wholesale_cost") + settlement.result("prepaid")
    costs = companies.values_list("organisation", "energy", borne)
    purchases = {pk: (energy, cost) for pk, energy, cost in costs}
    hourly = Section(
        "hours",
        Phrase("The average day, by hour"),
        ARTICLE,
        [Column("hour", Phrase("Hour"), Holds.COUNT), *_price_columns(prices)],
        _price_rows(range(1, HOURS_PER_DAY + 1), prices, lambda hours: mean_day([hours])),
        Phrase(
            "The real-time column is the base price of packages linked to the monthly mean. "
            "Packages linked hour by hour use each hour's own price."
        ),
        Drawn.LINES,
    )
    daily = Section(
        "days",
        Phrase("Mean price of each day"),
        ARTICLE,
        [Column("day", Phrase("Day")), *_price_columns(prices)],
        _price_rows([f"{day:%m-%d}" for day in days_of(month)], prices, _daily_means),
        drawn=Drawn.LINES,
    )
    return [
        _averages(prices, purchases),
        _by_type(month),
        _by_company(month, purchases),
        hourly,
        daily,
    ]


def _averages(prices: Prices, purchases: Purchases) -> Section:
    """The public home page reads the first row."""
    month, rulebook = prices.month, rulebook_for(prices.month)
    retail, adders = sales_by("month", month).get(month), adders_for(month)
    bought = sum(energy for energy, _ in purchases.values())
    wholesale = unit_price(sum(cost for _, cost in purchases.values()), bought)
    rows: list[list[Cell]] = [
        [Phrase("Retail side: average settled price"), retail.settled_price if retail else None],
        [Phrase("Retail companies' wholesale side: average settled price"), wholesale],
    ]
    for kind in PriceMonth.Kind:
        rows.append([Phrase("%(price)s: mean of the hours", price=label(kind)), prices.mean(kind)])
    rows += [
        [Phrase("Running-cost adder"), adders.running_cost if adders else None],
        [Phrase("Market-deviation adder"), adders.market_deviation if adders else None],
        [Phrase("Ancillary-service adder"), adders.ancillary if adders else None],
        [Phrase("The cap's uplift"), None if rulebook[PASS_THROUGH] else rulebook[CAP_UPLIFT]],
    ]
    columns = [Column("item", Phrase("Item")), Column("price", Phrase("Price"), Holds.PRICE)]
    return Section("averages", Phrase("The month's prices"), ARTICLE, columns, rows)


def _by_type(month: date) -> Section:
    rows: list[list[Cell]] = [
        [label(Package.Type(type_)), sales.accounts, sales.settled_price]
        for type_, sales in sales_by("contract__package__type", month).items()
    ]
    price = Column("price", Phrase("Average settled price"), Holds.PRICE, charted=True)
    columns = [Column("type", Phrase("Type of package")), _ACCOUNTS, price]
    title = Phrase("Users and prices by type of package")
    return Section("package_types", title, ARTICLE, columns, rows, _PAID, Drawn.BARS)


def _by_company(month: date, purchases: Purchases) -> Section:
    """No volumes: a small company's would be its one customer's."""
    sold = sales_by("retailer", month)
    names = names_of(sold)
    rows: list[list[Cell]] = []
    for pk in sorted(sold, key=lambda pk: (-sold[pk].accounts, pk)):
        energy, cost = purchases.get(pk, (0, 0))
        rows.append(
            [names[pk], sold[pk].accounts, unit_price(cost, energy), sold[pk].settled_price]
        )
    columns = [
        Column("company", Phrase("Retail company")),
        _ACCOUNTS,
        Column("wholesale_price", Phrase("Wholesale average"), Holds.PRICE),
        Column("retail_price", Phrase("Retail average"), Holds.PRICE),
    ]
    return Section("companies", Phrase("Retail companies' averages"), ARTICLE, columns, rows, _PAID)


def _price_columns(prices: Prices) -> list[Column]:
    return [Column(kind.value, label(kind), Holds.PRICE, charted=True) for kind in prices.hours]


def _price_rows(
    labels: Sequence[Cell], prices: Prices, means: Callable[[Series], list[Price]]
) -> list[Sequence[Cell]]:
    return (
        list(zip(labels, *map(means, prices.hours.values()), strict=True)) if prices.hours else []
    )


def _daily_means(hours: Series) -> list[Price]:
    return [divide(int(day.sum()), HOURS_PER_DAY) for day in hours.reshape(-1, HOURS_PER_DAY)]
