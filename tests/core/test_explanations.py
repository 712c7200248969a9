from fractions import Fraction

import pytest

from apps.core.explanations import Figure
from apps.core.phrases import Phrase
from apps.core.units import MWH, YUAN


@pytest.mark.parametrize(
    ("amount", "scale", "text"),
    [
        (0, YUAN, "0.00"),
        (-1200, MWH, "-1.200"),
        (Fraction(12345, 10000), YUAN, "0.012345"),
        (Fraction(10**35 + 1, 10), YUAN, f"1{'0' * 32}.001"),
        (Fraction(3, 20), None, "0.15"),
        (120, None, "120"),
    ],
)
def test_a_figure_keeps_every_digit(amount, scale, text):
    assert Figure.of(Phrase("Payable"), amount, scale).value == text
