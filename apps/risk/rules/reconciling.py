"""A party's bills set against its statements, month by month.

An amount is what the party pays. What it receives is negative.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from apps.core.units import Fen


@dataclass(frozen=True)
class Correction:
    difference: Fen
    carried_into: date | None = None
    """The month whose final statement includes it, once there is one."""
    empties_month: bool = False
    """The party turned out to have had no part in the month."""
    billed: Fen = 0
    """On a bill of its own, as corrections once were."""


@dataclass
class Month:
    month: date
    total: Fen | None = None
    """Of the month's first final statement."""
    corrections: list[Correction] = field(default_factory=list)
    issued: Fen = 0
    credited: Fen = 0
    is_honoured: bool = False
    """It was billed in another system or by an earlier rule, and that stands."""
    is_settled: bool = False
    """The market's month is final, so with no statement the party owes nothing for it."""


@dataclass(frozen=True)
class Reconciled:
    month: date
    total: Fen | None
    billed: Fen
    """Less what was credited."""
    moved: Fen = 0
    """Corrections settled on the bills of the month that they correct: added to that month, and
    taken off the one whose statement carries them."""
    to_bill: Fen = 0
    to_carry: Fen = 0
    """Corrections that wait for the next statement."""
    is_emptied: bool = False
    is_honoured: bool = False

    @property
    def difference(self) -> Fen:
        """What would bring the bills to the statement. Until there is one they stand."""
        return 0 if self.total is None else self.total + self.moved - self.billed

    @property
    def is_disputed(self) -> bool:
        """Something was credited, or billed by hand, that no statement bears out."""
        return self.difference != self.to_bill and not self.is_honoured


def overlap(first: Fen, second: Fen) -> Fen:
    """The one nearer to 0, or 0 if they point opposite ways."""
    return sorted((first, second, 0))[1]


def reconcile(months: Iterable[Month]) -> list[Reconciled]:
    """Oldest first, since a month's corrections are carried into later ones."""
    settled_early = Counter[date | None]()
    return [_reconcile(each, settled_early) for each in sorted(months, key=lambda m: m.month)]


def _reconcile(month: Month, settled_early: Counter[date | None]) -> Reconciled:
    billed, corrections = month.issued - month.credited, month.corrections
    if month.total is None:
        owes_nothing = month.is_settled and not month.is_honoured
        total = 0 if owes_nothing else None
        return Reconciled(month.month, total, billed, is_honoured=month.is_honoured)
    is_emptied = any(each.empties_month for each in corrections)
    early = [each.difference if each.empties_month else each.billed for each in corrections]
    due = month.total - settled_early[month.month] + sum(early)
    is_honoured = month.is_honoured and not is_emptied
    # What a credit note took off is not billed again unasked.
    to_bill = 0 if is_honoured else overlap(due - month.issued, due - billed)
    early = _anticipated(corrections, early, overlap(month.credited, due - billed - to_bill))
    moved, to_carry = sum(early) - settled_early[month.month], 0
    for correction, amount in zip(corrections, early, strict=True):
        settled_early[correction.carried_into] += amount
        if correction.carried_into is None:
            to_carry += correction.difference - amount
    return Reconciled(
        month.month, month.total, billed, moved, to_bill, to_carry, is_emptied, is_honoured
    )


def _anticipated(corrections: Sequence[Correction], early: Sequence[Fen], credit: Fen) -> list[Fen]:
    """A credit note and a correction for the same mistake give the money once."""
    amounts = []
    for correction, amount in zip(corrections, early, strict=True):
        matched = 0 if amount else overlap(credit, -correction.difference)
        credit -= matched
        amounts.append(amount - matched)
    return amounts
