"""Small files for the reader's tests. In a day of them, hour h holds the value h."""

import io
from datetime import date

import pytest
import xlsxwriter

from apps.core.refusals import Refusal
from apps.core.series import MISSING, moment_of
from apps.imports.reader import HourlyFormat, Quantity, read_hourly

ENERGY = HourlyFormat(Quantity.ENERGY, {"energy": ("电量", "kWh", "MWh")}, key=("户号", "account"))
HOURS = range(1, 25)
DAY = date(2026, 4, 1)
ONE_DAY = {("007", DAY, hour): hour for hour in HOURS}
HEADER = "户号,日期,时刻,电量(kWh)"


def text(*lines):
    return "".join(f"{line}\n" for line in lines).encode()


def long_rows(label=str, day="2026-04-01", key="007"):
    return [f"{key},{day},{label(hour)},{hour}" for hour in HOURS]


def long_file(*extra, header=HEADER, **how):
    return text(header, *long_rows(**how), *extra)


def wide_file(labels, values=HOURS, title="单位：kWh"):
    header = ",".join(["户号", "日期", *map(str, labels)])
    return text(title, header, ",".join(["007", "2026-04-01", *map(str, values)]))


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def workbook(*fillers):
    """An xlsx file with a sheet for each function of (book, sheet)."""
    with xlsxwriter.Workbook(output := io.BytesIO(), {"in_memory": True}) as book:
        for fill in fillers:
            fill(book, book.add_worksheet())
    return output.getvalue()


def flat(file):
    return {
        (key, *moment_of(month, slot)): value
        for (key, _, month), series in file.series.items()
        for slot, value in enumerate(series.tolist())
        if value != MISSING
    }


def read(source, **options):
    return flat(read_hourly(source, ENERGY, **options))


def describe(source, **options):
    return read_hourly(source, ENERGY, **options).description


def warnings(source, **options):
    return " ".join(map(str, describe(source, **options).warnings))


def refused(source, **options):
    with pytest.raises(Refusal) as caught:
        read(source, **options)
    return caught.value
