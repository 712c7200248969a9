import pytest

from apps.imports.reader import HourlyFormat, Quantity, read_hourly
from tests.imports.samples import (
    DAY,
    HEADER,
    HOURS,
    ONE_DAY,
    clock,
    describe,
    flat,
    long_file,
    long_rows,
    read,
    refused,
    text,
    warnings,
    wide_file,
)


def one_value(cell, unit="kWh"):
    return text(f"户号,日期,时刻,电量({unit})", f'007,2026-04-01,24,"{cell}"')


@pytest.mark.parametrize(
    ("cell", "unit", "kwh"),
    [
        ("1,268", "千瓦时", 1268),
        (" １，２６８．５ ", "KWH", 1269),
        ("1\xa0268", "度", 1268),
        ("−2.5", "kW·h", -3),
        ("0.499999", "kWh", 0),
        ("1.0005", "兆瓦时", 1001),
        ("1.0004999999999999", "MWh", 1001),
        ("1.5E-3", "MWh", 2),
        ("0.1268", "万千瓦时", 1268),
        ("0.1268", "万 kWh", 1268),
        ("0.1268", "10^4kWh", 1268),
        ("1500", "Wh", 2),
        ("1500", "K Wh", 1500),
        ("1500", "千 瓦 时", 1500),
        ("2147483647", "kWh", 2147483647),
    ],
)
def test_numbers_and_units(cell, unit, kwh):
    assert read(one_value(cell, unit)) == {("007", DAY, 24): kwh}


@pytest.mark.parametrize(
    "cell",
    [
        "1,26",
        "0,574",
        "1.2.3",
        "-",
        "N/A",
        "nan",
        "inf",
        "10²",
        "1_0",
        "5%",
        "1 2",
        ".",
        "1e99",
        "2147483648",
    ],
)
def test_what_is_no_number(cell):
    assert str(refused(one_value(cell))).startswith("Row 2, column D (电量(kWh)): ")


def test_a_comma_that_may_be_decimal():
    assert "decimal comma" in str(refused(text("户号;日期;时刻;MWh", "007;2026-04-01;24;1,268")))


def test_separators_of_thousands_among_semicolons():
    lines = ["户号;日期;时刻;kWh", "007;2026-04-01;23;574"]
    assert read(text(*lines, "007;2026-04-01;24;1,268"))["007", DAY, 24] == 1268
    assert "Row 3" in str(refused(text(*lines, "007;2026-04-01;24;1.268")))


def test_a_row_of_units_under_the_header():
    assert read(text("户号,日期,时刻,电量", ",,,(kWh)", *long_rows())) == ONE_DAY
    assert refused(text(HEADER, ",,,MWh", *long_rows())).code == "blank_cell"


def test_quarters_are_summed_before_rounding():
    assert set(read(wide_file(map(clock, range(0, 1440, 15)), [0.125] * 96)).values()) == {1}


@pytest.mark.parametrize("quarter", [2**29, -(2**29)])
def test_an_hour_too_large_to_store(quarter):
    assert refused(wide_file(map(clock, range(0, 1440, 15)), [quarter] * 96)).code == "too_large"


def test_quarter_prices_are_averaged():
    rows = [
        f"2026-04-01,{clock(15 * n)},{price}" for n, price in enumerate([-0.1, 0, 0, -0.000002])
    ]
    file = read_hourly(
        text("日期,时刻,电价(元/kWh)", *rows), HourlyFormat(Quantity.PRICE, {"price": ("电价",)})
    )
    assert flat(file) == {("", DAY, 1): -25001}


@pytest.mark.parametrize("title", ["单位：兆瓦时", "Unit:,MWh", "2026年度50MW电站电量(MWh) 元/kWh"])
def test_a_title_gives_the_unit(title):
    assert read(wide_file(HOURS, title=title))["007", DAY, 2] == 2000


def test_a_column_keeps_its_own_unit():
    file = wide_file(["1(kWh)", *HOURS[1:]], title="单位：MWh")
    assert [read(file)["007", DAY, hour] for hour in (1, 2)] == [1, 2000]


def test_a_unit_on_each_row():
    lines = ["户号,日期,时刻,电量,单位", *(f"{row},kWh" for row in long_rows())]
    assert read(text(*lines)) == ONE_DAY
    assert refused(text(*lines), unit="MWh").code == "unit_conflict"
    assert "Row 26" in str(refused(text(*lines, "008,2026-04-01,1,1,MWh")))


@pytest.mark.parametrize(
    ("title", "named", "code"),
    [
        ("电量", None, "unit_needed"),
        ("单位：kWh", "MWh", "unit_conflict"),
        ("单位：万千瓦时", "kWh", "unit_conflict"),
        ("单位：MW", "MWh", "unit_conflict"),
        ("单位：kW", None, "wrong_unit"),
        ("单位：1000 kWh", None, "wrong_unit"),
        ("单位：百万千瓦时", None, "wrong_unit"),
        ("(kWh) (MWh)", None, "unit_conflict"),
        ("电量", "元/MWh", "wrong_unit"),
    ],
)
def test_doubtful_units(title, named, code):
    assert refused(wide_file(HOURS, title=title), unit=named).code == code


@pytest.mark.parametrize("line", ["单位：MWh", "户号,日期,时刻,电量(MWh)"])
def test_the_unit_cannot_change_halfway(line):
    assert "Row 26" in str(refused(long_file(line, *long_rows(key="008"))))


@pytest.mark.parametrize(
    "line",
    [
        "合 计,,,300",
        "007,小计,,300",
        "Total,2026-04-01,24,24",
        "007,2026-04-01,合计,300",
        HEADER,
        " , ",
        ",,-,--",
        "制表：财务",
    ],
)
def test_rows_that_hold_no_data(line):
    assert read(long_file(line)) == ONE_DAY


@pytest.mark.parametrize(
    ("line", "code"),
    [
        (",,,300", "blank_cell"),
        (",2026-04-02,1,5", "blank_cell"),
        ("007,2026-04-02,1,1,268", "beyond_header"),
        ("3.7E+12,2026-04-02,1,5", "mangled_account"),
        ("007,2026-04-01,5,5.2", "duplicates_differ"),
    ],
)
def test_rows_that_are_refused(line, code):
    refusal = refused(long_file(line))
    assert (refusal.code, str(refusal)[:7]) == (code, "Row 26,")


def test_duplicates_that_agree_are_merged():
    file = long_file("007,2026/4/1,5,5.0", "007,2026/4/1,6,")
    assert read(file) == ONE_DAY
    assert warnings(file) == "Duplicates that agree, and were merged: 1."


def test_a_number_split_into_a_spare_column():
    lines = [HEADER + ",备注", *(f"{row}," for row in long_rows())]
    assert read(text(*lines, "007,2026-04-01,1,1,,")) == ONE_DAY
    assert refused(text(*lines, "008,2026-04-01,1,1,268,")).code == "beyond_header"


def test_a_row_is_checked_against_its_total():
    assert warnings(wide_file([*HOURS, "合计(MWh)"], [*HOURS, 300], title="")) == ""
    shifted = wide_file([*HOURS, "合计"], [*HOURS[1:], 300])
    assert "their own total: 1, from row 3" in warnings(shifted)


def test_blank_is_missing():
    file = wide_file(HOURS, [0, " ", *HOURS[2:]])
    assert read(file)["007", DAY, 1] == 0
    assert ("007", DAY, 2) not in read(file)
    assert "The first is hour 2 of 2026-04-01, for 007." in warnings(file)


def test_accounts_of_unequal_length_are_pointed_out():
    file = text(HEADER, *long_rows(key="77886501365"), *long_rows(key="3711870321604"))
    assert "77886501365" in warnings(file)


def test_columns_can_be_picked():
    file = long_file(header="who,when,slot,y")
    question = refused(file)
    assert (question.code, question.choices) == ("columns_needed", ("who", "when", "slot", "y"))
    picks = {"key": "who", "date": "When", "time": 2, "energy": "y"}
    assert read(file, columns=picks, unit="kWh") == ONE_DAY
    assert refused(file, columns=picks | {"energy": "z"}).code == "columns_needed"
    assert refused(file, columns=picks | {"energy": 2}, unit="kWh").code == "bad_pick"


def test_a_row_of_data_is_never_the_header():
    picks = {"key": 0, "date": 1, "time": 2, "energy": 3}
    assert refused(text(*long_rows()), columns=picks, unit="kWh").code == "columns_needed"


def test_two_columns_that_could_be_the_value():
    file = text(HEADER + ",电量(MWh)", *(f"{row},9" for row in long_rows()))
    assert refused(file).code == "columns_needed"
    assert read(file, columns={"energy": "电量(kWh)"}) == ONE_DAY


def test_the_description():
    about = describe(long_file("008,2026-04-02,24,100"))
    assert (about.layout, about.points_per_day, about.units) == ("long", 24, ("kWh",))
    assert (str(about.first_day), str(about.last_day), about.keys) == (
        "2026-04-01",
        "2026-04-02",
        2,
    )
    assert (about.totals, about.hours, about.missing_hours) == ({"energy": 400}, {"energy": 25}, 71)
    assert about.used == {"key": "户号", "date": "日期", "time": "时刻", "energy": "电量(kWh)"}
