"""A company's risk, read from the contract book, its bills and the daily clearing.

It needs the market scope. The formulas are in `apps.guarantees.rules`.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from apps.contracts import pricing
from apps.contracts.deliveries import open_positions
from apps.contracts.models import Party
from apps.core import clock
from apps.core.explanations import Line
from apps.core.months import add_months, month_of, months_between
from apps.core.refusals import Refusal
from apps.core.units import Kwh
from apps.guarantees.models import Purpose
from apps.guarantees.rules import requirement, settlement, trading
from apps.participants.presence import Presence
from apps.risk import clearing, parameters, queries, uncleared
from apps.risk.models import ExtraCover
from apps.risk.rules.late_days import late_line, less_billed
from apps.rulebook.queries import Rulebook, rulebook_for, working_calendar


@dataclass(frozen=True)
class RiskDay:
    """The day and its rules, read once for all the companies of a round."""

    today: date
    rulebook: Rulebook

    @classmethod
    def now(cls) -> "RiskDay":
        today = clock.today()
        return cls(today, rulebook_for(today))

    def working_days_on(self, count: int) -> date:
        """Risk control cannot wait for a missing calendar, so then every day counts."""
        try:
            return working_calendar().add_working_days(self.today, count)
        except Refusal:
            return self.today + timedelta(days=count)

    @cached_property
    def backlog(self) -> uncleared.Backlog:
        return uncleared.Backlog(self.today, self.rulebook)

    @cached_property
    def valid_through(self) -> dict[Purpose, date]:
        """How long a guarantee must last to count (SD-SPOT 10.2.3, 10.2.4)."""
        return {
            Purpose.TRADING: self.working_days_on(1),
            Purpose.SETTLEMENT: queries.next_payment_day(self.today, self.rulebook),
        }


def risk_lines(company_id: int, purpose: Purpose, day: RiskDay) -> list[Line]:
    if not day.rulebook[parameters.CONTROLS]:
        return []
    if purpose == Purpose.TRADING:
        lines = [trading.trading_line(holding) for holding in holdings(company_id, day)]
    else:
        lines = _settlement_lines(company_id, day)
    demanded = ExtraCover.objects.filter(organisation=company_id, purpose=purpose)
    return lines + [requirement.extra_line(each.amount, each.reason) for each in demanded]


def holdings(company_id: int, day: RiskDay) -> list[trading.Holding]:
    positions = open_positions(day.today, [company_id])
    paid = queries.losses_paid(company_id, day.today) if positions else {}
    return [
        trading.Holding(
            position.product.code,
            position.bought,
            position.cost,
            pricing.reference_price(position.product),
            pricing.price_move(day.rulebook),
            paid.get(position.product.pk, 0),
        )
        for position in positions
    ]


def _settlement_lines(company_id: int, day: RiskDay) -> list[Line]:
    unpaid = queries.owed().filter(organisation=company_id)
    bills = [settlement.Unpaid(*row) for row in unpaid.values_list("number", "due_on", "unpaid")]
    lines = settlement.bill_lines(bills, day.today)
    unbilled = clearing.unbilled(company_id)
    lines.append(settlement.cleared_line(unbilled.amounts))
    terms = settlement.UnclearedTerms(
        day.rulebook[parameters.UNCLEARED_DAYS],
        day.rulebook[parameters.UNCLEARED_PRICE],
        day.rulebook[parameters.UNCLEARED_FLOOR],
    )
    late = day.backlog.days_of(company_id, unbilled.closed)
    if counted := [each for each in less_billed(late, unbilled.ahead) if each.amount]:
        lines.append(late_line(counted, terms.price))
    recent = [each.day for each in late if each.day >= day.backlog.recent_from]
    customers = _customers(company_id, day.today, min(recent, default=day.today))
    if customers or late or _in_delivery(company_id, day.today):
        lines.append(settlement.uncleared_line(settlement.peak_of(customers), terms))
    return lines


def _customers(company_id: int, today: date, since: date) -> list[settlement.Customer]:
    """One that has just left counts until its last days are cleared."""
    declared: dict[int, Kwh] = {}
    for month in months_between(since, add_months(today, 1)):
        declared |= uncleared.customers_in(company_id, month)
    months = uncleared.history_of(declared, date(today.year - 1, 1, 1), date(today.year, 1, 1))
    return [settlement.Customer(months[account], yearly) for account, yearly in declared.items()]


def _in_delivery(company_id: int, today: date) -> bool:
    """The contracts of a company that has left the market lapse."""
    present = Presence(month_of(today)).units().filter(organisation=company_id)
    own = Party.objects.filter(unit__in=present)
    return own.filter(contract__start__lte=today, contract__end__gt=today).exists()
