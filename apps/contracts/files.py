"""Hourly files of one series: a contract's curve, or the system load."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from apps.contracts.curves import months_of_term
from apps.contracts.rules.custom_curves import CustomCurve, Hours, refusal
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import MISSING
from apps.imports.reader import (
    PAGE_LIMITS,
    Description,
    HourlyFormat,
    Quantity,
    Question,
    Source,
    read_hourly,
)
from apps.imports.reader.description import first_gap
from apps.metering.files import ENERGY_ALIASES
from apps.rulebook.rules.calendar import ONE_DAY

CURVE_ALIASES = ("合同电量", "合约电量", "分解电量", "系统负荷", "负荷", "load", *ENERGY_ALIASES)
_ONE_SERIES = HourlyFormat(Quantity.ENERGY, {"energy": CURVE_ALIASES}, key_required=False)


@dataclass(frozen=True)
class CurveFile:
    start: date
    end: date
    hours: Hours
    description: Description


def read_curve_file(source: Source, **answers: Any) -> CurveFile:
    """Every hour from the file's first day to its last must be given."""
    file = read_hourly(source, _ONE_SERIES, **answers)
    first, last = file.description.first_day, file.description.last_day
    series = {key.month: values for key, values in file.series.items()}
    if gap := first_gap(series, first, last):
        reason = Phrase(
            "The file has no value for hour %(hour)s of %(day)s.", day=gap[0], hour=gap[1]
        )
        raise Refusal(reason, code="curve_gap")
    hours = {
        month: np.where(series[month] == MISSING, 0, series[month])
        for month in months_of_term(first, last + ONE_DAY)
    }
    return CurveFile(first, last + ONE_DAY, hours, file.description)


def read_custom_curve(content: bytes, start: date, end: date) -> CustomCurve:
    """A file of the whole term, or of one day that stands for all."""
    try:
        file = read_curve_file(content, limits=PAGE_LIMITS)
    except Question:
        # Only proportions matter here, so a file that names no unit can be read in any.
        file = read_curve_file(content, unit="MWh", limits=PAGE_LIMITS)
    if (file.start, file.end) != (start, end) and file.end - file.start != ONE_DAY:
        reason = Phrase(
            "The file runs from %(first)s to %(last)s. It must cover the term, or be one day.",
            first=file.start,
            last=file.end - ONE_DAY,
        )
        raise refusal(reason)
    return CustomCurve.of_hours(file.hours, file.start, file.end)
