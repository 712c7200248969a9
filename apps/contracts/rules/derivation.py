"""Standard curves from a year of system load (SD-SPOT 2.5.2)."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Any, TypeVar

from apps.core.months import HOURS_PER_DAY, days_of
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.units import allocate
from apps.rulebook.rules.calendar import Calendar, DayType
from apps.rulebook.rules.curves import ARTICLE, MONTHS_PER_YEAR, Extreme, Period, TimeOfUse

_PLACES = 4
_MONTH_PARTS = 10_000
Key = TypeVar("Key")


@dataclass(frozen=True)
class Weights:
    months: tuple[Fraction, ...]
    days: Mapping[DayType, Fraction]
    hours: Mapping[Any, Fraction]
    """For each `Period`, and for any `Extreme` that has its own."""

    def __post_init__(self) -> None:
        groups = {"months": self.months, "days": self.days.values(), "hours": self.hours.values()}
        if len(self.months) != MONTHS_PER_YEAR:
            raise Refusal(Phrase("Give twelve month shares."), article=ARTICLE, field="months")
        for name, weights in groups.items():
            if min(weights) <= 0:
                raise Refusal(Phrase("Each weight must be above 0."), article=ARTICLE, field=name)


def derive(load: Mapping[date, Series], calendar: Calendar, time_of_use: TimeOfUse) -> Weights:
    """Y in per cent of the year; M against a mean working day; D against a mean flat hour."""
    if any(series.min() < 0 for series in load.values()):
        raise Refusal(Phrase("The system load cannot be negative."), article=ARTICLE)
    by_day, by_hour = defaultdict(list), defaultdict(list)
    for month, series in load.items():
        for day, hours in zip(
            days_of(month), series.reshape(-1, HOURS_PER_DAY).tolist(), strict=True
        ):
            by_day[calendar.day_type(day)].append(sum(hours))
            for mark, energy in zip(time_of_use.marks_on(day), hours, strict=True):
                by_hour[mark].append(energy)
    days = _against({kind: by_day[kind] for kind in DayType}, DayType.WORKING)
    marks = [*Period, *(each for each in Extreme if each in by_hour)]
    periods = _against({mark: by_hour[mark] for mark in marks}, Period.FLAT)
    from_january = sorted(load, key=lambda month: month.month)
    shares = allocate(_MONTH_PARTS, [int(load[month].sum()) for month in from_january])
    return Weights(tuple(Fraction(share, 100) for share in shares), days, periods)


def _against(groups: Mapping[Key, list[int]], unit: Key) -> dict[Key, Fraction]:
    if not all(sum(values) > 0 for values in groups.values()):
        reason = Phrase("The load has no energy in some kind of day or period.")
        raise Refusal(reason, code="zero_weights", article=ARTICLE)
    means = {key: Fraction(sum(values), len(values)) for key, values in groups.items()}
    return {key: round(mean / means[unit], _PLACES) for key, mean in means.items()}
