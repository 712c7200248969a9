"""No total may give away one participant's trades or one customer's price (SD-NONSPOT 168)."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from apps.core.phrases import Phrase
from apps.core.units import Kwh, Price, divide

Key = TypeVar("Key")
Customers = Mapping[int, Kwh]
"""The energy behind an average price, by customer."""
FEWEST_PARTICIPANTS = 3
LARGEST_SHARE = Fraction(9, 10)


@dataclass(frozen=True)
class Trades:
    label: Phrase
    participants: frozenset[int]
    contracts: int
    volume: Kwh
    amount: int
    """As `Kwh × Price`."""
    buyers: frozenset[int] | None = None
    """With only one, the average is that buyer's price, however many sold to it."""

    @property
    def price(self) -> Price | None:
        return divide(self.amount, self.volume) if self.volume else None

    @property
    def is_anonymous(self) -> bool:
        has_one_buyer = self.buyers is not None and len(self.buyers) == 1
        is_wide = len(self.participants) >= FEWEST_PARTICIPANTS and not has_one_buyer
        return not self.contracts or is_wide


def together(label: Phrase, groups: Iterable[Trades]) -> Trades:
    groups = list(groups)
    return Trades(
        label,
        frozenset().union(*(group.participants for group in groups)),
        sum(group.contracts for group in groups),
        sum(group.volume for group in groups),
        sum(group.amount for group in groups),
        frozenset().union(*(group.buyers or () for group in groups)),
    )


def pooled(groups: Iterable[Trades], label: Phrase) -> list[Trades]:
    """The groups that may be shown, largest first, with the thin ones pooled under `label`.

    Leaving a thin group out would not do, as the total less the rest would give it away. So the
    pool takes in the smallest of the others until it is anonymous itself, or is all there is.
    """
    by_size = sorted(groups, key=lambda group: -group.volume)
    shown = [group for group in by_size if group.is_anonymous]
    pool = together(label, (group for group in by_size if not group.is_anonymous))
    while shown and not pool.is_anonymous:
        pool = together(label, [pool, shown.pop()])
    return [*shown, pool] if pool.contracts else shown


def hides_each(customers: Customers, fewest: int = FEWEST_PARTICIPANTS) -> bool:
    """Whether an average over these customers is nobody's own price."""
    energies = [energy for energy in customers.values() if energy > 0]
    return len(energies) >= fewest and max(energies) <= sum(energies) * LARGEST_SHARE


def publishable(groups: Mapping[Key, Customers]) -> set[Key]:
    """The groups whose averages may stand beside the average of them all.

    The whole less the published groups must not leave one customer either, so the smallest of
    them are held back until it does not.
    """
    by_size = sorted(groups, key=lambda key: -sum(groups[key].values()))
    shown = [key for key in by_size if hides_each(groups[key])]
    rest: Counter[int] = Counter()
    for key in groups.keys() - shown:
        rest.update(groups[key])
    while shown and rest.total() and not hides_each(rest, fewest=2):
        rest.update(groups[shown.pop()])
    return set(shown)
