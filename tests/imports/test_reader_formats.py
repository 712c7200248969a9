import io
import zipfile
from datetime import datetime
from pathlib import Path

import pytest

from apps.imports.reader import Limits, delimited, encoding
from tests.imports.samples import (
    DAY,
    HEADER,
    HOURS,
    ONE_DAY,
    describe,
    long_file,
    long_rows,
    read,
    refused,
    text,
    warnings,
    workbook,
)


def plain(book, sheet, top=0, left=0):
    sheet.write_row(top, left, HEADER.split(","))
    for hour in HOURS:
        sheet.write_row(top + hour, left, ["007", "2026-04-01", hour, hour])


@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "gb18030", "utf-16", "utf-16-le", "utf-16-be"]
)
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_is_sniffed(codec, delimiter, line_end):
    content = "四月, 电量\n\n" + long_file().decode().replace(",", delimiter)
    assert read(content.replace("\n", line_end).encode(codec)) == ONE_DAY


def test_the_last_line_can_decide_the_encoding(monkeypatch):
    monkeypatch.setattr(encoding, "CHUNK_BYTES", 128)
    content = long_file("鲁能𠀀,2026-04-01,1,5", header="account,date,hour,kwh").decode()
    assert read(content.encode("gb18030"))["鲁能𠀀", DAY, 1] == 5


def test_damaged_utf8_is_not_taken_for_gbk():
    refusal = refused(long_file() + b"\xb9\xab,2026-04-01,1,5\n")
    assert refusal.code == "bad_encoding"
    assert "Line 26" in str(refusal)


@pytest.mark.parametrize(
    "key", ['"007"', ' "007" ', '="007"', '"=""007"""', "'007", "\t007", "００７", "007\u200b"]
)
def test_guards_around_an_account_are_removed(key):
    assert read(long_file(key=key)) == ONE_DAY


@pytest.mark.parametrize("chunk", [100, 257, 2**20])
def test_rows_keep_their_numbers_across_batches_and_quoted_lines(monkeypatch, chunk):
    monkeypatch.setattr(encoding, "CHUNK_BYTES", chunk)
    monkeypatch.setattr(delimited, "BATCH_CELLS", 20)
    lines = ["", "", HEADER + ",备注", "", *(row + ',"a,\n""b"""' for row in long_rows()), "", ""]
    assert read(text(*lines)) == ONE_DAY
    assert "Row 31, column D" in str(refused(text(*lines, "007,2026-04-02,1,x")))


def test_a_quote_inside_a_cell_swallows_no_rows():
    assert read(text(HEADER + ",备注", *(row + ',5" pipe' for row in long_rows()))) == ONE_DAY


def test_an_open_quote_is_refused():
    refusal = refused(long_file('"008,2026-04-01,1,5', "009,2026-04-01,1,5"))
    assert (refusal.code, str(refusal)[:7]) == ("bad_quoting", "Row 26:")


def test_xls():
    file = Path(__file__).parent / "fixtures" / "one-day.xls"
    assert read(file) == ONE_DAY
    assert describe(file).format == "xls"


@pytest.mark.parametrize("style", ["h:mm", "[h]:mm", "General"])
def test_time_cells(style):
    def fill(book, sheet):
        plain(book, sheet)
        for hour in HOURS:
            sheet.write(hour, 1, 46113, book.add_format({"num_format": "yyyy/m/d"}))
            sheet.write(hour, 2, hour / 24, book.add_format({"num_format": style}))

    assert read(workbook(fill)) == ONE_DAY


@pytest.mark.parametrize("style", ["yyyy-mm-dd hh:mm", "General"])
def test_timestamp_cells_that_drift_from_filling_down(style):
    def fill(book, sheet):
        sheet.write_row(0, 0, ["户号", "时间", "kWh"])
        for hour in HOURS:
            sheet.write_row(hour, 0, ["007", "", hour])
            sheet.write(hour, 1, 46113 + hour / 24 - 2e-7, book.add_format({"num_format": style}))

    assert read(workbook(fill)) == ONE_DAY


def test_a_table_away_from_a1_keeps_its_addresses():
    def fill(book, sheet):
        plain(book, sheet, top=3, left=2)
        sheet.write(
            "F6", datetime.fromisoformat("2026-04-01"), book.add_format({"num_format": "m/d"})
        )

    assert "Row 6, column F" in str(refused(workbook(fill)))


def test_merged_accounts_count_on_each_row_and_merged_amounts_once():
    def fill(book, sheet):
        sheet.write_row(0, 0, HEADER.split(","))
        sheet.merge_range("A2:A25", "007")
        sheet.merge_range("B2:B25", "2026-04-01")
        sheet.write_column("C2", HOURS)
        sheet.merge_range("D2:D3", 123456)

    assert read(workbook(fill)) == {("007", DAY, 1): 123456}


def test_number_cells():
    def fill(account):
        def cells(book, sheet):
            sheet.write_row(0, 0, ["户号", "日期", "时刻", "MWh"])
            sheet.write_row(1, 0, [account, 20260401, 24, 1.0005])

        return workbook(cells)

    assert read(fill(3700112233445)) == {("3700112233445", DAY, 24): 1001}
    assert refused(fill(3700112233445566)).code == "mangled_account"


def test_sheets():
    def notes(book, sheet):
        sheet.write("A1", "说明")

    def hidden(book, sheet):
        plain(book, sheet)
        sheet.hide()

    assert read(workbook(notes, plain, hidden)) == ONE_DAY
    assert "not: Sheet1" in warnings(workbook(notes, plain))
    question = refused(workbook(plain, plain))
    assert (question.code, question.choices) == ("sheet_needed", ("Sheet1", "Sheet2"))
    assert read(workbook(plain, plain), sheet="Sheet2") == ONE_DAY


@pytest.mark.parametrize("corner", ["XFD1048576", "AZ1000000"])
def test_a_sparse_giant_sheet_is_refused(corner):
    def fill(book, sheet):
        plain(book, sheet)
        sheet.write(corner, 1)

    assert refused(workbook(fill)).code == "file_too_large"


def test_a_zip_bomb_is_refused():
    with zipfile.ZipFile(bomb := io.BytesIO(workbook(plain)), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 30_000_000)
    assert "unpacks" in str(refused(bomb.getvalue()))


@pytest.mark.parametrize("limit", ["text_bytes", "rows", "columns", "cells", "intervals"])
def test_limits_of_text(limit):
    assert refused(long_file(), limits=Limits(**{limit: 3})).code == "file_too_large"


@pytest.mark.parametrize("limit", ["workbook_bytes", "unpacked_bytes", "workbook_cells"])
def test_limits_of_workbooks(limit):
    assert refused(workbook(plain), limits=Limits(**{limit: 3})).code == "file_too_large"


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "empty_file"),
        (text(HEADER), "empty_file"),
        (b"%PDF-1.7\n\0\1" + b"x" * 99, "unknown_format"),
        (b"<html><table>", "unknown_format"),
        (workbook(plain)[:900], "damaged_workbook"),
        (b"\xd0\xcf\x11\xe0" + b"x" * 600, "damaged_workbook"),
        (b"x" * 3_000_000, "file_too_large"),
    ],
    ids=range(7),
)
def test_what_is_no_table(content, code):
    assert refused(content).code == code
