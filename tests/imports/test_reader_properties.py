import csv
import io
import random
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from apps.core.refusals import Refusal
from apps.core.units import rounded
from apps.imports.reader import delimited
from apps.metering.files import read_meter, read_monthly_readings, read_prices
from tests.imports.samples import HEADER, HOURS, clock, long_file, read, text, wide_file, workbook

DEBRIS = [
    *(bytes([code]) for code in b'",;\t\n\r\0\xff-.:e9 '),
    *(
        word.encode()
        for word in ("合计", "24:00", "0", "(MW)", "日期", "9" * 50, "2026-04-01", "²", "٣")
    ),
]


@pytest.mark.parametrize("seed", range(40))
def test_any_way_of_writing_a_month_reads_as_exact_arithmetic_says(seed, monkeypatch):
    chance = random.Random(seed)
    monkeypatch.setattr(delimited, "BATCH_CELLS", chance.choice([400, 10**6]))
    parts, ends = chance.choice([1, 4]), chance.choice([0, 1])
    unit, places = chance.choice([("kWh", 0), ("MWh", 3), ("万千瓦时", 4)])
    first = date(2028, 2, 27) + timedelta(chance.randrange(4))
    days = {
        (key, first + timedelta(offset)): [
            None if chance.random() < 0.05 else chance.randrange(-500, 10**6)
            for _ in range(24 * parts)
        ]
        for key in ("007", "甲（集团）, 一厂")
        for offset in range(2)
    }
    expected = {
        (key, day, hour): rounded(Fraction(sum(hundredths), 100))
        for (key, day), values in days.items()
        for hour in HOURS
        if None not in (hundredths := values[(hour - 1) * parts : hour * parts])
    }

    def cell(value):
        return "" if value is None else f"{Decimal(value).scaleb(-2 - places):,f}"

    labels = [clock((n + ends) * 60 // parts) for n in range(24 * parts)]
    if chance.random() < 0.5:
        header = ["户号", "日期", *labels]
        rows = [[*whose, *map(cell, values)] for whose, values in days.items()]
    else:
        header = ["户号", "日期", "时刻", "电量"]
        rows = [
            [*whose, label, cell(value)]
            for whose, values in days.items()
            for label, value in zip(labels, values, strict=True)
        ]
    rows += chance.sample(rows, 2)
    chance.shuffle(rows)
    output = io.StringIO()
    quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(output, delimiter=chance.choice(",;\t"), quoting=quoting)
    writer.writerows([[f"单位：{unit}"], header, *rows])
    assert read(output.getvalue().encode(chance.choice(["utf-8", "gbk", "utf-16"]))) == expected


def damaged(content, chance):
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(content) + 1)
        content = (
            content[:at] + chance.choice(DEBRIS) + content[at + chance.choice([0, 1, 3, 20]) :]
        )
    return content


def outcome(reader, content):
    try:
        reader(content)
    except Refusal as refusal:
        assert str(refusal)
        return "refused"
    return "read"


@pytest.mark.parametrize(
    ("reader", "content"),
    [
        (read_meter, long_file()),
        (read_meter, wide_file(HOURS)),
        (read_prices, text("时间,实时价格(元/MWh)", "2026-04-01 23:00,1", "2026-04-02 00:00,2")),
        (read_monthly_readings, text("户号,月份,电量(MWh)", "007,2026-04,1.5", "008,202604,2")),
    ],
    ids=["long", "wide", "prices", "monthly"],
)
def test_damaged_text_is_read_or_refused(reader, content):
    chance = random.Random(1)
    assert {outcome(reader, damaged(content, chance)) for _ in range(150)} == {"read", "refused"}


def test_garbage_is_refused():
    chance = random.Random(2)
    book = workbook(lambda _, sheet: sheet.write_row(0, 0, HEADER.split(",")))
    files = [chance.randbytes(chance.randrange(200)) for _ in range(100)]
    files += [b"".join(chance.choices(DEBRIS, k=chance.randrange(30))) for _ in range(200)]
    files += [damaged(book, chance) for _ in range(10)]
    assert {outcome(read_meter, file) for file in files} == {"refused"}
