import csv
import tomllib
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from io import StringIO
from random import Random

import pytest
import xlsxwriter
from django.core.management import CommandError
from django.urls import reverse

from apps.core.models import Counter
from apps.core.months import days_of
from apps.core.units import YUAN, divide
from apps.doors.admin.screens import admin_url
from apps.metering.models import CapAdders
from apps.notices.models import Message, Notice
from apps.settlement.models import Run, Snapshot, Statement
from apps.takeover.models import Comparison, Trial
from tests.support import cast, doors, old_system, uploads
from tests.support.installation import ROOT
from tests.support.old_system import CASE, HOURS, take_over, trial, write
from tests.support.sheets import sheets_of

REAL_MONTH = ROOT.parent / "shared" / "data" / "shandong-2026-04"
EXPECTED = (CASE / "trial.expected.csv").read_text()


def against(folder, rows):
    return write(folder.parent, {"old": rows}) / "old.csv"


def by_party(printed):
    return {row[0]: row[1:] for row in list(csv.reader(StringIO(printed)))[1:]}


def test_the_case_prints_exactly_and_issues_nothing(folder):
    take_over(folder, old_system.read(CASE / "market"))
    numbers = list(Counter.objects.values_list())
    assert trial("2026-05", CASE / "old-statements.csv") == EXPECTED
    assert not any(each.objects.exists() for each in (Run, Snapshot, Statement, Notice, Message))
    assert list(Counter.objects.values_list()) == numbers
    assert not CapAdders.objects.get().is_settled


def as_excel_types_it(cell):
    """Dates and numbers become such, but what starts with a zero was formatted as text."""
    for pattern in ("%Y-%m-%d", "%Y-%m"):
        try:
            return datetime.fromisoformat(cell + "-01" * (pattern == "%Y-%m"))
        except ValueError:
            continue
    is_number = cell.lstrip("-").replace(".", "", 1).isdecimal()
    return float(cell) if is_number and not (cell[0] == "0" and cell[1:2].isdigit()) else cell


def save_as_workbook(path, rows):
    options = {"default_date_format": "yyyy/m/d"}
    with xlsxwriter.Workbook(path.with_suffix(".xlsx"), options) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "旧系统导出")
        for number, row in enumerate(rows, start=2):
            sheet.write_row(number, 0, [as_excel_types_it(cell) if cell else None for cell in row])


def save_from_english_excel(path, rows):
    def shown(cell):
        typed = as_excel_types_it(cell) if cell else cell
        if isinstance(typed, datetime):
            return f"{typed:%b-%y}" if len(cell) == 7 else f"{typed.year}/{typed.month}/{typed.day}"
        return f"{Decimal(cell):.0%}" if cell.startswith("0.") and len(row) > 30 else cell

    with path.open("w", encoding="utf-8-sig", newline="") as file:
        for row in rows:
            csv.writer(file).writerow([*(row[:8] and map(shown, row[:5])), *row[5:], ""])


def save_as_gbk(path, rows):
    with path.open("w", encoding="gbk", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([rows[0], [], *rows[:0:-1]])


def save_as_unicode_text(path, rows):
    with path.with_suffix(".txt").open("w", encoding="utf-16", newline="") as file:
        csv.writer(file, delimiter="\t").writerows(rows)


@pytest.mark.parametrize(
    "save", [save_as_workbook, save_from_english_excel, save_as_gbk, save_as_unicode_text]
)
def test_however_excel_saved_them(folder, save):
    folder.mkdir()
    for source in (CASE / "market").iterdir():
        save(folder / source.name, list(csv.reader(source.open())))
    save(folder.parent / "old.csv", list(csv.reader((CASE / "old-statements.csv").open())))
    take_over(folder)
    assert trial("2026-05", next(folder.parent.glob("old.*"))) == EXPECTED
    for path in folder.iterdir():
        path.unlink()
    said = take_over(folder, old_system.read(CASE / "market"))
    assert "retail-contracts.csv: New: 0. Changed: 0. Voided: 0. Unchanged: 20." in said


def rounded(value, places):
    return Fraction(divide(value.numerator * 10**places, value.denominator), 10**places)


def payable(terms, use, spot, reference, reading):
    """The retail rules' bill, written apart from the product's code. The adders are 6 + 4."""
    offset, share = (Fraction(terms.get(name, 0)) for name in ("加减价(元/MWh)", "固定比例"))
    means = [rounded(Fraction(sum(spot[hour::24]), len(spot) // 24), 3) for hour in range(24)]
    prices = []
    for slot, real_time in enumerate(spot):
        fixed = Fraction(terms.get(f"{HOURS[slot % 24]}(元/MWh)", 0))
        linked = (means[slot % 24] if terms.get("联动基准") == "月均" else real_time) + offset
        by_type = {
            "固定价格": fixed,
            "现货联动": linked,
            "参考价格联动": reference[slot] + 10 + offset,
        }
        prices.append(
            by_type.get(terms["套餐类型"], rounded(share * fixed + (1 - share) * linked, 3))
        )
    metered, cost = sum(use), sum(q * p for q, p in zip(use, prices, strict=True))
    settled = reading or metered
    package = rounded(cost, 2) + rounded((settled - metered) * rounded(cost / metered, 3), 2)
    cap_price = rounded(sum(q * p for q, p in zip(use, reference, strict=True)) / metered, 3) + 10
    return min(package, rounded(cap_price * settled, 2)) if terms["封顶"] == "是" else package


def random_terms(random):
    kind = random.choice(["固定价格", "现货联动", "混合", "参考价格联动"])
    terms = {"套餐类型": kind, "封顶": random.choice("是否"), "单一价格(元/MWh)": ""}
    if kind in ("固定价格", "混合"):
        terms |= {f"{hour}(元/MWh)": str(Decimal(random.randrange(20_000)) / 10) for hour in HOURS}
    if kind in ("现货联动", "混合"):
        terms |= {"联动基准": random.choice(["分时", "月均"])}
    if kind != "固定价格":
        terms["加减价(元/MWh)"] = str(random.randrange(-90, 1 if "参考" in kind else 900))
    return terms | ({"固定比例": f"0.{random.randrange(10, 99)}"} if kind == "混合" else {})


@pytest.mark.parametrize("seed", range(3))
def test_other_markets_agree_with_a_second_implementation(folder, seed):
    random, month = Random(seed), date(2026, 2 + seed, 1)
    slots = [(day, hour) for day in days_of(month) for hour in HOURS]

    def series(least, most):
        return [Decimal(random.randrange(least, most)) / 1000 for _ in slots]

    spot, reference = series(-80_000, 900_000), series(0, 700_000)
    terms = {f"0{n:04}": random_terms(random) for n in range(1, 9)}
    use = {number: series(0, 3000) for number in terms}
    readings = {number: sum(use[number]) + 1 for number in random.sample(sorted(terms), 4)}
    lists = old_system.month_of_data(month)
    lists["adders"][0]["运行成本(元/MWh)"] = 4
    lists = {
        "organisations": old_system.whole_market()["organisations"][:2],
        "accounts": [old_system.account(number) for number in terms],
        "retail-contracts": [old_system.retail_contract(n, n, **each) for n, each in terms.items()],
        "adders": lists["adders"],
        "prices": [
            {"日期": day, "时刻": hour, "实时价格(元/MWh)": price, "参考价格(元/MWh)": other}
            for (day, hour), price, other in zip(slots, spot, reference, strict=True)
        ],
        "meter": [
            {"户号": number, "日期": day, "时刻": hour, "电量(MWh)": mwh}
            for number in terms
            for (day, hour), mwh in zip(slots, use[number], strict=True)
        ],
        "monthly-readings": [
            {"户号": number, "月份": month, "电量(MWh)": mwh} for number, mwh in readings.items()
        ],
    }
    take_over(folder, lists)
    exact = [[*map(Fraction, each)] for each in (spot, reference)]
    rows = []
    for number, each in terms.items():
        reading = Fraction(readings.get(number, 0))
        amount = payable(each, [*map(Fraction, use[number])], *exact, reading)
        rows.append({"户号": number, "金额(元)": YUAN.text(int(amount * 100))})
    printed = by_party(trial(f"{month:%Y-%m}", against(folder, rows)))
    assert {number: row[2] for number, row in printed.items()} == dict.fromkeys(terms, "0.00")


@pytest.mark.skipif(not REAL_MONTH.exists(), reason="the real month is not beside the project")
def test_the_real_month_gives_the_expected_bills_and_shows_the_differences(folder):
    real, case = old_system.read(REAL_MONTH), tomllib.loads((REAL_MONTH / "bills.toml").read_text())
    numbers = {row["用户名称"]: f"037{row['用户名称'][-3:]}" for row in real["meter"]}
    linked = {"套餐类型": "参考价格联动", "封顶": "是", "单一价格(元/MWh)": "", "加减价(元/MWh)": 0}
    adders = old_system.month_of_data(date(2026, 4, 1))["adders"]
    adders[0]["运行成本(元/MWh)"] = case["adders"]["running_cost"]
    lists = {
        "organisations": old_system.whole_market()["organisations"][:2],
        "accounts": [old_system.account(number, 户名=name) for name, number in numbers.items()],
        "retail-contracts": [
            old_system.retail_contract(each["account"], numbers[each["account"]], **linked)
            for each in case["contract"]
        ],
        "monthly-readings": [
            {"户号": numbers[each["account"]], "月份": "2026-04", "电量(MWh)": each["monthly_mwh"]}
            for each in case["contract"]
        ],
        "adders": adders,
        "meter": real["meter"],
        "prices": real["prices"],
    }
    take_over(folder, lists)
    printed = by_party(trial("2026-04", REAL_MONTH / "real-bills.csv"))
    expected = {numbers[row["account"]]: row["payable"] for row in real["bills.expected"]}
    assert {party: row[0] for party, row in printed.items()} == expected
    billed = {numbers[row["account"]]: Decimal(row["billed"]) for row in real["real-bills"]}
    largest = max(billed, key=lambda party: abs(Decimal(expected[party]) - billed[party]))
    page = doors.browser(cast.staff()).get(admin_url(Trial.objects.get())).text
    assert f"{Decimal(expected[largest]) - billed[largest]:,}" in page


def test_units_are_compared_and_only_the_kinds_that_the_file_names(folder, lists):
    rows = [
        {"交易单元编码": "SD-1", "金额(万元)": "252.96"},
        {"交易单元编码": "X-9", "金额(万元)": 1},
    ]
    printed = by_party(trial("2026-05", against(folder, rows)))
    # 744 hours of 10 MWh at 300, and of 8 MWh at 350 − 300; the generator also has capacity.
    assert printed == {
        "G-1": ["3054120.00", "", ""],
        "SD-1": ["2529600.00", "2529600.00", "0.00"],
        "X-9": ["", "10000.00", ""],
    }


def test_lines_are_compared_by_name_or_code_and_sum_to_the_amount(folder, lists):
    amounts = {"电能量电费": "2975000", "0204": "1000", "Capacity compensation": "524520"}
    rows = [{"户号": "1", "科目": line, "金额": amount} for line, amount in amounts.items()]
    assert by_party(trial("2026-05", against(folder, rows))) == {
        "0001": ["2976000.00", "2976000.00", "0.00"]
    }
    comparison = Comparison.objects.get()
    assert comparison.status == "lines"
    assert [line[1] for line in comparison.lines] == [297_600_000, None, 52_452_000]
    assert "leading zeros" in str(comparison.trial.warnings[0])


def test_a_gap_is_blank_and_named_and_never_zero(folder, lists):
    printed = trial("2026-04", against(folder, [{"户号": "0001", "金额": 5}]))
    assert by_party(printed) == {"0001": ["", "5.00", ""]}
    assert "the whole month is missing" in " ".join(map(str, Comparison.objects.get().gaps))


def test_a_file_of_another_month_or_with_a_party_twice_is_refused(folder, lists):
    with pytest.raises(CommandError, match="no row for 2026-05"):
        trial("2026-05", against(folder, [{"户号": "0001", "月份": "2026-04", "金额": 5}]))
    with pytest.raises(CommandError, match="Row 3: 0001 has this amount in an earlier row"):
        trial("2026-05", against(folder, [{"户号": "0001", "金额": each} for each in (5, 6)]))
    assert not Trial.objects.exists()


def test_the_admin_and_the_api_show_a_trial_as_it_was(folder):
    lists, staff = old_system.read(CASE / "market"), cast.staff()
    take_over(folder, lists)
    upload = uploads.imported(
        staff, "trial", CASE / "old-statements.csv", options={"month": "2026-05"}
    )
    made, client = Trial.objects.get(), doors.browser(staff)
    assert str(upload.message) == "17 of 20 agree to the fen."
    assert admin_url(made) in client.get(upload.get_absolute_url()).text
    page = client.get(admin_url(made)).text
    assert page.index("0526488000008") < page.index("0603837000007") < page.index("0222611000013")

    lists["retail-contracts"][8]["加减价(元/MWh)"] = "99"
    take_over(folder, lists)
    opened = client.get(admin_url(made.comparisons.get(party="0526488000008"))).text
    assert opened.count("502,359.19") > 1
    assert "Energy charge" in opened

    (sheet,) = sheets_of(client.get(reverse("admin:takeover_trial_excel", args=[made.pk])))
    assert (len(sheet), sheet[1][0], sheet[1][4]) == (21, "0526488000008", -1234.56)
    rows = doors.api(staff).get(f"/api/v1/trials/{made.pk}/comparisons/").json()["results"]
    assert {row["difference"] for row in rows} == {"0.00", "-0.01", "250.00", "-1234.56"}
    doors.operate(staff, made, "discard")
    assert not Comparison.objects.exists()
