"""The generated reports: who reads each, who publishes it, and what it is made from.

They are built in the market scope, so whatever a builder puts in a section is disclosed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime

from apps.core import clock
from apps.core.models import StaffRole
from apps.core.months import add_months
from apps.disclosure.models import Audience, Publication
from apps.disclosure.parameters import SUMMARY_DAY, YEARLY_REPORT_DAY
from apps.disclosure.reports import prices, risks, settlement, trading
from apps.disclosure.rules.sections import Section
from apps.rulebook.catalogue import Parameter
from apps.rulebook.queries import rulebook_for

Kind = Publication.Kind


@dataclass(frozen=True)
class Report:
    build: Callable[[date], list[Section]]
    audience: Audience
    role: StaffRole
    due_day: Parameter[int] | None = None
    """A report without one waits until its month is settled."""
    months: int = 1

    @property
    def needs_settlement(self) -> bool:
        return self.due_day is None

    def due_at(self, month: date) -> datetime | None:
        if self.due_day is None:
            return None
        following = add_months(month, self.months)
        return clock.at(following.replace(day=rulebook_for(following)[self.due_day]))


REPORTS: dict[str, Report] = {
    Kind.SUMMARY: Report(trading.summary, Audience.PUBLIC, StaffRole.TRADING, SUMMARY_DAY),
    Kind.TRADING: Report(trading.by_kind, Audience.MARKET, StaffRole.TRADING, SUMMARY_DAY),
    Kind.PRICES: Report(prices.sections, Audience.PUBLIC, StaffRole.SETTLEMENT),
    Kind.RISKS: Report(risks.sections, Audience.PUBLIC, StaffRole.RISK),
    Kind.SETTLEMENT: Report(settlement.sections, Audience.MARKET, StaffRole.SETTLEMENT),
    Kind.YEARLY: Report(
        trading.yearly, Audience.REGULATOR, StaffRole.TRADING, YEARLY_REPORT_DAY, months=12
    ),
}
