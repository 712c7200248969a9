"""Trading risk (SD-SPOT 10.1.5), and the disposals that reduce it (10.3.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from apps.core.explanations import Figure, Line
from apps.core.phrases import Phrase
from apps.core.units import (
    MICROYUAN_PER_FEN,
    MWH,
    YUAN,
    YUAN_PER_MWH,
    Fen,
    Kwh,
    Price,
    divide,
    to_fen,
)

ARTICLE = "SD-SPOT 10.1.5"


@dataclass(frozen=True)
class Holding:
    """What is still to be delivered of one product."""

    product: str
    net: Kwh
    """Bought less sold."""
    cost: int
    """Amounts bought less amounts sold, as `Kwh × Price`."""
    price: Price
    limit: Fraction
    """Q: how far the price may move on the next trading day."""
    paid: Fen = 0
    """Losses within `cost` that a call on the guarantee has already met."""

    @property
    def value(self) -> int:
        return self.net * self.price

    @property
    def risk(self) -> Fen:
        """The article's `value × (1 − Q)` would credit a short position, hence `abs`."""
        return to_fen(self.cost - self.value + abs(self.value) * self.limit) - self.paid

    @property
    def break_even(self) -> Price:
        """The price at which closing the position would lose nothing more."""
        return divide(self.cost - self.paid * MICROYUAN_PER_FEN, self.net)


def trading_line(holding: Holding) -> Line:
    formula = Phrase("cost − value + |value| × Q")
    inputs = [
        Figure.of(Phrase("Net volume still to be delivered"), holding.net, MWH),
        Figure.of(Phrase("Composite price"), holding.price, YUAN_PER_MWH),
        _yuan(Phrase("Cost: amounts bought − amounts sold"), holding.cost),
        _yuan(Phrase("Value: composite price × net volume"), holding.value),
        Figure.of(Phrase("Q: the next day's price limit"), holding.limit),
    ]
    if holding.paid:
        formula = Phrase("cost − value + |value| × Q − losses already called")
        inputs.append(Figure.of(Phrase("Losses already called"), holding.paid, YUAN))
    name = Phrase("Product %(code)s", code=holding.product)
    return Line(holding.product, Figure.of(name, holding.risk, YUAN), formula, (*inputs,), ARTICLE)


def _yuan(label: Phrase, microyuan: int) -> Figure:
    return Figure.of(label, Fraction(microyuan, MICROYUAN_PER_FEN), YUAN)


def plan_disposal(
    holdings: Sequence[Holding], shortfall: Fen, lots: Mapping[str, Kwh]
) -> dict[str, Kwh]:
    """The whole lots to close, riskiest product first, if they trade at the composite price.

    `lots` holds the lot of each product on offer.
    Closing turns a paper loss into a real one, so it frees only the `|value| × Q` part.
    """
    plan, left = {}, Fraction(shortfall * MICROYUAN_PER_FEN)
    offered = [holding for holding in holdings if holding.product in lots]
    for holding in sorted(offered, key=lambda each: -each.risk):
        lot = lots[holding.product]
        freed_by_a_lot = lot * holding.price * holding.limit
        held = abs(holding.net) // lot
        count = min(held, ceil(left / freed_by_a_lot)) if freed_by_a_lot else held
        if left > 0 and count:
            plan[holding.product] = count * lot
            left -= count * freed_by_a_lot
    return plan
