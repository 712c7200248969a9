"""What settlement has worked out, and the grid company has yet to bill. Needs the market scope."""

from collections import Counter
from datetime import date

from apps.core.months import month_of, month_text
from apps.core.units import Fen
from apps.risk.models import Bill
from apps.risk.queries import companies
from apps.settlement.queries import FinalAmount, final_wholesale_amounts, unbilled_days


class _Billed:
    """A bill recorded by hand stands for its month's days and first statement."""

    def __init__(self, company_ids: list[int]) -> None:
        standing = Bill.objects.filter(organisation__in=company_ids, cancelled_for="")
        rows = list(standing.values_list("organisation", "month", "direction", "statement"))
        self.statements = {statement for *_, statement in rows}
        self.months: set[tuple[int, date]] = {
            (company, month)
            for company, month, direction, statement in rows
            if direction == Bill.Direction.COLLECT and statement is None
        }

    def covers(self, final: FinalAmount) -> bool:
        by_hand = (final.organisation_id, final.month) in self.months and not final.is_correction
        return by_hand or final.statement_id in self.statements or not final.cost


def statements_to_bill() -> list[FinalAmount]:
    ids = list(companies().values_list("pk", flat=True))
    billed = _Billed(ids)
    return [final for final in final_wholesale_amounts(ids) if not billed.covers(final)]


def not_yet_billed(company_id: int) -> dict[str, Fen]:
    """By day, or by month once there is a final statement."""
    billed, amounts = _Billed([company_id]), Counter[str]()
    for final in final_wholesale_amounts([company_id]):
        if not billed.covers(final):
            amounts[month_text(final.month)] += final.cost
    for day, cost in unbilled_days([company_id]).values_list("day", "cost"):
        if (company_id, month_of(day)) not in billed.months:
            amounts[day.isoformat()] = cost
    return dict(sorted(amounts.items()))
