"""Lists that come after others: changes, voids, and what the opening asks of them."""

from contextlib import nullcontext
from copy import deepcopy
from datetime import date
from random import Random

import pytest
from django.db import IntegrityError, transaction

from apps.contracts.models import Contract, Position
from apps.core.models import SetUp
from apps.guarantees.models import Guarantee
from apps.imports import services as upload_services
from apps.participants.models import Account, Binding, Registration, TradingUnit
from apps.portal.demo import inventions
from apps.retail.models import ContractMonth, RetailContract
from apps.risk.models import Bill
from apps.settlement.models import DeclaredPrice
from apps.takeover.services import opening
from tests.support import cast, doors, old_system, uploads
from tests.support.old_system import (
    account,
    faults,
    organisation,
    retail_contract,
    take_over,
    wholesale_contract,
    write,
)

JUNE = date(2026, 6, 1)
VOID = {"作废": "是"}


def test_a_later_export_brings_only_its_changes(folder, lists):
    untouched = Guarantee.objects.get().pk
    lists["organisations"][0]["手机"], lists["organisations"][1]["手机"] = map(
        inventions.phone, (2, 1)
    )
    lists["organisations"].append(organisation(9, "零售用户"))
    lists["accounts"][0]["截止日期"] = "2026-05-31"
    lists["accounts"].insert(0, account("0001", inventions.credit_code(9), 过户日期="2026-06-01"))
    lists["retail-contracts"][0]["截止月"] = "2026-05-31"
    lists["retail-contracts"].insert(0, retail_contract("OLD-2", "0001", 起始月="2026-06"))
    lists["wholesale-curves"][0] |= {"01:00(MWh)": 7, "02:00(MWh)": 9}
    said = take_over(folder, lists)
    assert "organisations.csv: New: 1. Changed: 2. Voided: 0. Unchanged: 2." in said
    assert "wholesale-contracts.csv: New: 0. Changed: 1. Voided: 0. Unchanged: 0." in said
    months = ContractMonth.objects.filter(month__gte=date(2026, 5, 1)).order_by("month")
    assert [(each.contract.number, each.user.name) for each in months] == [
        ("OLD-1", "示例零售用户2"),
        ("OLD-2", "示例零售用户9"),
    ]
    assert list(Contract.objects.get().deliveries.earliest("month").hours[:3]) == [7000, 9000, 8000]
    assert set(Position.objects.values_list("turnover", flat=True)) == {8000 * 744, 8000 * 720}
    assert Guarantee.objects.get().pk == untouched


@pytest.mark.parametrize(
    ("days", "fits"),
    [
        ({"截止日期": "2026-05-31"}, False),
        ({"截止日期": "2026-06-01"}, True),
        ({"过户日期": "2026-02-01"}, False),
        ({"过户日期": "2026-01-31"}, True),
    ],
)
def test_a_contract_cannot_outlast_its_users_holding(folder, lists, days, fits):
    changed = {"accounts": [account("0001", **days)]}
    if not fits:
        assert faults(folder, changed)[0].startswith("OLD-1 covers months in which its user")
    upload = uploads.imported(cast.staff(), "accounts", write(folder, changed) / "accounts.csv")
    assert any("OLD-1" in str(each) for each in upload.preview.warnings) != fits
    with nullcontext() if fits else doors.refused("loose_end"):
        old_system.open_market(JUNE)


def test_a_new_curve_has_to_reach_its_contract_before_the_opening(folder, lists):
    lists["wholesale-curves"][0] |= {"01:00(MWh)": 7, "02:00(MWh)": 9}
    write(folder, lists)
    uploads.imported(cast.staff(), "wholesale-curves", folder / "wholesale-curves.csv")
    with doors.refused("loose_end", match="PF-1 has a new curve"):
        old_system.open_market(JUNE)
    uploads.imported(cast.staff(), "wholesale-contracts", folder / "wholesale-contracts.csv")
    old_system.open_market(JUNE)


def test_no_old_bill_stands_for_a_month_that_is_settled_here(folder, lists):
    with doors.refused("loose_end", match="ZD-9"):
        old_system.open_market(date(2026, 4, 1))
    old_system.open_market(date(2026, 5, 1))
    late = {"bills": [lists["bills"][0] | {"账单编号": "ZD-10", "月份": "2026-05"}]}
    upload = uploads.previewed(cast.staff(), "bills", write(folder, late) / "bills.csv")
    assert upload.code == "settled_here"


def test_prices_declared_in_the_old_system_can_follow_the_opening(folder):
    cast.set_preset("shandong-nonspot")
    lists, may = old_system.whole_market(), date(2026, 5, 1)
    agreement = dict([*retail_contract("A-1", "0001").items()][:5])
    lists = {key: lists[key] for key in ("organisations", "accounts")}
    take_over(folder, lists | {"agency-agreements": [agreement]})
    opening.propose(cast.staff(), may, "A test")
    assert "no declared price for 2026-05" in doors.browser(cast.staff()).get("/admin/").text
    opening.approve(cast.staff(), may)
    for month, status in (("2026-06", "refused"), ("2026-05", "ready")):
        rows = [{"户号": "0001", "月份": month, "零售电价(元/kWh)": "0.405"}]
        file = write(folder, {"declared-prices": rows}) / "declared-prices.csv"
        upload = uploads.previewed(cast.staff(), "declared-prices", file)
        assert upload.status == status
    uploads.confirmed(cast.staff(), upload)
    assert DeclaredPrice.objects.values_list("month", "price").get() == (may, 405_000)


def test_a_corrected_date_of_admission_reaches_the_accounts_and_units(folder, lists):
    for row in lists["organisations"]:
        row["准入日期"] = "2021-01-04"
    take_over(folder, lists)
    for model in (Registration, Account, TradingUnit):
        assert set(model.objects.values_list("admitted_on", flat=True)) == {date(2021, 1, 4)}


def test_a_row_that_is_left_out_stays_and_a_voided_one_goes(folder, lists):
    lists = {key: lists[key] for key in lists if key not in old_system.month_of_data(JUNE)}
    for path in folder.iterdir():
        path.unlink()
    said = take_over(folder, {"accounts": [account("0002")]})
    assert any("not in this file, and kept (1): 0001" in each for each in said)
    assert "rest on it" in faults(folder, {"accounts": [account("0001", **VOID)]})[0]
    names = ("accounts", "retail-contracts", "wholesale-contracts", "guarantees", "bills")
    said = take_over(folder, {name: [row | VOID for row in lists[name]] for name in names})
    assert "accounts.csv: New: 0. Changed: 0. Voided: 1. Unchanged: 0." in said
    assert not any(each.objects.exists() for each in (Bill, Contract, Position, Binding))
    assert [each.number for each in Account.objects.all()] == ["0002"]


def market_as_it_stands():
    months = ContractMonth.objects.values_list(
        "contract__number", "account__number", "month", "cap", "contract__package__stored_terms"
    )
    held = Position.objects.values_list("unit__code", "month", "negotiated", "turnover")
    return sorted(map(str, months)), sorted(held), Binding.objects.count()


@pytest.mark.parametrize("seed", range(3))
def test_any_run_of_exports_ends_as_the_last_one_alone_would(folder, seed):
    random, base = Random(seed), old_system.whole_market()
    base = {key: base[key] for key in ("organisations", "units")}
    base["accounts"] = [account(f"000{n}") for n in range(4)]

    def export():
        retail = []
        for n in range(4):
            cut = random.randrange(2, 12)
            for part, (first, last) in enumerate([(1, cut), (cut + 1, 12)]):
                terms = {"起始月": f"2026-{first:02}", "截止月": f"2026-{last:02}"}
                terms |= {"封顶": random.choice("是否"), "作废": random.choice("是否否")}
                retail.append(retail_contract(f"R{n}{part}", f"000{n}", **terms))
        wholesale = [
            wholesale_contract(f"W{n}", 分解曲线="平均", 作废=random.choice("是否否"))
            | {"合同电量(MWh)": random.choice([61, 122])}
            for n in range(3)
        ]
        random.shuffle(retail)
        return deepcopy(base) | {"retail-contracts": retail, "wholesale-contracts": wholesale}

    exports = [export() for _ in range(4)]
    with transaction.atomic():
        take_over(folder, exports[-1])
        alone = market_as_it_stands()
        transaction.set_rollback(True)
    for each in exports:
        take_over(folder, each)
    assert market_as_it_stands() == alone
    assert alone[0]


def test_after_opening_a_list_takes_a_second_person_and_changes_no_contract(folder, lists):
    old_system.open_market(JUNE)
    assert "second person's approval" in faults(folder)[0]
    clerk, file = cast.staff(), write(folder, {"accounts": [account("0002")]}) / "accounts.csv"
    upload = uploads.previewed(clerk, "accounts", file, at_once=True)
    with doors.refused("second_person"):
        upload_services.confirm(clerk, upload)
    assert Account.objects.count() == 1
    assert uploads.confirmed(cast.staff(), upload).status == "applied"
    assert Account.objects.count() == 2

    lists["retail-contracts"][0]["单一价格(元/MWh)"] = 1
    upload = uploads.previewed(
        clerk, "retail-contracts", write(folder, lists) / "retail-contracts.csv"
    )
    assert upload.code == "in_force"
    for model in (RetailContract, Contract, Guarantee, Bill):
        with pytest.raises(IntegrityError, match="immutable"), transaction.atomic():
            model.objects.update(number="other")
    with pytest.raises(IntegrityError, match="immutable"), transaction.atomic():
        SetUp.objects.update(opened_at=None)
