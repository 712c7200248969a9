"""In words, how a statement's inputs differ from those that it was frozen with."""

import re
from collections.abc import Iterator
from typing import Any

from apps.core.phrases import Phrase
from apps.settlement.rules.inputs import Frozen, Inputs

_SUBJECTS = {
    r"use_kwh|metered_kwh|(monthly|metered|meter_error)_mwh": Phrase("Readings"),
    r"day_ahead_kwh": Phrase("Day-ahead volumes"),
    r"(reference|(node_)?(real_time|day_ahead))_price": Phrase("Prices"),
    r"adders": Phrase("Cap adders"),
    r"contract\d+_kwh|contracts|base_transfers|award": Phrase("Wholesale contracts"),
    r"contract|package|declaration|termination_fee": Phrase("The retail contract's terms"),
    r"price|assessment|portions": Phrase("Retail price"),
    r"customers": Phrase("Customers' bills"),
    r"shares|ancillary|available_kw|\w*base\w*_kwh": Phrase("Items and shares"),
}
_OTHER = Phrase("Other inputs")
_NOT_COMPARED = {"carried", "withheld", "corrects", "estimated_hours", "basis"}


def what_changed(before: Inputs, after: Inputs) -> list[Phrase]:
    old, new = ({*_values(each.own), *_values(each.market)} for each in (before, after))
    names = {name.rpartition(".")[2] for name, _ in old ^ new} - _NOT_COMPARED
    found = [
        label
        for pattern, label in _SUBJECTS.items()
        if any(re.fullmatch(pattern, n) for n in names)
    ]
    return found or [_OTHER]


def _values(frozen: Frozen) -> Iterator[tuple[str, object]]:
    yield from ((name, series.tobytes()) for name, series in frozen.hours.items())
    facts = dict(frozen.facts)
    for n, unit in enumerate(facts.pop("units", ()), start=1):
        facts |= {f"unit{n}.{name}": value for name, value in unit.items()}
    yield from ((name, _hashable(value)) for name, value in facts.items())


def _hashable(value: Any) -> object:
    if isinstance(value, dict):
        return frozenset((key, _hashable(each)) for key, each in value.items())
    return tuple(map(_hashable, value)) if isinstance(value, list | tuple) else value
