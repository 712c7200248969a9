"""Bilateral contracts through the real services. The actors carry their `unit`."""

from datetime import date

from apps.contracts.models import Hold
from apps.contracts.services import checking, filings
from apps.core.actors import SYSTEM
from apps.core.months import add_months
from tests.support.cast import act
from tests.support.wholesale import FLAT, GWH

MAY = date(2026, 5, 1)


def terms(volume=10 * GWH, start=MAY, end=None, price=400_000, curve=FLAT):
    return filings.Terms(start, end or add_months(start, 1), volume, price, curve)


def filed(seller, buyer, *args, **details):
    """With `curve=None` it is a base transfer."""
    wanted = terms(*args, **details)
    kind = "bilateral" if wanted.curve else "base_transfer"
    return act(seller, filings.file_contract, kind, seller.unit, buyer.unit, wanted)


def confirmed(seller, buyer, *args, **details):
    filing = filed(seller, buyer, *args, **details)
    act(buyer, filings.confirm, filing, 1)
    return filing


def agreed(seller, buyer, *args, **details):
    filing = confirmed(seller, buyer, *args, **details)
    checking.check(SYSTEM, filing)
    assert filing.status == "in_force", filing.note
    return filing.contract


def reserved(actor):
    holds = Hold.objects.filter(unit=actor.unit, until=None)
    return sum(sum(hold.months.values()) for hold in holds)
