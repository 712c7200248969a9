"""`dianshi calc meter`: a meter file as the portal reads it."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from apps.core.months import HOURS_PER_DAY, days_of
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import MISSING
from apps.imports.reader import Question
from apps.metering.files import MeterFile, read_meter


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="an xlsx, xls, CSV or TSV file")
    parser.add_argument("--unit", metavar="kWh|MWh", help="for a file that states no unit")
    parser.add_argument(
        "--labels", choices=["starts", "ends"], help="what the times mark, if they do not show it"
    )
    parser.add_argument("--sheet", help="which sheet, if several hold readings")


def run(arguments: argparse.Namespace) -> Iterator[tuple[object, ...]]:
    try:
        file = read_meter(
            arguments.file, unit=arguments.unit, labels=arguments.labels, sheet=arguments.sheet
        )
    except Question as question:
        if question.field not in arguments:
            raise
        reason = Phrase(
            "%(reason)s Use --%(option)s.", reason=question.reason, option=question.field
        )
        raise Refusal(reason, code=question.code) from question
    for warning in file.description.warnings:
        print(Phrase("Warning: %(warning)s", warning=warning), file=sys.stderr)
    return _rows(file)


def _rows(file: MeterFile) -> Iterator[tuple[object, ...]]:
    yield "account", "date", "hour", "kwh"
    for account, month in sorted(file.series):
        by_day = file.series[account, month].reshape(-1, HOURS_PER_DAY).tolist()
        for day, hours in zip(map(str, days_of(month)), by_day, strict=True):
            for hour, kwh in enumerate(hours, start=1):
                if kwh != MISSING:
                    yield account, day, hour, kwh
