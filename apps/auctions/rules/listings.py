"""What can be listed and taken (SD-SPOT chapter 5)."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from apps.contracts.rules.custom_curves import CustomCurve
from apps.contracts.rules.terms import WEEK, next_monday
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, YUAN_PER_MWH, Kwh, Price

_CLOSENESS = 1000
"""Curves are the same if no hour differs by more than one part in this many of the highest."""


def last_end(today: date) -> date:
    """The end of the last whole week of this year."""
    new_year, start = date(today.year + 1, 1, 1), next_monday(today)
    return start + WEEK * ((new_year - start) // WEEK)


def require_term(start: date, end: date, today: date) -> None:
    """Whole calendar weeks, from next week to the end of the year (5.1)."""
    if start.weekday() or start < next_monday(today):
        reason = Phrase("The term starts on a Monday, %(day)s or later.", day=next_monday(today))
        raise Refusal(reason, code="listing_term", article="SD-SPOT 5.1", field="start")
    if end.weekday() or not start < end <= last_end(today):
        reason = Phrase("The term is whole weeks, Monday to Sunday, and ends within this year.")
        raise Refusal(reason, code="listing_term", article="SD-SPOT 5.1", field="end")


def require_lots(volume: Kwh, lot: Kwh) -> None:
    if volume <= 0 or volume % lot:
        reason = Phrase(
            "The volume must be one or more whole lots of %(lot)s, not %(volume)s.",
            lot=MWH.phrase(lot),
            volume=MWH.phrase(volume),
        )
        raise Refusal(reason, code="lot", article="SD-SPOT 5.7", field="mwh")


def require_price(price: Price, tick: Price) -> None:
    if price <= 0 or price % tick:
        reason = Phrase(
            "The price must be above 0 and a multiple of %(tick)s, not %(price)s.",
            tick=YUAN_PER_MWH.phrase(tick),
            price=YUAN_PER_MWH.phrase(price),
        )
        raise Refusal(reason, code="tick", article="SD-SPOT 5.7", field="price")


def require_available(volume: Kwh, left: Kwh, *, divisible: bool) -> None:
    if volume > left:
        reason = Phrase("Only %(left)s of this listing is left.", left=MWH.phrase(left))
        raise Refusal(reason, code="too_little_left", article="SD-SPOT 5.8", field="mwh")
    if volume < left and not divisible:
        reason = Phrase("This listing can only be taken whole: %(left)s.", left=MWH.phrase(left))
        raise Refusal(reason, code="whole_only", article="SD-SPOT 5.8", field="mwh")


class Shape(NamedTuple):
    curve: CustomCurve
    start: date
    end: date


def same_curve(one: Shape, other: Shape) -> bool:
    """Whether the terms overlap, with the same proportions on the days that they share (5.3).

    It does not matter in what unit, or for how many days, either curve was written down.
    """
    days = [shape.curve.days(shape.start, shape.end) for shape in (one, other)]
    shared = sorted(days[0].keys() & days[1].keys())
    first, second = ([Fraction(weight) for day in shared for weight in each[day]] for each in days)
    first_total, second_total = sum(first), sum(second)
    if not (first_total and second_total):
        return False
    gaps = (a * second_total - b * first_total for a, b in zip(first, second, strict=True))
    return max(abs(gap) for gap in gaps) * _CLOSENESS <= max(first) * second_total
