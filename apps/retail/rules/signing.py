"""When a contract can start and how long it can run."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from apps.core.months import add_months, month_text, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, Exact, Kwh
from apps.retail.rules.conditions import Conditions

ARTICLE = "SD-2026 12"


@dataclass(frozen=True)
class SigningRules:
    cut_off_day: int
    cooling_off: timedelta
    multi_year: bool
    stranded_in: date | None = None
    """A month for which the account has lost its company. It has no cut-off (SD-SPOT 10.3.2)."""

    def earliest_start(self, sealed_on: date) -> date:
        next_month = add_months(sealed_on, 1)
        in_time = sealed_on <= self.last_day_to_seal(next_month)
        return next_month if in_time else add_months(next_month, 1)

    def earliest_start_without_cap(self, chosen_at: datetime) -> date:
        """SD-RETAIL 28. The hours are elapsed time, holidays or not."""
        return self.earliest_start((chosen_at + self.cooling_off).date())

    def last_day_to_seal(self, start: date) -> date:
        if start == self.stranded_in:
            return start - timedelta(days=1)
        month_before = add_months(start, -1)
        return min(month_before + timedelta(days=self.cut_off_day), start) - timedelta(days=1)

    def check_start(self, start: date, today: date) -> None:
        if start < (earliest := self.earliest_start(today)):
            reason = Phrase(
                "A contract from %(start)s had to be sealed by %(day)s. The earliest start is now "
                "%(earliest)s.",
                start=month_text(start),
                day=self.last_day_to_seal(start),
                earliest=month_text(earliest),
            )
            raise Refusal(reason, code="past_cut_off", article=ARTICLE, field="start")

    def check_term(self, start: date, end: date, conditions: Conditions) -> None:
        if (
            not conditions.shortest_term
            <= len(months_between(start, end))
            <= conditions.longest_term
        ):
            reason = Phrase(
                "This package runs for %(shortest)s to %(longest)s months.",
                shortest=conditions.shortest_term,
                longest=conditions.longest_term,
            )
            raise Refusal(reason, code="bad_term", field="months")
        if not self.multi_year and add_months(end, -1).year != start.year:
            reason = Phrase(
                "A contract must end within %(year)s, the year it starts.", year=start.year
            )
            raise Refusal(reason, code="bad_term", article=ARTICLE, field="months")


def check_ratio(negotiated: Kwh, standard: Kwh, ratio: Exact) -> None:
    """SD-RETAIL 10. `negotiated` includes the contract about to be sealed."""
    if negotiated > standard * ratio:
        reason = Phrase(
            "The company's negotiated volume would be %(negotiated)s, above the %(limit)s that "
            "its standard packages allow.",
            negotiated=MWH.phrase(negotiated),
            limit=MWH.phrase(int(standard * ratio)),
        )
        raise Refusal(reason, code="negotiated_ratio", article="SD-RETAIL 10")
