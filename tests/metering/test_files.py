import csv
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from apps.core.refusals import Refusal
from apps.core.series import gaps, slot_of
from apps.metering.files import read_meter, read_monthly_readings, read_prices
from tests.imports.samples import DAY, HOURS, text

DATA = Path(__file__).parents[3] / "shared" / "data"
real_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real market data is not installed")
WIDE = "日期," + ",".join(map(str, HOURS))


def first_hours(file):
    return {kind: int(series[0]) for (kind, _), series in file.series.items()}


def code_of(reader, content, **options):
    with pytest.raises(Refusal) as caught:
        reader(content, **options)
    return caught.value.code


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_the_account_number_is_preferred_to_the_name():
    file = read_meter(text("用户名称,户号,日期,时刻,用电量(kWh)", "甲,007,2026-04-01,24,5"))
    assert list(file.series) == [("007", DAY)]
    assert file.series["007", DAY].shape == (720,)


def test_each_price_column_has_its_kind_and_unit():
    header = "日期,时段,类型,Day-ahead price (yuan/MWh),实时电价(元/kWh),参考价格(分/kWh),价格"
    file = read_prices(text(header, "2026-04-01,0-1,谷,-80,0.3,35,9", "2026-04-01,1-2,平,1,1,1,9"))
    assert first_hours(file) == {"day_ahead": -80_000, "real_time": 300_000, "reference": 350_000}


def test_wide_prices_take_their_kind_from_a_column_the_title_or_the_user():
    row = "2026-04-01" + ",300" * 24
    by_column = text(f"类型,{WIDE}", f"日前,{row}", f"实时价格,{row.replace('300', '200')}")
    assert first_hours(read_prices(by_column, unit="元/MWh")) == {
        "day_ahead": 300_000,
        "real_time": 200_000,
    }
    titled, bare = text("实时电价（元/MWh）", WIDE, row), text("元/MWh", WIDE, row)
    assert first_hours(read_prices(titled)) == {"real_time": 300_000}
    assert first_hours(read_prices(bare, kind="reference")) == {"reference": 300_000}
    assert code_of(read_prices, bare) == "kind_needed"
    assert code_of(read_prices, titled, kind="day_ahead") == "kind_conflict"


def test_prices_that_look_like_another_unit_are_pointed_out():
    file = read_prices(text("日期,时刻,实时价格", "2026-04-01,24,0.35"), unit="元/MWh")
    assert "yuan/kWh" in str(file.description.warnings[-1])


def test_monthly_readings():
    lines = [
        "户号,月份,电量(MWh)",
        "007,2026-04,3000000.0005",
        "007,202604,3000000.0005",
        "008,2026-04,",
    ]
    file = read_monthly_readings(text(*lines, "合计,,1"))
    assert file.readings == {("007", DAY): 3_000_000_001}
    assert [str(warning) for warning in file.warnings] == ["Rows with no reading: 1, from row 4."]
    assert code_of(read_monthly_readings, text(*lines, "007,2026-04,1")) == "duplicates_differ"


@real_data
def test_the_real_month():
    folder = DATA / "shandong-2026-04"
    meter = read_meter(folder / "meter.csv")
    rows = [list(row.values()) for row in rows_of(folder / "meter.csv")]
    assert len(meter.series) == len({row[0] for row in rows})
    for account, day, *cells in rows:
        start = slot_of(date.fromisoformat(day), 1)
        assert meter.series[account, DAY][start : start + 24].tolist() == [
            Decimal(cell) * 1000 for cell in cells
        ]
    for name, other in [("prices.csv", "reference"), ("spot.csv", "day_ahead")]:
        series = read_prices(folder / name).series
        assert set(series) == {("real_time", DAY), (other, DAY)}
        written = [Decimal(row["实时价格(元/MWh)"]) * 1000 for row in rows_of(folder / name)]
        assert series["real_time", DAY].tolist() == written


@real_data
def test_a_real_workbook_of_96_points():
    path = DATA / "layouts" / "spot-prices-96.xlsx"
    assert code_of(read_prices, path) == "unit_needed"
    file = read_prices(path, unit="元/MWh")
    assert {kind for kind, _ in file.series} == {"real_time", "day_ahead"}
    assert not any(map(gaps, file.series.values()))
    assert (file.description.points_per_day, file.description.labels) == (96, "ends")


@real_data
@pytest.mark.parametrize("times", [{}, {"date": "business_day", "time": "hour_business"}])
def test_a_real_ledger(times):
    path = DATA / "layouts" / "shandong-real-time-ledger.csv"
    assert code_of(read_prices, path) == "columns_needed"
    file = read_prices(path, unit="元/MWh", columns={"real_time": "y_true", **times})
    for row in rows_of(path):
        day = date.fromisoformat(row["business_day"])
        series = file.series["real_time", day.replace(day=1)]
        assert int(series[slot_of(day, int(row["hour_business"]))]) == Decimal(row["y_true"]) * 1000
