"""Figures read straight from statements, to check the desk, reports and replays against."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from django.db.models import Sum

from apps.core.units import Fen, Kwh, Price
from apps.retail.rules.bill import COLUMNS, Bill
from apps.settlement.queries import result, standing, wholesale_price
from apps.settlement.rules.calculation import average_price
from apps.settlement.rules.customers import margin_on


@dataclass(frozen=True)
class CustomerMonth:
    account_id: int
    energy: Kwh
    margin: Fen | None
    """None where the month has no wholesale side."""


def customer_months(retailer_id: int, month: date) -> list[CustomerMonth]:
    """A company's settled accounts, with its margin on each."""
    price = wholesale_price(retailer_id, month)
    rows = standing(month).filter(retailer=retailer_id, results__has_key="payable")
    found = []
    for account, energy, charge in rows.values_list("account", "energy", "charge"):
        margin = None if price is None else margin_on(charge, energy, price)
        found.append(CustomerMonth(account, energy, margin))
    return found


def settled_prices(month: date) -> dict[int, tuple[Kwh, Price]]:
    """Each retail company's settled energy, and the average price that its customers paid."""
    bills = standing(month).filter(results__has_key="payable").values_list("retailer")
    totals = bills.annotate(Sum("energy"), paid=Sum(result("payable") - result("green_charge")))
    return {pk: (energy, average_price(paid, energy)) for pk, energy, paid in totals}


def bill_of(results: Mapping[str, int]) -> Bill:
    return Bill(*(results[column] for column in COLUMNS))
