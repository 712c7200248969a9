"""What settlement needs from the retail market, and what it reports back. Both in bulk."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import NamedTuple

from django.db import connection

from apps.core.bulk import among
from apps.core.explanations import Line
from apps.core.units import Fen, Kwh, Price
from apps.retail.models import ContractMonth, Package
from apps.retail.parameters import PASS_THROUGH
from apps.retail.rules.bill import Bill
from apps.retail.rules.conditions import ProfitShare
from apps.retail.rules.terms import ContractTerms, Declaration
from apps.rulebook.queries import rulebook_for


class Supply(NamedTuple):
    """One account's month under a retail contract."""

    account_id: int
    account_number: str
    user_id: int
    retailer_id: int
    contract_id: int
    contract_number: str
    package: Package
    declaration: Declaration
    termination_fee: Line | None
    profit_share: ProfitShare | None
    """Set in pass-through mode alone, when the declared cap is off (SD-RETAIL 22)."""

    @property
    def terms(self) -> ContractTerms:
        return ContractTerms(self.package.terms, self.declaration)


def supplies(month: date, account_ids: Collection[int] | None = None) -> list[Supply]:
    """Those that the current scope may see, in order of account id."""
    months = ContractMonth.objects.filter(month=month).order_by("account_id")
    if account_ids is not None:
        months = months.filter(among("account", account_ids))
    packages = Package.objects.filter(pk__in=months.values("contract__package")).in_bulk()
    pass_through = rulebook_for(month)[PASS_THROUGH]
    parties = ("account_id", "contract__account_number", "user_id", "retailer_id", "contract_id")
    declared = ("cap", "baselines", "green_volume", "deviation_waived", "fee_line")
    rows = months.values_list(*parties, "contract__number", "contract__package", *declared)
    found = []
    for *names, package_id, cap, baselines, green_volume, waived, fee_line in rows:
        package = packages[package_id]
        declaration = Declaration(cap and not pass_through, tuple(baselines), green_volume, waived)
        account_id, account_number, user_id, retailer_id, contract_id, number = names
        found.append(
            Supply(
                account_id,
                account_number,
                user_id,
                retailer_id,
                contract_id,
                number,
                package,
                declaration,
                Line.from_json(fee_line) if fee_line else None,
                package.conditions.profit_share if pass_through else None,
            )
        )
    return found


class Billed(NamedTuple):
    """What is noted of a bill. One at a declared price has no green charge and no cap."""

    energy: Kwh
    payable: Fen
    green_charge: Fen = 0
    cap_price: Price | None = None


def record_settled(month: date, bills: Mapping[int, Bill | Billed]) -> None:
    """Note final bills by account id, for termination fees, the catalogue and disclosure."""
    values = [[getattr(bill, column) for bill in bills.values()] for column in Billed._fields]
    with connection.cursor() as cursor:
        cursor.execute(
            """
            UPDATE retail_contractmonth m SET energy = b.energy, payable = b.payable,
                green_charge = b.green_charge, cap_price = b.cap_price
            FROM unnest(%s::bigint[], %s::bigint[], %s::bigint[], %s::bigint[], %s::bigint[])
                AS b (account_id, energy, payable, green_charge, cap_price)
            WHERE m.account_id = b.account_id AND m.month = %s
            """,
            [list(bills), *values, month],
        )
