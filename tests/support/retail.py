"""Packages and retail contracts for tests, made through the real services."""

import re
from datetime import date

from apps.core import clock
from apps.core.months import add_months
from apps.notices.models import Message
from apps.portal.demo import inventions
from apps.retail.services import choosing, packages, sealing
from tests.support.cast import act

CONDITIONS = {"shortest_term": 1, "longest_term": 12, "ways_out": {"by_agreement": True}}
APRIL = date(2026, 4, 1)


def design(name="Package", conditions=None, **terms):
    """`terms` are the keys of `dianshi calc bill`; by default, the reference price as it is."""
    terms = terms or {"type": "reference", "offset": 0}
    conditions = CONDITIONS | (conditions or {})
    if len(set(terms.get("prices", []))) > 1:
        conditions.setdefault("periods", marks_by_price(terms["prices"]))
    return packages.Design(name=name, terms=terms, conditions=conditions)


def marks_by_price(prices):
    order = sorted(range(24), key=lambda hour: float(prices[hour]))
    return "".join("VFP"[order.index(hour) // 8] for hour in range(24))


def package(retailer, name="Package", conditions=None, **terms):
    draft = act(retailer, packages.save_draft, design(name, conditions, **terms))
    return act(retailer, packages.publish, draft)


def chosen(user, account, package, start=None, months=1, **declared):
    start = start or add_months(clock.this_month(), 1)
    return act(user, choosing.choose, account, package, start, months, **declared)


def last_code(actor):
    text = Message.objects.filter(recipient=actor.person.phone).latest("id").text
    return re.search(r"\b[0-9]{6}\b", text)[0]


def seal(actor, contract):
    act(actor, sealing.send_code, contract)
    act(actor, sealing.seal, contract, last_code(actor))
    return contract


def sealed(user, account, package, start=None, months=1, *, travel=None, **declared):
    """Without the cap this takes 48 hours, so pass the `travel` fixture."""
    contract = chosen(user, account, package, start, months, **declared)
    if contract.cooling_ends_at:
        travel(contract.cooling_ends_at)
        act(user, choosing.upload_acknowledgement, contract, inventions.scan())
    return seal(user, contract)
