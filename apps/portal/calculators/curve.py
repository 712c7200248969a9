"""`dianshi calc curve`: a volume spread over hours by a standard curve."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from apps.core.readers import not_negative
from apps.core.series import moment_of
from apps.core.tables import Table, read_date
from apps.core.units import MWH
from apps.rulebook.official_calendar import official_calendar
from apps.rulebook.rules.calendar import ONE_DAY
from apps.rulebook.rules.curves import StandardCurve, spread


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.toml")


def run(arguments: Namespace) -> Iterator[Sequence[object]]:
    table = Table.from_toml(arguments.file)
    first, last = table.take("start", read_date), table.take("end", read_date)
    total = table.take("mwh", not_negative(MWH))
    curve = StandardCurve.read(table)
    for day in first, last:  # A mistyped year is refused before the years between are loaded.
        official_calendar([day.year]).day_type(day)
    calendar = official_calendar(range(first.year, last.year + 1))
    yield "date", "hour", "kwh"
    for month, series in spread(total, first, last + ONE_DAY, curve, calendar).items():
        for slot, kwh in enumerate(series.tolist()):
            day, hour = moment_of(month, slot)
            if first <= day <= last:
                yield day, hour, kwh
