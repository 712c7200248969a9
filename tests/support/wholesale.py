"""Curves, caps and contracts for tests. They need the `market` fixture."""

from datetime import date
from fractions import Fraction
from itertools import count

from apps.contracts.ledger import Claim
from apps.contracts.models import Position
from apps.contracts.rules.custom_curves import CustomCurve
from apps.contracts.rules.derivation import Weights
from apps.contracts.services import book, curves, products, quota
from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.months import add_months, months_between
from apps.rulebook.rules.calendar import DayType
from apps.rulebook.rules.curves import Period

GWH = 1_000_000
FLAT = CustomCurve((1,) * 24)
LONG_AGO = date(2026, 1, 5)
sources = count(1)


def publish_curves(year=2026):
    days = dict(zip(DayType, map(Fraction, ("1", "0.9", "0.85", "0.7")), strict=True))
    hours = dict(zip(Period, map(Fraction, ("1.2", "1", "0.8")), strict=True))
    return curves.publish(SYSTEM, year, Weights((Fraction(1),) * 12, days, hours))


def product(code="M202609-D1", guide_price=400_000):
    """One that can be traded today. The curves must be published."""
    term = {"Y": "year", "M": "month", "W": "week", "B": "base"}[code[0]]
    found = next(each for each in products.list_products(term, clock.today()) if each.code == code)
    products.set_guide_price(SYSTEM, found, guide_price)
    return found


def set_caps(unit, net=400 * GWH, turnover=None, start=date(2026, 1, 1), end=date(2027, 1, 1)):
    """The sweep does not recompute these."""
    Position.objects.bulk_create(
        [
            Position(
                organisation_id=unit.organisation_id,
                unit=unit,
                month=month,
                net_cap=net,
                turnover_cap=2 * net if turnover is None else turnover,
                published_on=date(2099, 1, 1),
            )
            for month in months_between(start, end)
        ],
        update_conflicts=True,
        unique_fields=["unit", "month"],
        update_fields=["net_cap", "turnover_cap", "published_on"],
    )
    return unit


def contract(seller, buyer, month, volume, price=400_000, kind="bilateral", curve=FLAT, **details):
    """A month's contract put straight into the book. A `base` one has no buyer, an
    `interprovincial` one no seller, and in a `base_transfer` the buyer gives the volume up."""
    end = details.pop("end", add_months(month, 1))
    if kind == "base":
        details.setdefault("base_part", "ordinary")
    if kind == "base_transfer":
        details["months"] = {month: volume}
    else:
        details.setdefault("hours", curve.spread(volume, month, end))
    source, day = f"test:{next(sources)}", details.pop("traded_on", LONG_AGO)
    deal = book.Deal(source, kind, seller, buyer, month, end, volume, price, day, **details)
    return book.conclude([deal])[0]


def auction_contract(seller, buyer, product, volume, price=400_000, traded_on=LONG_AGO):
    """As from an auction, whatever the quotas."""
    for unit, side in ((seller, "sell"), (buyer, "buy")):
        with quota.desk(unit.organisation) as desk:
            desk.reserve(unit, Claim.on_product(product, side), volume, exempt=True)
    source = f"test:{next(sources)}"
    deal = book.Deal.on_product(source, product, seller, buyer, volume, price, traded_on)
    return book.conclude([deal])[0]
