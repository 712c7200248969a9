"""The fee for leaving a retail contract early (SD-2026 chapter 12).

The published formula is garbled. We read it as a share of what the whole term would have cost.
"""

from dataclasses import dataclass
from fractions import Fraction

from apps.core.explanations import Figure, Line
from apps.core.phrases import Phrase
from apps.core.readers import fraction_between, not_negative
from apps.core.tables import Table
from apps.core.units import YUAN, Fen, divide, fraction_text, rounded


@dataclass(frozen=True)
class FeeTerms:
    rate: Fraction
    """b, as a fraction."""
    minimum: Fen
    """C1."""
    maximum: Fen
    """C2."""

    @classmethod
    def read(cls, table: Table) -> "FeeTerms":
        terms = cls(
            table.take("rate", fraction_between(0, 1)),
            table.take("minimum", not_negative(YUAN)),
            table.take("maximum", not_negative(YUAN)),
        )
        if terms.maximum < terms.minimum:
            raise table.refusal("maximum", Phrase("The largest fee is below the smallest."))
        table.finish()
        return terms

    def to_json(self) -> dict[str, str]:
        return {
            "rate": fraction_text(self.rate),
            "minimum": YUAN.text(self.minimum),
            "maximum": YUAN.text(self.maximum),
        }


def termination_fee(terms: FeeTerms, *, charges: Fen, months_run: int, total_months: int) -> Fen:
    """`charges` are those of the `months_run` settled months."""
    if not 0 <= months_run <= total_months:
        raise ValueError("the months run must lie within the term")
    if not months_run:
        return divide(terms.minimum + terms.maximum, 2)
    fee = rounded(terms.rate * charges * total_months / months_run)
    return min(max(fee, terms.minimum), terms.maximum)


def explain_termination_fee(
    terms: FeeTerms, *, charges: Fen, months_run: int, total_months: int
) -> Line:
    fee = termination_fee(terms, charges=charges, months_run=months_run, total_months=total_months)
    formula = Phrase("No month is settled yet, so (smallest fee + largest fee) ÷ 2.")
    inputs = [
        Figure.of(Phrase("Smallest fee"), terms.minimum, YUAN),
        Figure.of(Phrase("Largest fee"), terms.maximum, YUAN),
    ]
    if months_run:
        formula = Phrase(
            "Charges so far × fee rate × months in the term ÷ months run,"
            " kept between the smallest and the largest fee."
        )
        inputs[:0] = [
            Figure.of(Phrase("Charges so far"), charges, YUAN),
            Figure.of(Phrase("Fee rate"), terms.rate),
            Figure.of(Phrase("Months in the term"), total_months),
            Figure.of(Phrase("Months run"), months_run),
        ]
    amount = Figure.of(Phrase("Termination fee"), fee, YUAN)
    return Line("termination_fee", amount, formula, tuple(inputs), "SD-2026 12")
