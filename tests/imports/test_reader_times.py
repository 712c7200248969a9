from datetime import date, timedelta

import pytest

from apps.core.refusals import Refusal
from apps.imports.reader import read_month_cell
from tests.imports.samples import (
    DAY,
    HEADER,
    HOURS,
    ONE_DAY,
    clock,
    describe,
    long_file,
    long_rows,
    read,
    refused,
    text,
    warnings,
    wide_file,
)

LABELS = [
    ("ends", str),
    ("ends", lambda hour: f"{hour}时"),
    ("ends", lambda hour: f"{hour}.0"),
    ("ends", lambda hour: f"H{hour:02}"),
    ("ends", lambda hour: f"{hour}:00:00"),
    ("ends", lambda hour: f"T{hour:02}00"),
    ("ends", lambda hour: f"{hour / 24:.6f}"),
    ("starts", lambda hour: hour - 1),
    ("starts", lambda hour: f"{hour - 1:02}：00"),
    ("starts", lambda hour: f"{(hour - 2) % 12 + 1}:00 {'AM' if hour <= 12 else 'PM'}"),
    ("ranges", lambda hour: f"{hour - 1:02}:00-{hour:02}:00"),
    ("ranges", lambda hour: f"{hour - 1}:00～{hour % 24}:00"),
    ("ranges", lambda hour: f"{hour - 1}-{hour}时"),
]


@pytest.mark.parametrize(("marks", "label"), LABELS)
def test_hour_labels_in_any_order(marks, label):
    for file in (
        long_file(label=label),
        text(HEADER, *reversed(long_rows(label))),
        wide_file(map(label, HOURS)),
        wide_file(map(label, HOURS[::-1]), HOURS[::-1]),
    ):
        assert read(file) == ONE_DAY
        assert describe(file).labels == marks


@pytest.mark.parametrize(
    "label",
    [
        lambda n: clock(n * 15),
        lambda n: clock(n * 15 + 15),
        lambda n: clock((n * 15 + 15) % 1440),
        lambda n: f"{clock(n * 15)}-{clock(n * 15 + 15)}",
        lambda n: f"P{n + 1}",
    ],
)
def test_quarter_labels(label):
    values = [(n // 4 + 1) / 4 for n in range(96)]
    assert read(wide_file(map(label, range(96)), values)) == ONE_DAY


@pytest.mark.parametrize(
    "day", ["2026/4/1", "20260401", "2026年4月1日", "46113", "2026.04.01", "2026-04-01 00:00:00"]
)
def test_dates(day):
    assert read(long_file(day=day)) == ONE_DAY


@pytest.mark.parametrize(
    "day", ["01/04/2026", "2026-02-30", "26-4-1", "4月1日", "12345", "2026-04"]
)
def test_doubtful_dates(day):
    assert "Row 2, column B (日期)" in str(refused(long_file(day=day)))


@pytest.mark.parametrize("label", ["25", "96", "01:30", "24:15", "01:00:30", "峰", "1-3", "-1", ""])
def test_a_label_that_does_not_fit(label):
    refusal = refused(long_file(f"007,2026-04-02,{label},1"))
    assert refusal.code in ("not_a_time", "blank_cell")


def test_next_midnight_closes_the_month_before():
    rows = [f"007,2026-04-30,{hour}:00,{hour}" for hour in range(1, 24)]
    file = text(HEADER, "007,2026-05-01,0:00,24", *rows)
    assert read(file) == {("007", date(2026, 4, 30), hour): hour for hour in HOURS}


def test_labels_that_do_not_decide_are_a_question():
    for file in (text(HEADER, *long_rows()[:23]), wide_file(range(1, 24), range(1, 24))):
        question = refused(file)
        assert (question.code, question.choices) == ("labels_needed", ("starts", "ends"))
        assert read(file, labels="ends")["007", DAY, 5] == 5
        assert read(file, labels="starts")["007", DAY, 6] == 5


def test_midnight_after_the_evening_of_the_same_date_is_a_question():
    file = long_file(label=lambda hour: f"{hour % 24}:00")
    assert refused(file).code == "labels_needed"
    assert read(file, labels="ends") == ONE_DAY


def test_midnight_at_both_ends_is_a_question():
    file = long_file("007,2026-04-02,0:00,9", label=lambda hour: f"{hour - 1}:00")
    assert refused(file).code == "labels_needed"


def test_a_header_can_say_what_the_times_mark():
    assert read(text("户号,日期,结束时间,kWh", "007,2026-04-01,05:00,5")) == {("007", DAY, 5): 5}


def test_the_user_may_know_that_the_first_midnight_is_an_end():
    assert read(wide_file(range(24)), labels="ends")["007", DAY - timedelta(1), 24] == 1


def test_labels_that_contradict():
    assert refused(wide_file(range(25), range(25))).code == "labels_conflict"
    assert refused(long_file("007,2026-04-02,0,1")).code == "labels_conflict"
    assert refused(long_file(), labels="starts").code == "labels_conflict"


def test_24_values_under_96_labels():
    file = wide_file(map(clock, range(0, 1440, 15))) + text("008,2026-04-01" + ",1" * 24)
    assert refused(file).code == "labels_conflict"


def test_a_timestamp_must_agree_with_the_date_beside_it():
    def stamp(hour):
        return f"2026-04-01 {hour}:00"

    assert read(long_file("007,2026-04-02,2026-04-01 24:00,24", label=stamp)) == ONE_DAY
    assert (
        refused(long_file("008,2026-04-02,2026-04-01 05:00,1", label=stamp)).code == "dates_differ"
    )


def test_a_doubtful_date_in_a_timestamp():
    assert refused(text("户号,时间,kWh", "007,01/04/2026 24:00,5")).code == "not_a_date"


def test_a_time_in_another_zone_is_refused():
    assert (
        refused(long_file(label=lambda hour: f"2026-04-01T{hour:02}:00:00Z")).code == "not_a_time"
    )


def test_daily_totals_are_not_taken_for_midnight_hours():
    assert (
        refused(text("户号,时间,kWh", "007,2026-04-01,5", "007,2026-04-02,6")).code
        == "labels_needed"
    )


def test_an_hour_without_a_quarter_is_missing():
    file = wide_file(map(clock, range(0, 1440, 15)), [1, "", *[1] * 94])
    assert read(file) == {("007", DAY, hour): 4 for hour in range(2, 25)}
    assert "lack a quarter: 1." in warnings(file)


@pytest.mark.parametrize("cell", ["2026-04", "2026年4月", "202604", "2026/4/1", "46113"])
def test_months(cell):
    assert read_month_cell(cell) == DAY


@pytest.mark.parametrize("cell", ["2026-04-30", "2026.1", "4", "202613"])
def test_doubtful_months(cell):
    with pytest.raises(Refusal):
        read_month_cell(cell)
