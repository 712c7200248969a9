"""How a trading round adds its own conditions, from an `auction_hooks.py` in its app."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from django.utils.module_loading import autodiscover_modules

from apps.auctions.models import TradingSession
from apps.core.refusals import Refusal
from apps.core.units import Kwh
from apps.participants.models import TradingUnit


class Entry(NamedTuple):
    """An order, a listing, or the taking of one."""

    session: TradingSession
    unit: TradingUnit
    side: str
    volume: Kwh
    facing: TradingUnit | None = None
    """The lister, when a listing is taken."""


Vetter = Callable[[Entry], None]
_vetters: list[Vetter] = []


def vets_entries(vetter: Vetter) -> Vetter:
    """Register what may refuse an entry. It runs in the market scope, under the session's lock."""
    _vetters.append(vetter)
    return vetter


def vet(entry: Entry) -> None:
    try:
        for vetter in _discovered() if entry.session.is_in_round else ():
            vetter(entry)
    except Refusal as refusal:
        refusal.field = "mwh" if refusal.field == "volume" else refusal.field
        raise


@cache
def _discovered() -> list[Vetter]:
    autodiscover_modules("auction_hooks")
    return _vetters
