"""A file that the web process reads itself gets one series' worth of room, not a province's."""

import tracemalloc
from datetime import date, timedelta
from io import BytesIO

import pytest
import xlsxwriter
from django.core.files.base import ContentFile

from apps.contracts.files import read_custom_curve
from apps.retail.queries.comparison import usage_from_file
from tests.support import doors
from tests.support.doors import refused

HEADER = "户号,日期,时刻,电量(kWh)\n"


def many_accounts():
    return (HEADER + "".join(f"{n},2026-01-01,24,1\n" for n in range(10**5, 135_000))).encode()


def many_months():
    days = (f"{year}-{month:02}-01" for year in range(2000, 2099) for month in range(1, 13))
    return (HEADER + "".join(f"1,{day},24,1\n" for day in days)).encode()


def workbook(fill):
    with xlsxwriter.Workbook(output := BytesIO()) as book:
        fill(book)
    return output.getvalue()


def one_string_everywhere():
    return workbook(lambda book: book.add_worksheet().write_column(0, 0, ["x" * 30_000] * 1000))


def far_corner():
    def fill(book):
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(50_000, 100, 1)

    return workbook(fill)


def many_sheets():
    return workbook(lambda book: [book.add_worksheet().write(0, 0, 1) for _ in range(25)])


def test_a_small_file_of_many_accounts_costs_a_visitors_request_little(market):
    client, file = doors.browser(), ContentFile(many_accounts(), "load.csv")
    client.get("/compare/file/")
    tracemalloc.start()
    try:
        page = client.post("/compare/file/", {"file": file})
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "beyond the limit" in page.text
    assert peak < 40 * 2**20


@pytest.mark.parametrize("make", [many_months, one_string_everywhere, far_corner, many_sheets])
def test_both_pages_refuse_a_file_that_is_small_but_would_grow(make):
    content = make()
    assert len(content) < 50_000
    with refused("file_too_large"):
        usage_from_file(ContentFile(content))
    with refused("file_too_large"):
        read_custom_curve(content, date(2026, 1, 1), date(2026, 2, 1))


def test_four_years_of_quarter_hours_still_fit():
    days = [date(2022, 1, 1) + timedelta(days) for days in range(1461)]
    times = [f"{quarter // 4:02}:{quarter % 4 * 15:02}" for quarter in range(1, 97)]
    rows = "".join(f"1,{day},{time},2\n" for day in days for time in times)
    months = usage_from_file(ContentFile((HEADER + rows).encode())).months
    assert months[date(2025, 12, 1)].sum() == 31 * 96 * 2
