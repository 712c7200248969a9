"""The prices that bound an order, under the rulebook in force."""

from fractions import Fraction

from apps.contracts import parameters
from apps.contracts.models import Product
from apps.contracts.rules import prices
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN_PER_MWH, Price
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


def guarantee_rate(rulebook: Rulebook) -> Fraction:
    """How much guarantee a yuan of declared value takes: x2, or else 1 + Q."""
    return rulebook[parameters.GUARANTEE_RATE] or 1 + price_move(rulebook)


def require_within_limits(price: Price, rulebook: Rulebook, field: str) -> None:
    lowest, highest = rulebook[parameters.LOWEST_PRICE], rulebook[parameters.HIGHEST_PRICE]
    if not lowest <= price <= highest:
        reason = Phrase(
            "The price must be from %(floor)s to %(ceiling)s, not %(price)s.",
            floor=YUAN_PER_MWH.phrase(lowest),
            ceiling=YUAN_PER_MWH.phrase(highest),
            price=YUAN_PER_MWH.phrase(price),
        )
        article = rulebook.article(parameters.LOWEST_PRICE)
        raise Refusal(reason, code="price_limit", article=article, field=field)


def band(product: Product, rulebook: Rulebook, tick: Price) -> prices.Band:
    return prices.band(
        reference_price(product),
        rulebook[parameters.BAND],
        rulebook[parameters.LOWEST_PRICE],
        rulebook[parameters.HIGHEST_PRICE],
        tick,
    )
