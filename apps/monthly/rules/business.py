"""The kinds of round, their order, their terms and their notice (SD-NONSPOT 56-59, FJ 13, 26)."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from itertools import combinations
from typing import NamedTuple

from apps.core.months import add_months, month_of
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.rulebook.rules.calendar import ONE_DAY


class Subject(StrEnum):
    ENERGY = "energy"
    REDUCTION = "reduction"
    ADJUSTMENT = "adjustment"
    TRANSFER = "transfer"
    BASE_TRANSFER = "base_transfer"


class Method(StrEnum):
    BILATERAL = "bilateral"
    AUCTION = "auction"
    ROLLING = "rolling"
    LISTING = "listing"


KINDS = {
    "adjustment": (Subject.ADJUSTMENT, Method.BILATERAL),
    "reduction": (Subject.REDUCTION, Method.BILATERAL),
    "transfer": (Subject.TRANSFER, Method.BILATERAL),
    "transfer_listing": (Subject.TRANSFER, Method.LISTING),
    "transfer_auction": (Subject.TRANSFER, Method.AUCTION),
    "base_transfer": (Subject.BASE_TRANSFER, Method.BILATERAL),
    "base_listing": (Subject.BASE_TRANSFER, Method.LISTING),
    "bilateral": (Subject.ENERGY, Method.BILATERAL),
    "auction": (Subject.ENERGY, Method.AUCTION),
    "rolling": (Subject.ENERGY, Method.ROLLING),
    "listing": (Subject.ENERGY, Method.LISTING),
}
"""What each kind of round trades, and how."""
CYCLES = ANNUAL, MULTI_MONTH, MONTHLY, WITHIN_MONTH = (
    "annual",
    "multi_month",
    "monthly",
    "within_month",
)


def _read_kind(word: str) -> str:
    if word not in KINDS:
        choices = ", ".join(KINDS)
        raise Refusal(
            Phrase("“%(value)s” is not one of: %(choices)s.", value=word, choices=choices)
        )
    return word


def read_days_by_kind(text: str) -> dict[str, int]:
    """Every kind's days, then the exceptions, as in `1 bilateral=2 auction=0`."""
    usual, *exceptions = text.split() or [""]
    written = dict.fromkeys(KINDS, usual)
    for kind, _, days in (each.partition("=") for each in exceptions):
        written[_read_kind(kind)] = days
    if not all(days.isdecimal() and len(days) < 3 for days in written.values()):
        raise Refusal(Phrase("Give each number of days as a whole number below 100."))
    return {kind: int(days) for kind, days in written.items()}


class Slot(NamedTuple):
    """What decides a round's place in the order of business."""

    kind: str
    cycle: str
    start: date
    end: date


@dataclass(frozen=True)
class OrderOfBusiness:
    kinds: frozenset[str] = frozenset()
    before: frozenset[tuple[str, str]] = frozenset()

    @classmethod
    def read(cls, text: str) -> "OrderOfBusiness":
        """A line is a chain, as in `reduction > bilateral listing > auction`."""
        kinds: set[str] = set()
        before: set[tuple[str, str]] = set()
        for line in [] if text == "none" else text.splitlines():
            steps = [[_read_kind(word) for word in step.split()] for step in line.split(">")]
            kinds.update(*steps)
            before |= {(a, b) for one, later in combinations(steps, 2) for a in one for b in later}
        if any((later, earlier) in before for earlier, later in before):
            raise Refusal(Phrase("No kind of round can come both before and after another."))
        return cls(frozenset(kinds), frozenset(before))

    def precedes(self, one: Slot, other: Slot) -> bool:
        """Whether `one` has to close before `other` opens."""
        if one.cycle == other.cycle:
            return one.start == other.start and (one.kind, other.kind) in self.before
        both_energy = KINDS[one.kind][0] is KINDS[other.kind][0] is Subject.ENERGY
        overlap = one.start < other.end and other.start < one.end
        return both_energy and overlap and CYCLES.index(one.cycle) < CYCLES.index(other.cycle)


def require_term(slot: Slot, closes_on: date, longest_years: int = 1) -> None:
    """A term fits its cycle, and starts after the round (SD-NONSPOT 57, 100; FJ 13).

    Only bilateral energy runs on into later years.
    """
    kind, cycle, start, end = slot
    last, one_month = end - ONE_DAY, (start.day, end) == (1, add_months(start, 1))
    if kind == "transfer_auction":
        if cycle != WITHIN_MONTH or not one_month or start != month_of(closes_on):
            reason = Phrase("Buyers transfer by auction within the month, for that whole month.")
            raise _bad_term(reason, "start", "SD-NONSPOT 100")
        return
    if start <= closes_on:
        raise _bad_term(Phrase("Delivery starts after the round has closed."), "start")
    years = longest_years if kind == "bilateral" else 1
    if end <= start or last.year >= start.year + years or start.year > closes_on.year + 1:
        reason = Phrase("The term must lie within this calendar year, or within the next.")
        if years > 1:
            reason = Phrase(
                "The term starts this year or next, and spans at most %(years)s calendar years.",
                years=years,
            )
        raise _bad_term(reason, "end")
    subject = KINDS[kind][0]
    if cycle == WITHIN_MONTH and subject is not Subject.ENERGY:
        raise _bad_term(Phrase("Only energy is traded for days of this month."), "cycle")
    if cycle != MONTHLY and subject in (Subject.REDUCTION, Subject.ADJUSTMENT):
        raise _bad_term(Phrase("Reductions and plan adjustments are monthly."), "cycle")
    whole_months = start.day == end.day == 1
    fits, needed = {
        ANNUAL: (whole_months and last.month == 12, Phrase("whole months to the year's end")),
        MULTI_MONTH: (whole_months and not one_month, Phrase("two or more whole months")),
        MONTHLY: (one_month, Phrase("one whole month")),
        WITHIN_MONTH: (month_of(last) == month_of(closes_on), Phrase("later days of this month")),
    }[cycle]
    if not fits:
        raise _bad_term(Phrase("In this cycle the term is %(term)s.", term=needed), "end")


def _bad_term(reason: Phrase, field: str, article: str = "SD-NONSPOT 57") -> Refusal:
    return Refusal(reason, code="bad_term", article=article, field=field)
