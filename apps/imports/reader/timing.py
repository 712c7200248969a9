"""Whether a file's labels mark starts or ends, decided from all of them together."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import StrEnum

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader.dates import MINUTES_PER_DAY
from apps.imports.reader.labels import Form, Label
from apps.imports.reader.problems import Question

HOUR, QUARTER = 60, 15


class Marks(StrEnum):
    STARTS = "starts"
    ENDS = "ends"
    RANGES = "ranges"


@dataclass(frozen=True)
class Clock:
    """The interval that a set of labels share, and how to read one of them as a time of day."""

    step: int
    ranges: bool
    minutes_per_count: int

    @classmethod
    def of(cls, labels: Collection[Label]) -> "Clock":
        lengths = [label.length for label in labels if label.form is Form.RANGE]
        if lengths:
            step = QUARTER if lengths.count(QUARTER) > lengths.count(HOUR) else HOUR
            return cls(step, ranges=True, minutes_per_count=0)
        if any(label.form is Form.FRACTION for label in labels):
            per_count = MINUTES_PER_DAY
        else:
            per_count = QUARTER if sum(each.form is Form.COUNT for each in labels) > 49 else HOUR
        fine = cls(QUARTER, ranges=False, minutes_per_count=per_count)
        past_the_hour = {(fine.minute(label) or 0) % HOUR for label in labels}
        # Half-hours alone do not make a quarter-hourly file: they are refused as misfits.
        return fine if past_the_hour & {15, 45} else cls(HOUR, False, per_count)

    def minute(self, label: Label) -> int | None:
        """None for a label that does not fit the others."""
        if label.length != (self.step if self.ranges else 0):
            return None
        minute = label.value * (self.minutes_per_count if label.form is Form.COUNT else 1)
        return minute if minute % self.step == 0 and minute <= MINUTES_PER_DAY else None


@dataclass(frozen=True)
class Timing:
    clock: Clock
    marks: Marks
    midnight_closes_day: bool = False
    """00:00 stands for 24:00 of the date beside it."""

    @property
    def per_day(self) -> int:
        return MINUTES_PER_DAY // self.clock.step

    def interval(self, label: Label) -> int | None:
        """Which interval of its date a label names, from 0. The previous day's last is -1."""
        minute = self.clock.minute(label)
        if minute is None:
            return None
        if self.marks is not Marks.ENDS:
            return minute // self.clock.step
        if minute == 0 and self.midnight_closes_day:
            return self.per_day - 1
        return minute // self.clock.step - 1


@dataclass(frozen=True)
class Run:
    """What the dates and the order of a long file add to its labels."""

    first: int
    """The time of day of the earliest moment, in minutes; `last` is that of the latest."""
    last: int
    midnight_follows_evening: bool
    """Under one date the rows go 22:00, 23:00, 00:00, as when Excel shows 24:00 as 0:00."""


def time_columns(labels: Sequence[Label], told: Marks | None) -> Timing:
    """For the headers of a wide file, in their order."""
    clock = Clock.of(set(labels))
    minutes = [minute for label in labels if (minute := clock.minute(label)) is not None]
    closing = len(minutes) > 2 and minutes[-1] == 0 and minutes[:-1] == sorted(minutes[:-1])
    if 0 in minutes and MINUTES_PER_DAY in minutes:
        raise _both_midnights()
    from_zero = Marks.ENDS if closing else Marks.STARTS
    return Timing(clock, _marks(clock, minutes, from_zero, told), closing)


def time_rows(labels: Collection[Label], clock: Clock, run: Run, told: Marks | None) -> Timing:
    """For the time column of a long file."""
    minutes = {minute for label in labels if (minute := clock.minute(label)) is not None}
    if {0, MINUTES_PER_DAY} <= minutes and (run.first == 0 or run.midnight_follows_evening):
        raise _both_midnights()
    counted = all(label.form is Form.COUNT for label in labels)
    if MINUTES_PER_DAY in minutes and 0 in minutes and counted:
        raise _both_midnights()
    from_zero = None
    if run.first != 0 and run.last == 0:
        from_zero = Marks.ENDS
    elif (counted or (run.first == 0 and run.last != 0)) and not run.midnight_follows_evening:
        from_zero = Marks.STARTS
    return Timing(clock, _marks(clock, minutes, from_zero, told), run.midnight_follows_evening)


def _marks(
    clock: Clock, minutes: Collection[int], from_zero: Marks | None, told: Marks | None
) -> Marks:
    """`from_zero` is what a label of 00:00 goes to show in this file."""
    if clock.ranges:
        return Marks.RANGES
    if MINUTES_PER_DAY in minutes:
        if told is Marks.STARTS:
            raise Refusal(
                Phrase("The times cannot mark starts, because they include 24:00."),
                code="labels_conflict",
                field="labels",
            )
        return Marks.ENDS
    if told in (Marks.STARTS, Marks.ENDS):
        return Marks(told)
    if 0 in minutes and from_zero:
        return from_zero
    raise Question(
        Phrase(
            "The times do not show whether they mark the start or the end of each interval. "
            "Say which: is 01:00 the interval that starts then, or the one that ends then?"
        ),
        code="labels_needed",
        field="labels",
        choices=(Marks.STARTS, Marks.ENDS),
    )


def _both_midnights() -> Refusal:
    return Refusal(
        Phrase(
            "The times include both 00:00 and 24:00, so they are neither all starts nor all "
            "ends. Remove or correct one of the two."
        ),
        code="labels_conflict",
    )
