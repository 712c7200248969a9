"""The month's prices (SD-RETAIL 34)."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from django.db.models import F, QuerySet, Sum

from apps.core.labels import label
from apps.core.models import Kind
from apps.core.months import HOURS_PER_DAY, days_of
from apps.core.phrases import Phrase
from apps.core.series import Series
from apps.core.units import Fen, Kwh, Price, divide
from apps.disclosure.parameters import COMPANY_PRICES
from apps.disclosure.queries.headlines import Prices, whole_month
from apps.disclosure.reports.sales import THIN, customers_by, names_of, sales_by
from apps.disclosure.rules.anonymity import hides_each, publishable
from apps.disclosure.rules.sections import Cell, Column, Drawn, Holds, Section
from apps.metering.models import PriceMonth
from apps.metering.queries import adders_for
from apps.retail.models import ContractMonth, Package
from apps.retail.parameters import CAP_UPLIFT, PASS_THROUGH
from apps.retail.rules.estimates import mean_day, unit_price
from apps.rulebook.queries import has_spot_market, rulebook_for
from apps.settlement import queries as settlement

ARTICLE = "SD-RETAIL 34"
Purchases = dict[int, tuple[Kwh, Fen]]
_ACCOUNTS = Column("accounts", Phrase("Number of accounts"), Holds.COUNT)
_PAID = Phrase(
    "%(first)s %(second)s",
    first=Phrase("What users paid after the cap, without green power, over their energy."),
    second=THIN,
)


def sections(month: date) -> list[Section]:
    rulebook, purchases = rulebook_for(month), _purchases(month)
    companies = [_by_company(month, purchases)] if rulebook[COMPANY_PRICES] else []
    if not has_spot_market(rulebook):
        return [_averages(_both_sides(month, purchases, _declared(month))), *companies]
    prices = whole_month(month)
    averages = _both_sides(month, purchases, _by_package(month)) + _spot_rows(prices)
    return [_averages(averages), _by_type(month), *companies, *_curves(prices)]


def _purchases(month: date) -> Purchases:
    companies: QuerySet[Any] = settlement.standing(month).filter(
        kind=Kind.RETAILER, results__has_key="wholesale_price"
    )
    borne = settlement.result("wholesale_cost") + settlement.result("prepaid")
    costs = companies.values_list("organisation", "energy", borne)
    return {pk: (energy, cost) for pk, energy, cost in costs}


def _curves(prices: Prices) -> list[Section]:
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
        _price_rows([f"{day:%m-%d}" for day in days_of(prices.month)], prices, _daily_means),
        drawn=Drawn.LINES,
    )
    return [hourly, daily]


def _averages(rows: list[list[Cell]]) -> Section:
    """The public home page reads the first row."""
    columns = [Column("item", Phrase("Item")), Column("price", Phrase("Price"), Holds.PRICE)]
    return Section("averages", Phrase("The month's prices"), ARTICLE, columns, rows, THIN)


def _by_package(month: date) -> Purchases:
    return _by_user(
        ContractMonth.objects.filter(month=month), "user", F("payable") - F("green_charge")
    )


def _declared(month: date) -> Purchases:
    """From the statements, since an account bound on paper has no retail contract."""
    bills = settlement.standing(month).filter(kind=Kind.RETAIL_USER)
    return _by_user(bills, "organisation", settlement.result("payable"))


def _by_user(bills: QuerySet[Any], user: str, paid: Any) -> Purchases:
    totals = bills.values_list(user).annotate(Sum("energy", default=0), paid=Sum(paid, default=0))
    return {pk: (energy, amount) for pk, energy, amount in totals.order_by()}


def _both_sides(month: date, wholesale: Purchases, retail: Purchases) -> list[list[Cell]]:
    """Where each company's price is public anyway, their average needs no cover."""
    is_open = rulebook_for(month)[COMPANY_PRICES]
    return [
        [Phrase("Retail side: average settled price"), _mean(retail)],
        [
            Phrase("Retail companies' wholesale side: average settled price"),
            _mean(wholesale, is_open),
        ],
    ]


def _mean(bought: Purchases, is_open: bool = False) -> Price | None:
    energies = {pk: energy for pk, (energy, _) in bought.items()}
    if not (is_open or hides_each(energies)):
        return None
    return unit_price(sum(paid for _, paid in bought.values()), sum(energies.values()))


def _spot_rows(prices: Prices) -> list[list[Cell]]:
    rulebook, adders = rulebook_for(prices.month), adders_for(prices.month)
    means: list[list[Cell]] = [
        [Phrase("%(price)s: mean of the hours", price=label(kind)), prices.mean(kind)]
        for kind in PriceMonth.Kind
    ]
    return [
        *means,
        [Phrase("Running-cost adder"), adders.running_cost if adders else None],
        [Phrase("Market-deviation adder"), adders.market_deviation if adders else None],
        [Phrase("Ancillary-service adder"), adders.ancillary if adders else None],
        [Phrase("The cap's uplift"), None if rulebook[PASS_THROUGH] else rulebook[CAP_UPLIFT]],
    ]


def _by_type(month: date) -> Section:
    column = "contract__package__type"
    shown = publishable(customers_by(column, month))
    rows: list[list[Cell]] = [
        [label(Package.Type(key)), sales.accounts, sales.settled_price if key in shown else None]
        for key, sales in sales_by(column, month).items()
    ]
    price = Column("price", Phrase("Average settled price"), Holds.PRICE, charted=True)
    columns = [Column("type", Phrase("Type of package")), _ACCOUNTS, price]
    title = Phrase("Users and prices by type of package")
    return Section("package_types", title, ARTICLE, columns, rows, _PAID, Drawn.BARS)


def _by_company(month: date, purchases: Purchases) -> Section:
    """No volumes: a small company's would be its one customer's."""
    sold, shown = sales_by("retailer", month), publishable(customers_by("retailer", month))
    # Passed through, or by default without a spot market, a company's cost is its customer's price.
    rulebook, names = rulebook_for(month), names_of(sold)
    cost_is_price = rulebook[PASS_THROUGH] or not has_spot_market(rulebook)
    rows: list[list[Cell]] = []
    for pk in sorted(sold, key=lambda pk: (-sold[pk].accounts, pk)):
        energy, cost = purchases.get(pk, (0, 0))
        wholesale, retail = unit_price(cost, energy), sold[pk].settled_price
        if pk not in shown:
            wholesale, retail = None if cost_is_price else wholesale, None
        rows.append([names[pk], sold[pk].accounts, wholesale, retail])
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
