import pytest

from apps.core.refusals import Refusal
from apps.imports.reader import (
    Amount,
    Column,
    Limits,
    Quantity,
    one_of_words,
    read_identifier,
    read_records,
)
from tests.imports.samples import text

ORDERS = (
    Column("order", ("订单号",), read_identifier),
    Column("action", ("方向",), one_of_words({"buy": "buy", "买入": "buy", "cancel": "cancel"})),
    Column("price", ("价格",), Amount(Quantity.PRICE, "元/MWh"), blank=True),
    Column("mwh", ("电量",), Amount(Quantity.ENERGY), blank=True),
    Column("note", ("备注",), required=False),
)
HEADER = "order,action,price,mwh"
ORDER = {"order": "01", "action": "buy", "price": 370_500, "mwh": 1_200_000, "note": None}


@pytest.mark.parametrize(
    ("lines", "unit"),
    [
        ([HEADER, "01,buy,370.5,1200"], None),
        ([" Order ;ACTION;Price;MWh;x", "01; Buy ;370.50000000000006;1,200.0;y", ";;"], None),
        (
            [
                "申报单",
                "",
                "电量（万千瓦时）,*订单号,方向,价格(元/kWh)",
                "120,01,买入,0.3705",
                "合计",
            ],
            None,
        ),
        (["单位：兆瓦时", "订单号,方向,价格,电量", "01,买入,370.5,1200", "制表人：交易部"], None),
        (["订单号,方向,价格,电量", "01,买入,370.5,1200000"], "kWh"),
    ],
)
def test_lists_as_people_keep_them(lines, unit):
    assert [record.values for record in read_records(text(*lines), ORDERS, unit=unit)] == [ORDER]


def test_order_and_blanks_are_kept():
    file = read_records(text(HEADER, "2,cancel", "", "1,buy,0,0"), ORDERS)
    assert [(record.row, record["price"]) for record in file] == [(2, None), (4, 0)]


@pytest.mark.parametrize(
    ("line", "code", "column"),
    [
        (",buy,1,1", "blank_cell", "A (order)"),
        ("1,hold,1,1", "not_a_choice", "B (action)"),
        ("1,buy,abc,1", "not_a_number", "C (price)"),
        ("1,buy,1,0.0005", "too_precise", "D (mwh)"),
        ("1,buy,1,1e20", "too_large", "D (mwh)"),
        ("1,buy,1,1,200", "beyond_header", "E"),
    ],
)
def test_a_refusal_names_row_column_and_cause(line, code, column):
    with pytest.raises(Refusal) as caught:
        read_records(text(HEADER, line), ORDERS)
    assert caught.value.code == code
    assert str(caught.value).startswith(f"Row 2, column {column}: ")


@pytest.mark.parametrize(
    ("header", "options", "code"),
    [
        ("order,side,price,mwh", {}, "columns_needed"),
        (HEADER + ",order", {}, "columns_needed"),
        ("order,action,price,电量", {}, "unit_needed"),
        (HEADER, {"unit": "kWh"}, "unit_conflict"),
        (HEADER, {"limits": Limits(records=0)}, "file_too_large"),
    ],
)
def test_files_that_are_refused(header, options, code):
    with pytest.raises(Refusal) as caught:
        read_records(text(header, "1,buy,1,1"), ORDERS, **options)
    assert caught.value.code == code


def test_columns_can_be_picked():
    file = text("order,side,price,mwh", "01,buy,370.5,1200")
    assert read_records(file, ORDERS, columns={"action": "side"}).records[0].values == ORDER
