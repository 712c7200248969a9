"""Exact quantities (SD-2026 14.1.8). Inside the product all three are integers.

They become decimals only at a door: a page, the API or a file.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import TypeAlias

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal

Kwh: TypeAlias = int
Price: TypeAlias = int
"""Thousandths of a 元 per MWh."""
Fen: TypeAlias = int
Exact: TypeAlias = int | Fraction

KWH_PER_MWH = 1000
MICROYUAN_PER_FEN = 10_000
"""`Kwh × Price` is in millionths of a 元."""

_PLAIN_DECIMAL = re.compile(r"-?\d{1,18}(\.\d{1,18})?", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(\d{1,3}(,\d{3}){1,5}|\d{1,18})?(\.\d{0,18})?", re.ASCII)


def divide(numerator: int, denominator: int) -> int:
    """The quotient, rounded half away from zero: the market's only rounding."""
    magnitude = (2 * abs(numerator) + abs(denominator)) // (2 * abs(denominator))
    return magnitude if (numerator < 0) == (denominator < 0) else -magnitude


def rounded(value: Exact) -> int:
    return divide(value.numerator, value.denominator)


def to_fen(microyuan: Exact) -> Fen:
    """Round a product of energy and price to money."""
    return divide(microyuan.numerator, microyuan.denominator * MICROYUAN_PER_FEN)


def allocate(total: int, weights: Sequence[Exact]) -> list[int]:
    """Split `total` by largest remainder, ties to the earlier share, so the shares sum to it."""
    if total < 0:
        return [-share for share in allocate(-total, weights)]
    scale = lcm(*(weight.denominator for weight in weights))
    whole = [weight.numerator * (scale // weight.denominator) for weight in weights]
    divisor = sum(whole)
    if total == 0:
        return [0] * len(whole)
    if divisor == 0 or min(whole) < 0:
        raise ValueError("weights must not be negative, nor all zero")
    parts = [divmod(total * weight, divisor) for weight in whole]
    shares = [share for share, _ in parts]
    by_remainder = sorted(range(len(parts)), key=lambda index: -parts[index][1])
    for index in by_remainder[: total - sum(shares)]:
        shares[index] += 1
    return shares


def read_decimal(value: object) -> Decimal:
    """A number as people type it: full-width digits, stray spaces, thousands separators."""
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 19:
        return value
    if isinstance(value, str) and _PLAIN_DECIMAL.fullmatch(value):
        return Decimal(value)
    if isinstance(value, str | int) and not isinstance(value, bool):
        text = unicodedata.normalize("NFKC", str(value)).strip().replace("−", "-")
        if _DECIMAL.fullmatch(text) and any(character.isdigit() for character in text):
            return Decimal(text.replace(",", ""))
    raise Refusal(
        Phrase("“%(value)s” is not a number.", value=str(value)[:40]), code="not_a_number"
    )


@dataclass(frozen=True)
class Scale:
    """How one of the integers above is written for people: `places` digits after the point."""

    places: int
    unit: Phrase
    limit: int
    """The largest magnitude accepted from outside. It keeps sums inside 64 bits."""

    def parse(self, value: object) -> int:
        """Read a number in this unit. Extra digits are refused, never rounded away."""
        numerator, denominator = read_decimal(value).as_integer_ratio()
        scaled, extra = divmod(numerator * 10**self.places, denominator)
        if extra:
            raise Refusal(
                Phrase(
                    "%(value)s has more than %(places)s decimal places.",
                    value=value,
                    places=self.places,
                ),
                code="too_precise",
            )
        if abs(scaled) > self.limit:
            raise Refusal(
                Phrase(
                    "%(value)s is beyond the limit of %(limit)s.",
                    value=value,
                    limit=self.phrase(self.limit),
                ),
                code="too_large",
            )
        return scaled

    def text(self, amount: int, *, grouped: bool = False) -> str:
        whole, fraction = divmod(abs(int(amount)), 10**self.places)
        digits = f"{'-' if amount < 0 else ''}{whole:{',' if grouped else ''}d}"
        return f"{digits}.{fraction:0{self.places}d}" if self.places else digits

    def decimal(self, amount: int) -> Decimal:
        return Decimal(self.text(amount))

    def phrase(self, amount: int) -> Phrase:
        """The amount with its unit, for a refusal or a notice."""
        return Phrase("%(amount)s %(unit)s", amount=self.text(amount, grouped=True), unit=self.unit)


KWH = Scale(0, Phrase("kWh"), 10**13)
MWH = Scale(3, Phrase("MWh"), 10**13)
YUAN = Scale(2, Phrase("yuan"), 10**15)
YUAN_PER_MWH = Scale(3, Phrase("yuan/MWh"), 10**8)
YUAN_PER_KWH = Scale(6, Phrase("yuan/kWh"), 10**8)


def read_fraction(value: object) -> Fraction:
    """A share, rate or tolerance."""
    return Fraction(read_decimal(value))


def fraction_text(value: Exact) -> str:
    """The inverse of `read_fraction`, for values that a decimal can hold."""
    return format(Decimal(value.numerator) / Decimal(value.denominator), "f")
