from collections.abc import Collection, Iterable
from functools import cache, cached_property
from typing import Any

from django.db import connection

from apps.core import clock
from apps.core.bulk import among, tell_planner, whole_numbers
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.imports.reader import Column, Quantity, Record, one_of_words, read_day
from apps.retail import parameters
from apps.retail.models import ContractMonth, Package, RetailContract
from apps.retail.rules.limits import fixed_prices
from apps.rulebook.queries import rulebook_for
from apps.takeover.lists import cells, retail_terms
from apps.takeover.lists.agreements import BindingList
from apps.takeover.lists.base import in_use, insert_new, reserve_numbers
from apps.takeover.lists.cells import optional

_SIGNED_AS = one_of_words(
    dict.fromkeys(("标准套餐", "standard"), Package.Status.TAKEN_OVER.value)
    | dict.fromkeys(("协商", "协商套餐", "negotiated"), Package.Status.NEGOTIATED.value)
)
_WRITE_MONTHS = """
INSERT INTO retail_contractmonth (contract_id, user_id, retailer_id, account_id, month, cap,
    baselines, green_volume, deviation_waived)
SELECT id, user_id, retailer_id, account_id, month, cap, baselines, green_volume, false
FROM retail_retailcontract,
    generate_series(start::timestamp, "end" - interval '1 month', '1 month') AS month
WHERE id = ANY(%s::bigint[])
ORDER BY month, account_id
"""


class RetailContracts(BindingList):
    key = "retail-contracts"
    title = Phrase("Retail contracts")
    intro = Phrase(
        "Each account's contracts with their terms. The last month is the last one supplied."
    )
    staff_role = StaffRole.TRADING
    columns = (
        Column("number", ("合同编号", "contract number"), cells.number(40)),
        *(cells.ACCOUNT, cells.RETAILER, cells.FIRST_MONTH, cells.LAST_MONTH),
        *retail_terms.COLUMNS,
        optional("package_name", ("套餐名称",), cells.text(60)),
        optional("signed_as", ("签约方式",), _SIGNED_AS),
        optional("signed_on", ("签订日期", "签约日期"), read_day),
    )
    quantity = Quantity.PRICE

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.packages: list[Package] = []
        self.contracts: list[RetailContract] = []
        self._large_user = cache(lambda month: rulebook_for(month)[parameters.LARGE_USER])

    def remove(self, record_ids: Collection[int]) -> None:
        contracts = RetailContract.objects.filter(among("pk", record_ids))
        owned = list(contracts.values_list("binding", "package"))
        ContractMonth.objects.filter(among("contract", record_ids)).delete()
        contracts.delete()
        super().remove([binding for binding, _ in owned])
        Package.objects.filter(among("pk", (package for _, package in owned))).delete()

    def admit(self, row: Record, record_id: int | None) -> None:
        if row["number"] in self._numbers:
            raise in_use(row["number"], "number")
        self.require_past(row, "signed_on")
        terms, conditions = retail_terms.terms_of(self.file, row), retail_terms.conditions_of(row)
        self.check_prices(row, fixed_prices(terms.package.pricing))
        yearly = self.bind(row).declared_yearly
        binding, declaration = self.bindings[-1], terms.declaration
        signed_at = clock.at(row["signed_on"] or min(binding.start, self.today))
        package = Package(
            retailer_id=binding.retailer_id,
            offered_to_id=binding.user_id,
            name=row["package_name"] or row["number"],
            type=row["type"],
            stored_terms=terms.package.to_json(),
            stored_conditions=conditions.to_json(),
            status=row["signed_as"] or Package.Status.TAKEN_OVER,
            published_at=signed_at,
        )
        contract = RetailContract(
            number=row["number"],
            account_number=row["account"],
            status=RetailContract.Status.FILED,
            chosen_at=signed_at,
            runs_until=binding.end,
            cap=declaration.cap,
            baselines=list(declaration.baselines),
            green_volume=declaration.green_volume,
            ratio_volume=yearly if yearly < self._large_user(binding.start) else None,
            taken_over=True,
            **{name: getattr(binding, name) for name in _AS_BOUND},
        )
        self.packages.append(package)
        self.contracts.append(contract)

    def write(self) -> Iterable[int]:
        binding_ids = super().write()
        insert_new(self.packages)
        for contract, binding_id, package in zip(
            self.contracts, binding_ids, self.packages, strict=True
        ):
            contract.binding_id, contract.package_id = binding_id, package.pk
        insert_new(self.contracts)
        ids = [contract.pk for contract in self.contracts]
        with connection.cursor() as cursor:
            cursor.execute(_WRITE_MONTHS, [whole_numbers(ids)])
            tell_planner(ContractMonth, cursor.rowcount, "month", "account_id", "retailer_id")
        reserve_numbers((each.number for each in self.contracts), r"(LS\d{4}-)(\d{6})")
        return ids

    @cached_property
    def _numbers(self) -> set[str]:
        return set(RetailContract.objects.values_list("number", flat=True))


_AS_BOUND = ("user_id", "retailer_id", "account_id", "start", "end")
