"""A trading day's windows (SD-SPOT 4.2.2, 4.3.1). Each one's end is too late for it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from itertools import pairwise


class Window(StrEnum):
    BEFORE = "before"
    SEALED = "sealed"
    CLEARING = "clearing"
    RESULTS = "results"
    CONTINUOUS = "continuous"
    AFTER = "after"


@dataclass(frozen=True)
class Timetable:
    """A window that a session lacks, such as a listing day's call, ends where it starts."""

    opens_at: datetime
    call_ends_at: datetime
    results_at: datetime
    continuous_at: datetime
    closes_at: datetime

    @property
    def ends(self) -> dict[Window, datetime]:
        return {
            Window.BEFORE: self.opens_at,
            Window.SEALED: self.call_ends_at,
            Window.CLEARING: self.results_at,
            Window.RESULTS: self.continuous_at,
            Window.CONTINUOUS: self.closes_at,
        }

    @property
    def is_in_order(self) -> bool:
        moments = list(self.ends.values())
        return moments == sorted(moments) and self.opens_at < self.closes_at

    def lengthened(self, by: timedelta) -> "Timetable":
        """Its first window takes that much longer, and the rest follow."""
        return Timetable(*(end + by if end > self.opens_at else end for end in self.ends.values()))

    def window_at(self, moment: datetime) -> Window:
        return next((window for window, end in self.ends.items() if moment < end), Window.AFTER)

    def spans(self) -> list[tuple[Window, datetime, datetime]]:
        """The windows that this session has, each with its start and end."""
        ends = list(self.ends.items())
        spans = [(window, start, end) for (_, start), (window, end) in pairwise(ends)]
        return [(window, start, end) for window, start, end in spans if start < end]
