"""The deviation charge as a line, with a row for each unit that strayed."""

from fractions import Fraction

from apps.core.explanations import Breakdown, Cell, Figure, Line, exact_text
from apps.core.phrases import Phrase
from apps.core.units import MICROYUAN_PER_FEN, MWH, YUAN, YUAN_PER_MWH
from apps.retail.rules.deviation import Assessment, DeviationTerms, Excess, Penalty, assess
from apps.retail.rules.deviation_methods import MethodName
from apps.retail.rules.load import Load
from apps.retail.rules.pricing import ARTICLE, Pricing
from apps.retail.rules.terms import Declaration

_LABEL = Phrase("Deviation charge")
_OVER, _UNDER = Phrase("Over-use"), Phrase("Under-use")
_METHODS = {
    MethodName.TOTAL: Phrase(
        "Total use is set against the declared baseline. A rate applies to the mean package price."
    ),
    MethodName.PERIODS: Phrase(
        "Each period's use over the month is set against its declared baseline."
        " A rate applies to the mean package price in that period."
    ),
    MethodName.HOURLY: Phrase(
        "Each hour's use is set against its declared baseline."
        " A rate applies to that hour's real-time price."
    ),
    MethodName.SHAPE: Phrase(
        "In the marked hours, use is set against the package's share of that day's use."
        " A rate applies to that hour's real-time price."
    ),
}
_HEADINGS = (
    Phrase("Assessed"),
    Phrase("Use (MWh)"),
    Phrase("Baseline (MWh)"),
    Phrase("Direction"),
    Phrase("Beyond tolerance (MWh)"),
    Phrase("Charged at (yuan/MWh)"),
    Phrase("Amount (yuan)"),
)


def explain_deviation(
    terms: DeviationTerms, pricing: Pricing, declaration: Declaration, load: Load
) -> Line:
    if declaration.deviation_waived:
        waived = Phrase("Deviation is not assessed for this month.")
        return Line("deviation_charge", Figure.of(_LABEL, 0, YUAN), waived, (), ARTICLE)
    assessment = assess(terms, pricing, declaration.baselines, load)
    return Line(
        "deviation_charge",
        Figure.of(_LABEL, assessment.charge, YUAN),
        Phrase(
            "(Over-use amount + under-use amount) × fixed share, rounded to the fen. %(method)s"
            " Only energy beyond the tolerance is charged, and a negative price counts as 0.",
            method=_METHODS[terms.method.name],
        ),
        (
            *_figures(_OVER, terms.over, assessment.over),
            *_figures(_UNDER, terms.under, assessment.under),
            Figure.of(Phrase("Fixed share"), assessment.fixed_share),
        ),
        ARTICLE,
        breakdown=Breakdown(_HEADINGS, _rows(terms, assessment, load)),
    )


def _figures(side: Phrase, penalty: Penalty, excess: Excess) -> tuple[Figure, ...]:
    if penalty.price is None:
        charged_at = Figure.of(Phrase("%(side)s rate", side=side), excess.rate)
    else:
        charged_at = Figure.of(Phrase("%(side)s price", side=side), penalty.price, YUAN_PER_MWH)
    return (
        Figure.of(Phrase("%(side)s tolerance", side=side), penalty.tolerance),
        Figure.of(Phrase("%(side)s beyond tolerance", side=side), excess.total_energy, MWH),
        charged_at,
        Figure.of(Phrase("%(side)s amount", side=side), excess.cost / MICROYUAN_PER_FEN, YUAN),
    )


def _rows(
    terms: DeviationTerms, assessment: Assessment, load: Load
) -> tuple[tuple[Cell, ...], ...]:
    units = assessment.units
    rows = []
    for index in range(len(units.actual)):
        for side, excess in (_OVER, assessment.over), (_UNDER, assessment.under):
            if not excess.energy[index]:
                continue
            energy = Fraction(int(excess.energy[index]), excess.parts)
            price = excess.rate * int(excess.prices[index])
            rows.append(
                (
                    terms.method.label(load, index),
                    MWH.text(units.actual[index]),
                    exact_text(Fraction(int(units.baseline[index]), units.parts), MWH.places),
                    side,
                    exact_text(energy, MWH.places),
                    exact_text(price, YUAN_PER_MWH.places),
                    exact_text(energy * price / MICROYUAN_PER_FEN, YUAN.places),
                )
            )
    return tuple(rows)
