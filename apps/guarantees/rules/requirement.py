"""The cover that a company needs: its risk, and whatever the centre has demanded on top."""

from collections.abc import Sequence

from apps.core.explanations import Figure, Line, Role
from apps.core.phrases import Phrase
from apps.core.units import YUAN, Fen

EXTRA = "extra"


def amount_of(line: Line) -> Fen:
    return YUAN.parse(line.amount.value)


def extra_line(amount: Fen, reason: str) -> Line:
    figure = Figure.of(Phrase("Extra cover demanded"), amount, YUAN)
    formula = Phrase("set by the centre: %(reason)s", reason=reason)
    return Line(EXTRA, figure, formula, (), "SD-SPOT 10.3.3")


def total_line(lines: Sequence[Line], article: str) -> Line:
    """Gains offset losses between products, but never the extra cover."""
    risk = sum(amount_of(line) for line in lines if line.key != EXTRA)
    extra = sum(amount_of(line) for line in lines if line.key == EXTRA)
    return Line(
        "requirement",
        Figure.of(Phrase("Requirement"), max(0, risk) + extra, YUAN),
        Phrase("risk, but not below 0, + extra cover"),
        (
            Figure.of(Phrase("Risk: the sum of the lines above"), risk, YUAN),
            Figure.of(Phrase("Extra cover demanded"), extra, YUAN),
        ),
        article,
        Role.TOTAL,
    )
