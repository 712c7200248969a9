"""The one reader of the files that people bring. It needs no Django; see docs/files.md."""

from apps.imports.reader.dates import read_day, read_month_cell
from apps.imports.reader.description import Description
from apps.imports.reader.encoding import Source
from apps.imports.reader.hourly import HourlyFile, SeriesId, read_hourly
from apps.imports.reader.layout import HourlyFormat, Picks
from apps.imports.reader.limits import LIMITS, PAGE_LIMITS, Limits
from apps.imports.reader.problems import Question
from apps.imports.reader.records import (
    Amount,
    Column,
    Record,
    RecordFile,
    one_of_words,
    read_records,
)
from apps.imports.reader.text import read_identifier
from apps.imports.reader.timing import Marks
from apps.imports.reader.units import UNIT_CHOICES, Quantity

__all__ = [
    "LIMITS",
    "PAGE_LIMITS",
    "UNIT_CHOICES",
    "Amount",
    "Column",
    "Description",
    "HourlyFile",
    "HourlyFormat",
    "Limits",
    "Marks",
    "Picks",
    "Quantity",
    "Question",
    "Record",
    "RecordFile",
    "SeriesId",
    "Source",
    "one_of_words",
    "read_day",
    "read_hourly",
    "read_identifier",
    "read_month_cell",
    "read_records",
]
