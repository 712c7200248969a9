"""The order in which a unit's energy fills its contracts (SD-NONSPOT 153, FJ 74)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from itertools import groupby

from apps.core.phrases import Phrase
from apps.core.units import Kwh, allocate
from apps.settlement.rules.lines import (
    Code,
    Heading,
)
from apps.settlement.rules.monthly.terms import Order
from apps.settlement.rules.monthly.units import Holding, Term, Variety


class Rung(StrEnum):
    INTERPROVINCIAL = "interprovincial"
    BASE_TAKEN = "base_taken"
    TRANSFERS_TAKEN = "transfers_taken"
    AUCTION = "auction"
    MONTHLY_BILATERAL = "monthly_bilateral"
    ANNUAL_BILATERAL = "annual_bilateral"
    ANNUAL = "annual"
    MULTI_MONTH = "multi_month"
    MONTHLY = "monthly"
    WITHIN_MONTH = "within_month"


_LABELS = {
    Rung.INTERPROVINCIAL: Phrase("Inter-provincial contracts"),
    Rung.BASE_TAKEN: Phrase("Base volume taken over"),
    Rung.TRANSFERS_TAKEN: Phrase("Contracts taken over"),
    Rung.AUCTION: Phrase("Auction contracts"),
    Rung.MONTHLY_BILATERAL: Phrase("Monthly bilateral contracts"),
    Rung.ANNUAL_BILATERAL: Phrase("Annual bilateral contracts"),
    Rung.ANNUAL: Phrase("Annual trades"),
    Rung.MULTI_MONTH: Phrase("Multi-month trades"),
    Rung.MONTHLY: Phrase("Monthly trades"),
    Rung.WITHIN_MONTH: Phrase("Within-month trades"),
}
_RUNGS = {
    Order.BY_CHANNEL: (
        *(Rung.INTERPROVINCIAL, Rung.AUCTION, Rung.TRANSFERS_TAKEN),
        *(Rung.MONTHLY_BILATERAL, Rung.ANNUAL_BILATERAL, Rung.BASE_TAKEN),
    ),
    Order.BY_VARIETY: (
        *(Rung.INTERPROVINCIAL, Rung.BASE_TAKEN, Rung.TRANSFERS_TAKEN),
        *(Rung.ANNUAL, Rung.MULTI_MONTH, Rung.MONTHLY, Rung.WITHIN_MONTH),
    ),
}
_OWN_RUNG = {
    Variety.INTERPROVINCIAL: Rung.INTERPROVINCIAL,
    Variety.BASE_TRANSFER: Rung.BASE_TAKEN,
    Variety.TRANSFER: Rung.TRANSFERS_TAKEN,
}
ARTICLES = {Order.BY_CHANNEL: "SD-NONSPOT 153", Order.BY_VARIETY: "FJ 74"}
IN_ORDER = Phrase(
    "Energy fills the contracts in the order shown, those of one batch in proportion. Each is"
    " settled at its price, less any tariff differential."
)
_IN_FULL = {
    True: Heading("reductions", Phrase("Reductions"), "SD-NONSPOT 153", Code.FORWARD),
    False: Heading("given_up", Phrase("Contracts given up"), "SD-NONSPOT 85", Code.FORWARD),
}
GIVEN_UP = Phrase(
    "Negative volume at its own price, less any tariff differential. The original contracts stand,"
    " and this volume counts towards them."
)
Filled = list[tuple[Holding, Kwh]]


def heading(rung: Rung, order: Order) -> Heading:
    return Heading(rung.value, _LABELS[rung], ARTICLES[order], Code.FORWARD)


def given_up(holdings: Iterable[Holding], order: Order) -> list[tuple[Heading, Filled]]:
    """Reductions, then transfers and resales. They settle in full, whatever the meter says."""
    found: dict[Heading, Filled] = {each: [] for each in _IN_FULL.values()}
    for each in holdings:
        if each.volume < 0:
            found[_IN_FULL[each.variety is Variety.REDUCTION]].append((each, each.volume))
    cited = "FJ 64" if order is Order.BY_VARIETY else ""
    return [
        (replace(title, article=cited or title.article), rows)
        for title, rows in found.items()
        if rows
    ]


def batches(holdings: Iterable[Holding], order: Order) -> list[tuple[Rung, list[Holding]]]:
    """What the unit has taken on, in order. The contracts of one batch rank equally."""

    def place(holding: Holding) -> tuple[int, ...]:
        rung = _RUNGS[order].index(_rung(holding, order))
        if order is Order.BY_CHANNEL:
            return (rung,)
        return rung, list(Term).index(holding.term), holding.traded_on.toordinal(), holding.batch

    taken = (each for each in holdings if each.volume > 0 and each.variety is not Variety.BASE)
    grouped = groupby(sorted(taken, key=place), place)
    return [(_RUNGS[order][key[0]], list(batch)) for key, batch in grouped]


def fill(
    ranked: Sequence[tuple[Rung, list[Holding]]], energy: Kwh, down: Kwh = 0
) -> tuple[Mapping[Rung, Filled], Kwh]:
    """Each contract's settled energy, and what is left over.

    Down regulation comes off the provincial contracts first, in the same order (SD-NONSPOT 156).
    """
    filled: dict[Rung, Filled] = defaultdict(list)
    for rung, batch in ranked:
        volumes = [each.volume for each in batch]
        cut = 0 if rung in (Rung.INTERPROVINCIAL, Rung.BASE_TAKEN) else min(down, sum(volumes))
        settled = min(energy, sum(volumes) - cut)
        filled[rung] += zip(batch, allocate(settled, volumes), strict=True)
        energy, down = energy - settled, down - cut
    return filled, energy


def _rung(holding: Holding, order: Order) -> Rung:
    if holding.variety in _OWN_RUNG:
        return _OWN_RUNG[holding.variety]
    if order is Order.BY_VARIETY:
        return Rung(holding.term.value)
    if holding.variety is Variety.AUCTION:
        return Rung.AUCTION
    is_long = holding.term in (Term.ANNUAL, Term.MULTI_MONTH)
    return Rung.ANNUAL_BILATERAL if is_long else Rung.MONTHLY_BILATERAL
