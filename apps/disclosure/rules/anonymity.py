"""A total must not give one participant's trades away (SD-NONSPOT 168, 170)."""

from collections.abc import Iterable
from dataclasses import dataclass

from apps.core.phrases import Phrase
from apps.core.units import Kwh, Price, divide

FEWEST_PARTICIPANTS = 3


@dataclass(frozen=True)
class Trades:
    label: Phrase
    participants: frozenset[int]
    contracts: int
    volume: Kwh
    amount: int
    """As `Kwh × Price`."""

    @property
    def price(self) -> Price | None:
        return divide(self.amount, self.volume) if self.volume else None

    @property
    def is_anonymous(self) -> bool:
        return not self.contracts or len(self.participants) >= FEWEST_PARTICIPANTS


def together(label: Phrase, groups: Iterable[Trades]) -> Trades:
    groups = list(groups)
    return Trades(
        label,
        frozenset().union(*(group.participants for group in groups)),
        sum(group.contracts for group in groups),
        sum(group.volume for group in groups),
        sum(group.amount for group in groups),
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
