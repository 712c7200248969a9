"""Nothing is dropped or rounded at Excel's limits."""

import random
from decimal import Decimal
from io import BytesIO
from itertools import chain, repeat

import pytest
from python_calamine import CalamineWorkbook

from apps.doors import spreadsheets
from apps.doors.spreadsheets import Sheet, workbook
from tests.support.doors import refused


def read(*sheets):
    book = CalamineWorkbook.from_filelike(BytesIO(workbook(*sheets)))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_the_row_after_excels_last_goes_on_in_a_second_sheet():
    rows = chain(repeat((), 1_048_574), [["last"], ["one more"]])
    found = read(Sheet("Lines", ["Name"], rows))
    assert (len(found["Lines"]), found["Lines"][-1]) == (1_048_576, ["last"])
    assert found["Lines (2)"] == [["Name"], ["one more"]]


def test_every_row_is_kept_once_and_in_order_whatever_the_lengths_and_titles(monkeypatch):
    monkeypatch.setattr(spreadsheets, "ROWS_IN_A_SHEET", 4)
    chance = random.Random(1)
    for _ in range(10):
        lengths = [chance.randrange(11) for _ in range(3)]
        titles = chance.choices(["a", "A", "a (2)", "长" * 40], k=3)
        sheets = [
            Sheet(title, ["n"], ([n] for n in range(length)))
            for title, length in zip(titles, lengths, strict=True)
        ]
        found = list(read(*sheets).values())
        assert [n for rows in found for (n,) in rows[1:]] == [*chain(*map(range, lengths))]
        assert [rows[0] for rows in found] == [["n"]] * sum(max(1, -(-n // 3)) for n in lengths)


def test_a_number_that_excel_would_round_is_written_as_text():
    cells = [Decimal("9999999999999.99"), Decimal("12345678901234.56"), 10**15 + 1]
    assert read(Sheet("a", "xyz", [cells]))["a"][1] == [
        9999999999999.99,
        "12345678901234.56",
        "1000000000000001",
    ]


@pytest.mark.parametrize("row", [["x" * 32_768], [1] * 16_385])
def test_a_cell_that_does_not_fit_is_refused_and_named(row):
    with refused("beyond_excel", f"Row 2, column {len(row)} of “Lines”"):
        workbook(Sheet("Lines", ["Name"], [row]))
