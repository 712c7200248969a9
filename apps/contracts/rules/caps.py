"""Monthly caps on the net position and on turnover (SD-SPOT 7.2, 7.3)."""

from enum import StrEnum
from fractions import Fraction
from math import floor

from apps.core.explanations import Figure, Line, Role
from apps.core.phrases import Phrase
from apps.core.units import MWH, Kwh

STEP: Kwh = 10_000_000
LAST_STEP: Kwh = 100_000_000

NET_CAP = Phrase("Net cap")
TURNOVER_CAP = Phrase("Turnover cap")


class UserBasis(StrEnum):
    LARGEST_MONTH = "largest_month"
    """Of the last 12, raised to the next step (SD-SPOT 7.2.4)."""
    SAME_MONTH = "same_month"
    """The same month of the past year (GD)."""


def stepped(largest_month: Kwh) -> Kwh:
    """Up to the next step, so that exactly one step gives two (SD-SPOT 7.2.4)."""
    return largest_month if largest_month >= LAST_STEP else (largest_month // STEP + 1) * STEP


def generator_cap(capacity_kw: int, hours: int, f1: Fraction) -> tuple[Kwh, Line]:
    cap = floor(capacity_kw * hours * f1)
    inputs = (
        Figure.of(Phrase("Capacity (MW)"), Fraction(capacity_kw, 1000)),
        Figure.of(Phrase("Available hours"), hours),
        Figure.of(Phrase("Factor f1"), f1),
    )
    formula = Phrase("Capacity × available hours × f1")
    amount = Figure.of(NET_CAP, cap, MWH)
    return cap, Line("net_cap", amount, formula, inputs, "SD-SPOT 7.2.3", Role.WORKING)


def user_cap(largest_month: Kwh, y1: Fraction) -> tuple[Kwh, Line]:
    cap = floor(stepped(largest_month) * y1)
    inputs = (
        Figure.of(Phrase("Largest month of the last 12"), largest_month, MWH),
        Figure.of(Phrase("Raised to the next step"), stepped(largest_month), MWH),
        Figure.of(Phrase("Factor y1"), y1),
    )
    formula = Phrase("The largest month, raised to the next step, × y1")
    amount = Figure.of(NET_CAP, cap, MWH)
    return cap, Line("net_cap", amount, formula, inputs, "SD-SPOT 7.2.4", Role.WORKING)


def same_month_cap(use: Kwh, y1: Fraction) -> tuple[Kwh, Line]:
    cap = floor(use * y1)
    inputs = (
        Figure.of(Phrase("Use in the same month of the past year"), use, MWH),
        Figure.of(Phrase("Factor y1"), y1),
    )
    formula = Phrase("Use in the same month of the past year × y1")
    return cap, Line("net_cap", Figure.of(NET_CAP, cap, MWH), formula, inputs, "GD", Role.WORKING)


def turnover_cap(net_cap: Kwh, factor: Fraction) -> tuple[Kwh, Line]:
    cap = floor(net_cap * factor)
    inputs = (Figure.of(NET_CAP, net_cap, MWH), Figure.of(Phrase("Factor f2 or y2"), factor))
    formula = Phrase("Net cap × f2 for a generator, or × y2 for a user")
    amount = Figure.of(TURNOVER_CAP, cap, MWH)
    return cap, Line("turnover_cap", amount, formula, inputs, "SD-SPOT 7.3.2", Role.WORKING)
