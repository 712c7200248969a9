"""Guarantees for tests, made through the real services. Amounts are in yuan."""

from datetime import date

from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.units import YUAN
from apps.guarantees.services import lodging
from apps.portal.demo.inventions import scan
from tests.support.cast import act, serials


def lodged(company, yuan, purpose="trading", **details):
    details = {
        "instrument": "bank",
        "issuer": "Test Bank",
        "reference": f"LG-{next(serials)}",
        "start": clock.today(),
        "last_day": date(2027, 12, 31),
        "letter": scan(),
        "undertaking": scan(),
    } | details
    return act(company, lodging.lodge, purpose=purpose, amount=YUAN.parse(yuan), **details)


def guarantee(company, yuan, purpose="trading", **details):
    """Lodged and accepted."""
    made = lodged(company, yuan, purpose, **details)
    lodging.accept(SYSTEM, made)
    return made
