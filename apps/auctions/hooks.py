"""How a trading round adds its own conditions, from an `auction_hooks.py` in its app."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from django.utils.module_loading import autodiscover_modules

from apps.auctions.models import TradingSession
from apps.core.explanations import Line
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


class Ceiling(NamedTuple):
    """The most that a unit may enter, with its arithmetic."""

    volume: Kwh
    line: Line


Vetter = Callable[[Entry], Ceiling | None]
_vetters: list[Vetter] = []


def vets_entries(vetter: Vetter) -> Vetter:
    """Register what may refuse an entry, or say how large it could be.

    It runs in the market scope, under the session's lock.
    """
    _vetters.append(vetter)
    return vetter


def vet(entry: Entry) -> list[Ceiling]:
    vetters = _discovered() if entry.session.is_in_round else ()
    try:
        return [ceiling for vetter in vetters if (ceiling := vetter(entry))]
    except Refusal as refusal:
        refusal.field = "mwh" if refusal.field == "volume" else refusal.field
        raise


@cache
def _discovered() -> list[Vetter]:
    autodiscover_modules("auction_hooks")
    return _vetters
