"""Readers, for `Table.take`, of quantities that have a range."""

from fractions import Fraction

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tables import Reader
from apps.core.units import Exact, Scale, fraction_text, read_fraction

MOST_PLACES = 18


def not_negative(scale: Scale) -> Reader[int]:
    def read(value: object) -> int:
        amount = scale.parse(value)
        if amount < 0:
            raise Refusal(Phrase("%(value)s must not be negative.", value=value))
        return amount

    return read


def positive(scale: Scale) -> Reader[int]:
    def read(value: object) -> int:
        amount = scale.parse(value)
        if amount <= 0:
            raise Refusal(Phrase("%(value)s must be more than 0.", value=value))
        return amount

    return read


def fraction_between(low: Exact, high: Exact) -> Reader[Fraction]:
    """Both ends are allowed."""

    def read(value: object) -> Fraction:
        fraction = read_fraction(value)
        if not low <= fraction <= high:
            raise Refusal(
                Phrase(
                    "%(value)s is not between %(low)s and %(high)s.",
                    value=value,
                    low=fraction_text(low),
                    high=fraction_text(high),
                )
            )
        if 10**MOST_PLACES % fraction.denominator:
            raise Refusal(
                Phrase(
                    "%(value)s has more than %(places)s decimal places.",
                    value=value,
                    places=MOST_PLACES,
                )
            )
        return fraction

    return read
