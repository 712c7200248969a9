"""The prices that bound an order, under the rulebook in force."""

from fractions import Fraction

from apps.contracts import parameters
from apps.contracts.models import Product
from apps.contracts.rules import prices
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Price
from apps.rulebook.queries import Rulebook


def reference_price(product: Product) -> Price:
    if product.reference_price is None:
        reason = Phrase("%(product)s has no guide price yet.", product=product)
        raise Refusal(reason, code="no_guide_price", article="SD-SPOT 7.1.2")
    return product.reference_price


def price_move(rulebook: Rulebook) -> Fraction:
    """Q, the next trading day's price limit."""
    move = rulebook[parameters.PRICE_MOVE]
    return rulebook[parameters.BAND] if move is None else move


def band(product: Product, rulebook: Rulebook, tick: Price) -> prices.Band:
    return prices.band(
        reference_price(product),
        rulebook[parameters.BAND],
        rulebook[parameters.LOWEST_PRICE],
        rulebook[parameters.HIGHEST_PRICE],
        tick,
    )
