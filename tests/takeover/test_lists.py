import re
from datetime import date

import pytest
from django.db import connection

from apps.contracts.models import Contract, Position
from apps.core.models import Organisation
from apps.core.numbering import next_number
from apps.guarantees import queries as guarantees
from apps.guarantees.models import Guarantee
from apps.imports.flows import template_file
from apps.participants.models import Account, Binding, Registration, TradingUnit
from apps.portal.demo import inventions
from apps.retail.models import RetailContract
from apps.risk.models import Bill
from apps.takeover.importers import list_importers
from apps.takeover.lists import LISTS
from apps.takeover.services import opening
from apps.takeover.services.loading import read_list
from tests.support import cast, doors, old_system, uploads
from tests.support.old_system import (
    CASE,
    FACTORY,
    account,
    faults,
    organisation,
    retail_contract,
    take_over,
    wholesale_contract,
    write,
)
from tests.support.routes import own_models

JUNE = date(2026, 6, 1)


def everything():
    """Every row, but for the audit trail's and the locks'."""
    with connection.cursor() as cursor:
        found = {}
        for model in own_models():
            if model.__name__ not in ("AuditEntry", "LockRow"):
                cursor.execute(f"SELECT each::text FROM {model._meta.db_table} each")
                found[model] = sorted(cursor)
    return found


def test_records_keep_their_numbers_and_dates_and_claim_no_seal(lists):
    retail, wholesale = RetailContract.objects.get(), Contract.objects.get()
    assert (retail.number, retail.start, retail.end) == (
        "OLD-1",
        date(2026, 1, 1),
        date(2026, 7, 1),
    )
    assert (wholesale.number, wholesale.traded_on) == ("PF-1", date(2025, 12, 18))
    assert (retail.filed_at, retail.seals.count(), retail.months.count()) == (None, 0, 6)
    assert set(Registration.objects.values_list("admitted_on", "undertaking")) == {
        (date(2024, 3, 15), False)
    }
    for model in (Registration, Account, TradingUnit, Binding, RetailContract, Contract, Guarantee):
        assert set(model.objects.values_list("taken_over", flat=True)) == {True}
    assert TradingUnit.objects.get(code="G-1").capacity_kw == 30_000
    assert guarantees.balance(Guarantee.objects.get()) == 800_000_000
    assert Bill.objects.values_list("number", "amount").get() == ("ZD-9", 1_234_567)
    assert set(Position.objects.values_list("month", "negotiated")) == {
        (date(2026, 5, 1), 8000 * 744),
        (JUNE, 8000 * 720),
    }


def test_the_same_lists_again_change_nothing(folder, lists):
    before = everything()
    assert "accounts.csv: New: 0. Changed: 0. Voided: 0. Unchanged: 1." in take_over(folder)
    assert everything() == before


def test_five_faults_are_all_reported_and_nothing_is_changed(folder):
    lists, before = old_system.read(CASE / "market"), everything()
    rows = lists["retail-contracts"]
    rows[0]["户号"], rows[2]["套餐类型"], rows[4]["截止月"] = "404", "随便", "2025-12"
    rows[5]["13:00(元/MWh)"], rows[7]["户号"] = "", rows[6]["户号"]
    found = [each.removeprefix("retail-contracts.csv: ") for each in faults(folder, lists)]
    assert [each.partition(" is not one of")[0] for each in found] == [
        "Row 2, column B (户号): There is no account “404”.",
        "Row 4, column F (套餐类型): “随便”",
        "Row 6, column E (截止月): It ends before it begins.",
        "Row 7, column W (13:00(元/MWh)): These terms need a value for 13:00.",
        "Row 9, column D (起始月): Account 0257737000006 is already bound in "
        "2026-01, by OLD-000007.",
    ]
    assert everything() == before


def test_faults_of_several_files_come_together_without_what_follows_from_them(folder):
    lists = old_system.read(CASE / "market")
    lists["organisations"][2]["手机"] = "12"
    lists["accounts"][5]["电压等级"] = "高"
    lists["monthly-readings"][1]["电量(MWh)"] = lists["monthly-readings"][2]["月份"] = "多"
    lists["adders"][0]["月份"] = "2027-01"
    assert [re.match(r"(\S+): Row (\d+)", each).groups() for each in faults(folder, lists)] == [
        *(("organisations.csv", "4"), ("accounts.csv", "7"), ("adders.csv", "2")),
        *(("monthly-readings.csv", "3"), ("monthly-readings.csv", "4")),
    ]


@pytest.mark.parametrize(
    ("name", "row", "cause"),
    [
        ("organisations", organisation(9, "零售用户", 手机=inventions.phone(2)), "another organ"),
        ("organisations", organisation(2, "批发用户", 手机="13900000000"), "this code has both"),
        ("organisations", organisation(9, "零售用户", 准入日期="2062-01-01"), "still to come"),
        ("organisations", organisation(9, "零售用户", 邮箱="a@qq。.com"), "half-width"),
        ("organisations", organisation(9, "批发用户", 交易单元编码="G-1"), "already in use"),
        ("organisations", organisation(2, "零售用户", 名称="别名"), "same record, and differs"),
        ("accounts", account("0001", FACTORY), "another holder"),
        ("accounts", account("G-1"), "already in use"),
        ("accounts", account("3.7E+12"), "scientific"),
        ("accounts", account("0002", old_system.COMPANY), "does not fit here"),
        ("retail-contracts", retail_contract("B", "0005"), "Wholesale user"),
        ("retail-contracts", retail_contract("B", "0001", 起始月="2026-06"), "already bound"),
        ("retail-contracts", retail_contract("B", "0001", 固定比例="50%"), "does not apply"),
        ("retail-contracts", retail_contract("B", "0001", 超用考核系数="1"), "no deviation terms"),
        ("retail-contracts", retail_contract("B", "0001", 超用允许比例="5"), "per cent sign"),
        ("retail-contracts", retail_contract("B", "0001", 违约金比例="5%"), "value for 违约金下限"),
        ("wholesale-contracts", wholesale_contract("B", 合同类型="基数"), "outside the market"),
        ("wholesale-contracts", wholesale_contract("B"), "It has no hours"),
        ("wholesale-contracts", wholesale_contract("B", 买方="G-1"), "the same unit"),
        (
            "wholesale-contracts",
            wholesale_contract("B", 合同类型="竞价", 分解曲线="平均"),
            "composite",
        ),
        ("guarantees", old_system.guarantee("B", 开立机构编号="BH-7"), "already lodged"),
    ],
)
def test_constraints_still_hold(folder, name, row, cause):
    lists = old_system.whole_market()
    lists["organisations"].append(organisation(5, "批发用户"))
    lists["accounts"].append(account("0005", FACTORY))
    take_over(folder, {key: lists[key] for key in ("organisations", "units")})
    lists = {key: lists[key] for key in lists if key not in old_system.month_of_data(JUNE)}
    (fault,) = faults(folder, lists | {name: [*lists[name], row]})
    assert fault.startswith(f"{name}.csv: Row {len(lists[name]) + 2}")
    assert cause in fault


def test_a_curve_has_to_fill_its_term_and_come_to_its_volume(folder, lists):
    lists["wholesale-contracts"][0]["合同电量(MWh)"] = 11_000
    assert "come to 11,712.000 MWh" in faults(folder, lists)[0]
    lists["wholesale-contracts"][0]["截止日期"] = "2026-07-01"
    assert "no value for hour 1 of 2026-07-01" in faults(folder, lists)[0]
    lists["wholesale-contracts"][0]["截止日期"] = "2026-06-29"
    assert "outside its term" in faults(folder, lists)[0]


def test_odd_but_real_values_are_read_and_likely_slips_are_named(folder, lists):
    lists["accounts"].append(account("0002", **{"报装容量(kVA)": "31.5"}))
    lists["accounts"][0]["报装容量(kVA)"] = "6.000E+03"
    lists["units"][0]["机组类型"] = "生物质发电"
    lists["retail-contracts"][0]["单一价格(元/MWh)"] = "0.4"
    lists["organisations"].append(organisation(9, "零售用户", 手机="0531-88886666", 邮箱=""))
    said = "\n".join(take_over(folder, lists))
    assert sorted(Account.objects.values_list("capacity_kva", flat=True)) == [32, 6000]
    assert (
        "retail-contracts.csv: Prices far from any usual one. Check their unit (1). Rows: 2."
        in said
    )
    assert "claim a sign-in with (1). Rows: 6." in said


def test_deviation_green_power_and_ways_out_are_kept(folder, lists):
    more = {"偏差考核方式": "分时段", "考核时段": "1-8,24;9-12", "基准电量(MWh)": "100;50.5"}
    more |= {
        "超用允许比例": "5%",
        "超用考核系数": "0.1",
        "少用允许比例": "0",
        "少用考核价格(元/MWh)": 20,
    }
    more |= {
        "绿电价格(元/MWh)": 22,
        "月绿电电量(万千瓦时)": 3,
        "单方解约": "是",
        "签约方式": "协商",
    }
    more |= {"违约金比例": "2%", "违约金下限(元)": 100, "违约金上限(万元)": 1}
    take_over(folder, {"retail-contracts": [retail_contract("OLD-1", "0001", **more)]})
    contract = RetailContract.objects.get()
    terms, ways_out = contract.package.terms, contract.package.conditions.ways_out
    assert terms.deviation.method.periods == ((1, 2, 3, 4, 5, 6, 7, 8, 24), (9, 10, 11, 12))
    assert (terms.deviation.under.price, terms.green_price) == (20_000, 22_000)
    assert contract.months.values_list("baselines", "green_volume").first() == (
        [100_000, 50_500],
        30_000,
    )
    assert (ways_out.at_will, ways_out.fee.maximum) == (True, 1_000_000)
    assert contract.package.is_negotiated


def test_base_volume_its_transfer_imports_auctions_and_monthly_volumes(folder, lists):
    lists["units"].append(lists["units"][0] | {"机组编码": "G-2"})
    even = {"分解曲线": "平均", "合同电量(MWh)": 1464}
    lists["wholesale-contracts"] = [
        wholesale_contract(
            "T", 合同类型="基数转让", 卖方="G-2", 买方="G-1", **{"合同电量(MWh)": 1464}
        ),
        wholesale_contract("B", 合同类型="基数", 买方="", 分解曲线="平均"),
        wholesale_contract("I", 合同类型="省间", 卖方="省外电厂", **even),
        wholesale_contract("A", 合同类型="集中竞价", **even, **{"综合价格(元/MWh)": 340}),
        wholesale_contract("M", **{"5月电量(MWh)": 11_712, "6月电量(MWh)": 0}),
    ]
    take_over(folder, lists)
    books = ("base", "imported", "auction", "negotiated")
    assert set(Position.objects.filter(month=JUNE).values_list("unit__code", *books)) == {
        ("G-1", 7 * 720_000, 0, 720_000, 8 * 720_000),
        ("G-2", 720_000, 0, 0, 0),
        ("SD-1", 0, 720_000, 720_000, 8 * 720_000),
    }
    assert Contract.objects.get(number="A").product.reference_price == 340_000
    assert set(Contract.objects.get(number="A").parties.values_list("counterparty")) == {("",)}


def test_new_numbers_keep_clear_of_old_ones_that_look_like_ours(folder, lists):
    lists["retail-contracts"].append(
        retail_contract("LS2026-000041", "0001", 起始月="2026-07", 截止月="2026-07")
    )
    take_over(folder, lists | {"guarantees": [old_system.guarantee("BH000009")]})
    assert (next_number("LS2026-"), next_number("BH")) == ("LS2026-000042", "BH000010")


def test_what_is_not_read_is_said_and_options_answer_questions(folder, lists):
    meter = old_system.hourly("户号", ["0001", "outsider"], [JUNE], 5)
    write(folder, {"meter 2026-06": meter, "notes": [{"a": 1}]})
    assert 'set skip_unknown under ["meter 2026-06.csv"]' in faults(folder)[0]
    (folder / "options.toml").write_text('["meter 2026-06.csv"]\nskip_unknown = true')
    said = take_over(folder, {"accounts": [account("0001", 倍率=800)]})
    assert "Not read, as no list has its name: notes.csv" in said
    assert "Warning: accounts.csv: Columns that were not read: 倍率." in said
    assert "meter 2026-06.csv: Values added: 24. Replaced: 0. Unchanged: 0." in said


@pytest.mark.parametrize("old_list", LISTS, ids=lambda each: each.key)
def test_a_template_is_read_in_full(market, old_list):
    (importer,) = [each for each in list_importers() if each.key == old_list.key]
    file = read_list(old_list, template_file(cast.staff(), importer).content)
    assert (file.unread, len(file.used)) == ([], len(old_list.columns) + 1)


def test_an_upload_is_previewed_without_effect_and_lists_all_its_faults(folder):
    staff, lists = cast.staff(), old_system.read(CASE / "market")
    opening.begin(staff)
    upload = uploads.previewed(staff, "organisations", CASE / "market" / "organisations.csv")
    assert (upload.preview.figures[0][1], Organisation.objects.count()) == ("18", 0)
    assert upload.preview.rows[0][2] == "91999999T00000001T"
    assert uploads.confirmed(staff, upload).status == "applied"
    lists["accounts"][0]["行业"], lists["accounts"][3]["年用电量(MWh)"] = "?", "-1"
    refused = uploads.previewed(staff, "accounts", write(folder, lists) / "accounts.csv")
    page = doors.browser(staff).get(refused.get_absolute_url()).text
    assert "Row 2, column E" in page
    assert "Row 5, column H" in page
    assert len(doors.api(staff).get(f"/api/v1/uploads/{refused.pk}/").json()["faults"]) == 2
