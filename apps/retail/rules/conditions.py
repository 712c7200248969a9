"""What a package says beside its prices: its term, who may sign it, and the ways out."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from apps.core.phrases import Phrase
from apps.core.readers import fraction_between, not_negative
from apps.core.tables import Table, list_of, read_flag, read_text, read_whole
from apps.core.units import MWH, YUAN_PER_MWH, Kwh, Price, fraction_text
from apps.retail.rules.termination import FeeTerms
from apps.rulebook.rules.curves import DayPeriods, read_day_periods

LONGEST_TERM = 36


@dataclass(frozen=True)
class Customer:
    """What eligibility is judged on. A volume that is not known meets no volume condition."""

    industry: str
    voltage: str
    yearly: Kwh | None
    monthly: Kwh | None


@dataclass(frozen=True)
class Eligibility:
    industries: tuple[str, ...] = ()
    voltages: tuple[str, ...] = ()
    least_yearly: Kwh | None = None
    most_yearly: Kwh | None = None
    least_monthly: Kwh | None = None
    most_monthly: Kwh | None = None

    def objection(self, customer: Customer) -> Phrase | None:
        if self.industries and customer.industry not in self.industries:
            return Phrase("This package is not offered to the account's industry.")
        if self.voltages and customer.voltage not in self.voltages:
            return Phrase("This package is not offered at the account's voltage.")
        if not _within(customer.yearly, self.least_yearly, self.most_yearly):
            return Phrase("The account's use last year is outside this package's range.")
        if not _within(customer.monthly, self.least_monthly, self.most_monthly):
            return Phrase("The account's use last month is outside this package's range.")
        return None

    @classmethod
    def read(cls, table: Table) -> "Eligibility":
        volumes = {name: table.optional(f"{name}_mwh", not_negative(MWH)) for name in _VOLUMES}
        for span in ("yearly", "monthly"):
            least, most = volumes[f"least_{span}"], volumes[f"most_{span}"]
            if least is not None and most is not None and most < least:
                raise table.refusal(f"most_{span}_mwh", Phrase("This is below the lower limit."))
        industries = table.optional("industries", list_of(read_text)) or ()
        voltages = table.optional("voltages", list_of(read_text)) or ()
        table.finish()
        return cls(industries, voltages, **volumes)

    def to_json(self) -> dict[str, Any]:
        volumes = {f"{name}_mwh": getattr(self, name) for name in _VOLUMES}
        given = {key: MWH.text(volume) for key, volume in volumes.items() if volume is not None}
        return {"industries": list(self.industries), "voltages": list(self.voltages), **given}


_VOLUMES = ("least_yearly", "most_yearly", "least_monthly", "most_monthly")


def _within(volume: Kwh | None, least: Kwh | None, most: Kwh | None) -> bool:
    if volume is None:
        return least is None and most is None
    return (least is None or least <= volume) and (most is None or volume <= most)


@dataclass(frozen=True)
class WaysOut:
    by_agreement: bool = True
    at_will: bool = False
    fee: FeeTerms | None = None

    @classmethod
    def read(cls, table: Table) -> "WaysOut":
        ways = cls(
            table.optional("by_agreement", read_flag) or False,
            table.optional("at_will", read_flag) or False,
            FeeTerms.read(table.table("fee")) if "fee" in table else None,
        )
        if not (ways.by_agreement or ways.at_will or ways.fee):
            raise table.refusal("by_agreement", Phrase("A package needs at least one way out."))
        table.finish()
        return ways

    def to_json(self) -> dict[str, Any]:
        fee = {"fee": self.fee.to_json()} if self.fee else {}
        return {"by_agreement": self.by_agreement, "at_will": self.at_will, **fee}


@dataclass(frozen=True)
class ProfitShare:
    """In pass-through mode: the company's margin ceiling, and the user's share above it."""

    ceiling: Price
    user_share: Fraction

    @classmethod
    def read(cls, table: Table) -> "ProfitShare":
        terms = cls(
            table.take("ceiling", not_negative(YUAN_PER_MWH)),
            table.take("user_share", fraction_between(0, 1)),
        )
        table.finish()
        return terms

    def to_json(self) -> dict[str, str]:
        return {
            "ceiling": YUAN_PER_MWH.text(self.ceiling),
            "user_share": fraction_text(self.user_share),
        }


@dataclass(frozen=True)
class Conditions:
    shortest_term: int = 1
    longest_term: int = 12
    ways_out: WaysOut = field(default_factory=WaysOut)
    eligibility: Eligibility = field(default_factory=Eligibility)
    periods: DayPeriods | None = None
    """How a fixed price's hours are marked. A single price needs no marks."""
    profit_share: ProfitShare | None = None

    @classmethod
    def read(cls, table: Table) -> "Conditions":
        shortest = table.take("shortest_term", read_whole)
        longest = table.take("longest_term", read_whole)
        if not 1 <= shortest <= longest <= LONGEST_TERM:
            cause = Phrase(
                "Terms run from 1 to %(most)s months, the shortest first.", most=LONGEST_TERM
            )
            raise table.refusal("longest_term", cause)
        conditions = cls(
            shortest,
            longest,
            WaysOut.read(table.table("ways_out")),
            Eligibility.read(table.table("eligibility"))
            if "eligibility" in table
            else Eligibility(),
            table.optional("periods", read_day_periods),
            ProfitShare.read(table.table("profit_share")) if "profit_share" in table else None,
        )
        table.finish()
        return conditions

    def to_json(self) -> dict[str, Any]:
        stored = {
            "shortest_term": self.shortest_term,
            "longest_term": self.longest_term,
            "ways_out": self.ways_out.to_json(),
            "eligibility": self.eligibility.to_json(),
        }
        if self.periods:
            stored["periods"] = "".join(self.periods)
        if self.profit_share:
            stored["profit_share"] = self.profit_share.to_json()
        return stored
