"""A termination fee, which the retail market works out and a statement takes as an input."""

from typing import Any

from apps.core.explanations import Line
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN, Fen
from apps.settlement.rules.lines import Code, StatementLine, adopted


def read_fee(stored: Any) -> Line:
    try:
        line = Line.from_json(stored)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise Refusal(Phrase("Expected a line with its arithmetic.")) from error
    fee_amount(line)
    return line


def fee_amount(fee: Line) -> Fen:
    """Frozen as a decimal, like every input."""
    return YUAN.parse(fee.amount.value)


def fee_line(fee: Line) -> StatementLine:
    return adopted(fee, Code.RETAIL, fee_amount(fee))
