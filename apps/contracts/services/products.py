"""Products, and their guide and composite prices (SD-SPOT 4.1, 6.1.1, 7.1)."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from apps.contracts import curves, pricing
from apps.contracts.ledger import write_months
from apps.contracts.models import CompositePrice, Contract, Delivery, Product
from apps.contracts.parameters import COMPOSITE_MINIMUM
from apps.contracts.rules import prices, terms
from apps.contracts.rules.custom_curves import monthly
from apps.core import audit
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN_PER_MWH, Price
from apps.rulebook.queries import current_rulebook, rulebook_for, working_calendar
from apps.rulebook.rules.calendar import ONE_DAY, Calendar
from apps.rulebook.rules.curves import DayCurve, spread

Term = Product.Term
_NOMINAL_VOLUME = 10**12
_SPANS = {Term.YEAR: terms.next_year, Term.MONTH: terms.next_months, Term.WEEK: terms.next_weeks}
_CODES = {Term.YEAR: "Y%Y", Term.MONTH: "M%Y%m", Term.WEEK: "W%Y%m%d", Term.BASE: "B%Y%m"}


def list_products(term: str, day: date) -> list[Product]:
    """What a session on `day` can trade, made where new. Needs the market scope.

    A term is left out until its curves and calendar, or its base volumes, are published.
    """
    if term == Term.BASE:
        return _base_products(day)
    listed, calendar = [], working_calendar()
    for start, end in _SPANS[Term(term)](day):
        try:
            listed += [
                _product(Term(term), start, end, each, calendar)
                for each in curves.day_curves(start)
            ]
        except Refusal as refusal:
            if refusal.code not in ("curves_missing", "calendar_missing"):
                raise
    return listed


def _product(term: Term, start: date, end: date, shape: DayCurve, calendar: Calendar) -> Product:
    code = f"{start:{_CODES[term]}}-{shape}"
    return _made(code, term, start, end, shape, calendar)


def product_of(start: date, end: date, shape: DayCurve | None) -> Product:
    """The product in which a term was traded elsewhere: a standard one, if one fits."""
    day_before = start - ONE_DAY
    for term, spans in _SPANS.items():
        if shape and (start, end) in spans(day_before):
            return _product(term, start, end, shape, working_calendar())
    if (end - start).days > 366:
        raise Refusal(Phrase("An auction contract runs for a year at most."), field="last_day")
    return round_product("T", start, end, shape)


def round_product(prefix: str, start: date, end: date, shape: DayCurve | None) -> Product:
    """What a trading round offers. Without a `shape` it is plain volume, kept as a flat curve."""
    code = f"{prefix}{start:%y%m%d}-{end - ONE_DAY:%m%d}{f'-{shape}' if shape else ''}"
    return _made(code, Term.ROUND, start, end, shape, working_calendar())


def _made(
    code: str, term: Term, start: date, end: date, shape: DayCurve | None, calendar: Calendar
) -> Product:
    if known := Product.objects.filter(code=code).first():
        return known
    curve = curves.standard_curve(shape, start, end) if shape else curves.flat_curve(start, end)
    shares = monthly(spread(_NOMINAL_VOLUME, start, end, curve, calendar))
    details = {"term": term, "start": start, "end": end, "day_curve": shape or ""}
    defaults = {**details, "curve": curve.to_json(), "shares": write_months(shares)}
    return Product.objects.get_or_create(code=code, defaults=defaults)[0]


def _base_products(day: date) -> list[Product]:
    base = Delivery.objects.filter(contract__kind=Contract.Kind.BASE)
    published = set(base.values_list("month", flat=True).distinct())
    return [
        Product.objects.get_or_create(
            code=f"{start:{_CODES[Term.BASE]}}",
            defaults={
                "term": Term.BASE,
                "start": start,
                "end": end,
                "shares": write_months({start: 1}),
            },
        )[0]
        for start, end in terms.rest_of_year(day)
        if start in published
    ]


@transaction.atomic
def set_guide_price(actor: Actor, product: Product, price: Price) -> None:
    actor.require_staff(StaffRole.TRADING)
    pricing.require_within_limits(price, current_rulebook(), "guide_price")
    product.guide_price = price
    product.save(update_fields=["guide_price"])
    text = Phrase(
        "Set the guide price of %(product)s to %(price)s",
        product=product,
        price=YUAN_PER_MWH.phrase(price),
    )
    audit.record(actor, text, product)


@transaction.atomic
def record_composite(
    product: Product, day: date, fills: Sequence[prices.Fill]
) -> prices.Composite | None:
    """From all the day's trades that stand. It replaces an earlier figure for the same day."""
    found = prices.composite(fills, rulebook_for(day)[COMPOSITE_MINIMUM])
    product.composites.filter(day=day).delete()
    if found:
        CompositePrice.objects.create(product=product, day=day, **vars(found))
    latest = product.composites.filter(valid=True).order_by("-day").first()
    product.composite_price = latest.price if latest else None
    product.save(update_fields=["composite_price"])
    return found
