"""How the apps above this one take part in it, from a `guarantee_hooks.py` of their own.

Each kind of hook runs in the market scope, with the company's `Lock.ORGANISATION` held.
"""

from collections.abc import Callable, Iterable
from functools import cache

from django.utils.module_loading import autodiscover_modules

from apps.core.units import Fen
from apps.guarantees.models import Purpose

CreditUse = Callable[[int], Fen]
Reviewer = Callable[[int, Iterable[Purpose]], None]

_credit_uses: list[CreditUse] = []
_coming_charges: list[CreditUse] = []
_reviewers: list[Reviewer] = []


def uses_credit(use: CreditUse) -> CreditUse:
    """Register how much of a company's trading guarantee has been taken up since the last close."""
    _credit_uses.append(use)
    return use


def foresees_charge(charge: CreditUse) -> CreditUse:
    """Register what a company is about to be charged, beyond its settlement requirement."""
    _coming_charges.append(charge)
    return charge


def reviews_risk(reviewer: Reviewer) -> Reviewer:
    """Register what renews the requirements: it runs after each entry, and before a return."""
    _reviewers.append(reviewer)
    return reviewer


def credit_in_use(organisation_id: int) -> Fen:
    _discover()
    return sum(use(organisation_id) for use in _credit_uses)


def charges_to_come(organisation_id: int) -> Fen:
    _discover()
    return sum(charge(organisation_id) for charge in _coming_charges)


def bring_up_to_date(organisation_id: int, purposes: Iterable[Purpose] = Purpose) -> None:
    _discover()
    for reviewer in _reviewers:
        reviewer(organisation_id, purposes)


@cache
def _discover() -> None:
    autodiscover_modules("guarantee_hooks")
