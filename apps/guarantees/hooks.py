"""How the apps above this one take part in it, from a `guarantee_hooks.py` of their own.

Both kinds of hook run in the market scope, with the company's `Lock.ORGANISATION` held.
"""

from collections.abc import Callable
from functools import cache

from django.utils.module_loading import autodiscover_modules

from apps.core.units import Fen

CreditUse = Callable[[int], Fen]
Watcher = Callable[[int], None]

_credit_uses: list[CreditUse] = []
_watchers: list[Watcher] = []


def uses_credit(use: CreditUse) -> CreditUse:
    """Register how much of a company's trading guarantee has been taken up since the last close."""
    _credit_uses.append(use)
    return use


def watches_cover(watcher: Watcher) -> Watcher:
    """Register what follows each entry in a company's ledger."""
    _watchers.append(watcher)
    return watcher


def credit_in_use(organisation_id: int) -> Fen:
    _discover()
    return sum(use(organisation_id) for use in _credit_uses)


def cover_changed(organisation_id: int) -> None:
    _discover()
    for watcher in _watchers:
        watcher(organisation_id)


@cache
def _discover() -> None:
    autodiscover_modules("guarantee_hooks")
