"""Who goes on a risk list (SD-RETAIL 35)."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from typing import TypeVar

from apps.core.units import MICROYUAN_PER_FEN, Exact, Fen, Kwh, Price, divide

Key = TypeVar("Key")
Ranked = list[tuple[int, Key]]
"""Ranks and keys, first rank first. Equal scores share a rank, and keep the order given."""


def highest(scores: Mapping[Key, Exact], share: Fraction) -> Ranked[Key]:
    """The top `share` of all who have a score. It rounds up, and a tie at the edge is included."""
    places = ceil(len(scores) * share)
    ranked: Ranked[Key] = []
    for position, key in enumerate(sorted(scores, key=lambda key: -scores[key]), start=1):
        is_tied = bool(ranked) and scores[key] == scores[ranked[-1][1]]
        if position > places and not is_tied:
            break
        ranked.append((ranked[-1][0] if is_tied else position, key))
    return ranked


def lowest(scores: Mapping[Key, Exact], share: Fraction) -> Ranked[Key]:
    return highest({key: -score for key, score in scores.items()}, share)


def most_exposed(scores: Mapping[Key, Exact], share: Fraction) -> Ranked[Key]:
    """A company with no uncapped user counts towards the share, but is never named."""
    return [(rank, key) for rank, key in highest(scores, share) if scores[key] > 0]


@dataclass(frozen=True)
class Sales:
    """A month's retail accounts of one company, of one type of package, or of the market."""

    accounts: int
    uncapped: int
    energy: Kwh
    """Of the accounts that are settled, as are the amounts."""
    paid: Fen
    """After the cap, and without green power."""
    at_reference: int | None
    """Each account's energy × (its reference price + the cost adders), as `Kwh × Price`."""

    @property
    def uncapped_share(self) -> Fraction:
        return Fraction(self.uncapped, self.accounts)

    @property
    def settled_price(self) -> Price | None:
        return divide(self.paid * MICROYUAN_PER_FEN, self.energy) if self.energy else None

    @property
    def reference_price(self) -> Price | None:
        """None for a month whose bills have none, as where prices are declared."""
        if self.at_reference is None or not self.energy:
            return None
        return divide(self.at_reference, self.energy)

    @property
    def gap(self) -> Price | None:
        """The difference of the two prices as they are published, so that a reader can check it."""
        settled, reference = self.settled_price, self.reference_price
        return None if settled is None or reference is None else settled - reference
