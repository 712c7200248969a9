"""An invented old system's exports, and taking them over. These need the `market` fixture."""

import csv
from datetime import date, timedelta
from io import StringIO

from django.core.management import call_command

from apps.core.actors import SYSTEM
from apps.core.months import days_of
from apps.imports.reader.problems import faults_of
from apps.portal.demo.inventions import credit_code, phone
from apps.takeover.services import opening
from apps.takeover.services.folder import TakeOver
from tests.support import cast, doors
from tests.support.installation import ROOT

CASE = ROOT / "tests" / "cases" / "take-over"
HOURS = [f"{hour:02}:00" for hour in range(1, 25)]
COMPANY, USER, GENERATOR, GRID, FACTORY = map(credit_code, range(1, 6))


def write(folder, lists):
    """Each list is its rows, as dictionaries by heading."""
    folder.mkdir(exist_ok=True)
    for name, rows in lists.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, dict.fromkeys(key for row in rows for key in row))
            writer.writeheader()
            writer.writerows(rows)
    return folder


def read(folder):
    return {path.stem: list(csv.DictReader(path.open())) for path in folder.glob("*.csv")}


def take_over(folder, lists=None):
    """What was said on the way, and then of each file."""
    said = []
    results = TakeOver(SYSTEM, write(folder, lists or {}), said.append).run()
    return [str(each) for each in (*said, *results)]


def faults(folder, lists=None):
    with doors.refused() as caught:
        take_over(folder, lists)
    return [str(fault) for fault in faults_of(caught.value)]


def trial(month, against):
    printed = StringIO()
    call_command("trial", month, against=against, stdout=printed, stderr=StringIO())
    return printed.getvalue()


def open_market(first_month):
    opening.propose(cast.staff(), first_month, "A test")
    opening.approve(cast.staff(), first_month)


def organisation(serial, kind, **more):
    return {
        "统一社会信用代码": credit_code(serial),
        "名称": f"示例{kind}{serial}",
        "类型": kind,
        "准入日期": "2024-03-15",
        "联系人": "经办人",
        "手机": phone(serial),
        "邮箱": f"old{serial}@test.example",
    } | more


def account(number, holder=USER, **more):
    return {
        "户号": number,
        "统一社会信用代码": holder,
        "户名": f"户{number}",
        "电压等级": "10kV",
        "行业": "制造业",
        "地市": "示例市",
        "报装容量(kVA)": 20_000,
        "年用电量(MWh)": 87_600,
    } | more


def retail_contract(number, account_number, **more):
    """At 400 元/MWh, with no cap."""
    return {
        "合同编号": number,
        "户号": account_number,
        "售电公司": COMPANY,
        "起始月": "2026-01",
        "截止月": "2026-06",
        "套餐类型": "固定价格",
        "封顶": "否",
        "单一价格(元/MWh)": 400,
    } | more


def wholesale_contract(number, **more):
    """8 MWh an hour in May and June, at 350 元/MWh."""
    return {
        "合同编号": number,
        "合同类型": "双边协商",
        "卖方": "G-1",
        "买方": "SD-1",
        "起始日期": "2026-05-01",
        "截止日期": "2026-06-30",
        "合同电量(MWh)": 8 * 24 * 61,
        "合同价格(元/MWh)": 350,
        "成交日期": "2025-12-18",
    } | more


def guarantee(number, **more):
    return {
        "保函编号": number,
        "售电公司": COMPANY,
        "保函类型": "结算",
        "担保形式": "银行保函",
        "开立机构": "示例银行",
        "金额(万元)": 900,
        "起始日期": "2026-01-01",
        "截止日期": "2027-03-31",
    } | more


def hourly(heading, keys, days, mwh):
    return [
        {heading: key, "日期": day, **{f"{hour}(MWh)": mwh for hour in HOURS}}
        for key in keys
        for day in days
    ]


def month_of_data(month):
    """Spot is 300, and each meter reads 10 MWh an hour."""
    days, prices = days_of(month), ("实时价格", "日前价格", "参考价格")
    adders = dict.fromkeys(("运行成本(元/MWh)", "市场偏差(元/MWh)", "辅助服务(元/MWh)"), 0)
    return {
        "meter": hourly("户号", ["0001", "G-1"], days, 10),
        "day-ahead-volumes": hourly("交易单元编码", ["SD-1", "G-1"], days, 10),
        "prices": [
            {"日期": day, "时刻": hour, **{f"{name}(元/MWh)": 300 for name in prices}}
            for day in days
            for hour in HOURS
        ],
        "adders": [{"月份": f"{month:%Y-%m}", **adders}],
    }


def whole_market():
    """A company with one customer, a contract with a generator, a guarantee and an open bill."""
    term = [date(2026, 5, 1) + timedelta(days) for days in range(61)]
    unit = {"机组编码": "G-1", "统一社会信用代码": GENERATOR, "机组名称": "一号机"}
    bill = {"账单编号": "ZD-9", "售电公司": COMPANY, "月份": "2026-04", "方向": "应收"}
    return {
        "organisations": [
            organisation(1, "售电公司", 交易单元编码="SD-1"),
            *(
                organisation(2, "零售用户"),
                organisation(3, "发电企业"),
                organisation(4, "电网企业"),
            ),
        ],
        "accounts": [account("0001")],
        "units": [unit | {"机组类型": "燃煤", "装机容量(万千瓦)": 3}],
        "retail-contracts": [retail_contract("OLD-1", "0001")],
        "wholesale-curves": hourly("合同编号", ["PF-1"], term, 8),
        "wholesale-contracts": [wholesale_contract("PF-1")],
        "guarantees": [guarantee("BH-7", **{"已执行金额(元)": 1_000_000})],
        "bills": [
            bill | {"未结金额(元)": "12,345.67", "出账日期": "2026-05-20", "付款期限": "2026-07-20"}
        ],
        **month_of_data(date(2026, 5, 1)),
    }
