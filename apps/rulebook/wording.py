"""The rulebook as people read it: by topic, and with words for the codes that it stores."""

import re
from dataclasses import dataclass
from typing import Any

from apps.core.phrases import Phrase
from apps.rulebook import catalogue, formats
from apps.rulebook.catalogue import Parameter, Value
from apps.rulebook.period_grid import BANDS, Grid
from apps.rulebook.queries import Rulebook
from apps.rulebook.rules.curves import Extreme, Period

TOPICS = {
    Phrase("The market"): ["market"],
    Phrase("Entry, changes and exit"): ["participants", "lifecycle"],
    Phrase("Retail"): ["retail"],
    Phrase("Bilateral contracts"): ["contracts"],
    Phrase("Auctions and listings"): ["auctions"],
    Phrase("Trading rounds"): ["rounds", "balancing"],
    Phrase("Price and volume limits"): ["trading", "limits"],
    Phrase("Settlement"): ["settlement"],
    Phrase("Guarantees and risk"): ["guarantees", "risk"],
    Phrase("Disclosure and monitoring"): ["disclosure", "monitor"],
}
"""Each topic, and the first parts of its parameters' keys."""

WORDS = {
    "on": Phrase("Yes"),
    "off": Phrase("No"),
    "none": Phrase("None"),
    "marginal": Phrase("One price, from the last pair"),
    "pair": Phrase("Each pair at its own mean"),
    "time": Phrase("By time of entry"),
    "pro_rata": Phrase("In proportion to volume"),
    "median": Phrase("The median of bid, offer and last price"),
    "weighted": Phrase("A weighted mean of bid and offer"),
    "by_period": Phrase("All day, peak, flat and valley"),
    "flat_and_peak": Phrase("Level and peak"),
    "caps": Phrase("By net and turnover caps"),
    "holdings": Phrase("By capability and holdings"),
    "largest_month": Phrase("The largest of the last 12 months"),
    "same_month": Phrase("The same month last year"),
    "both": Phrase("Both units"),
    "giver": Phrase("The unit that gives it up"),
    "components": Phrase("By component"),
    "in_order": Phrase("Contract by contract"),
    "by_channel": Phrase("By way of trading"),
    "by_variety": Phrase("Transfers first, then by term"),
    "real_time": Phrase("Real-time price"),
    "day_ahead": Phrase("Day-ahead price"),
    "users": Phrase("The user side"),
    "generators": Phrase("The generation side"),
    "all": Phrase("Both sides"),
    "capacity": Phrase("Generators, by capacity"),
    "grid": Phrase("Grid company"),
    "contracts": Phrase("By contract volume"),
    "coal": Phrase("Coal"),
    "gas": Phrase("Gas"),
    "nuclear": Phrase("Nuclear"),
    "hydro": Phrase("Hydro"),
    "wind": Phrase("Wind"),
    "solar": Phrase("Solar"),
    "storage": Phrase("Storage"),
    "reduction": Phrase("Reduction"),
    "bilateral": Phrase("Bilateral"),
    "auction": Phrase("Centralised auction"),
    "listing": Phrase("Listing"),
    "rolling": Phrase("Rolling matching"),
    "adjustment": Phrase("Plan adjustment"),
    "transfer": Phrase("Transfer by agreement"),
    "transfer_listing": Phrase("Transfer by listing"),
    "transfer_auction": Phrase("Transfer by auction"),
    "base_transfer": Phrase("Base transfer by agreement"),
    "base_listing": Phrase("Base transfer by listing"),
}


@dataclass(frozen=True)
class Setting:
    parameter: Parameter[Any]
    value: Value

    @property
    def text(self) -> str:
        unit, stored = self.parameter.format.unit, self.value.text
        if self.parameter.format is formats.PERIODS:
            return _periods(stored)
        if unit and stored not in WORDS:
            return f"{stored} {unit}"
        return "\n".join(
            " → ".join(" · ".join(map(word, step.split())) for step in line.split(">"))
            for line in stored.splitlines()
        )

    @property
    def grid(self) -> Grid | None:
        return Grid(self.value.text.split()) if self.parameter.format is formats.PERIODS else None


def word(code: str) -> str:
    return " ".join(str(WORDS.get(part, part)) for part in code.split("="))


def _periods(stored: str) -> str:
    """A line for the months that share their peak and valley hours."""
    months: dict[str, list[str]] = {}
    for month, day in enumerate(stored.split(), start=1):
        months.setdefault(day, []).append(str(month))
    lines = (
        Phrase(
            "Months %(months)s: peak %(peak)s; valley %(valley)s",
            months=", ".join(numbers),
            peak=_hours_within(day, Period.PEAK, Extreme.SHARP),
            valley=_hours_within(day, Period.VALLEY, Extreme.DEEP),
        )
        for day, numbers in months.items()
    )
    return "\n".join(map(str, lines))


def _hours_within(day: str, period: Period, extreme: Extreme) -> str:
    hours = _hours(day, period + extreme)
    return f"{hours} ({BANDS[extreme].name} {_hours(day, extreme)})" if extreme in day else hours


def _hours(day: str, letters: str) -> str:
    runs = re.finditer(f"[{letters}]+", day)
    return ", ".join(f"{run.start()}:00–{run.end()}:00" for run in runs) or "—"


def by_topic(rulebook: Rulebook) -> dict[Phrase, list[Setting]]:
    topic_of = {prefix: topic for topic, prefixes in TOPICS.items() for prefix in prefixes}
    topics: dict[Phrase, list[Setting]] = {topic: [] for topic in TOPICS}
    for key, parameter in catalogue.parameters().items():
        topic = topic_of.get(key.split(".")[0], Phrase("Other"))
        topics.setdefault(topic, []).append(Setting(parameter, rulebook.value(parameter)))
    return topics
