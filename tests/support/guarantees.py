"""Guarantees for tests, made through the real services. Amounts are in yuan."""

from datetime import date

from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.phrases import Phrase
from apps.core.units import YUAN
from apps.guarantees.services import calls, loans, lodging, returns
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


def borrowed(grid, held):
    loan = act(grid, loans.ask_to_borrow, held, "Overdue bill")
    loans.lend(SYSTEM, loan, "A clerk")
    return loan


def called(grid, held, yuan):
    """A call on a settlement guarantee whose original `grid` has borrowed."""
    return act(grid, calls.call_settlement, held, YUAN.parse(yuan), Phrase("Arrears"))


def return_applied_for(company, held):
    papers = {name: scan() for name in ("application", "clearance", "authority")}
    return act(company, returns.apply_for_return, held, **papers)
