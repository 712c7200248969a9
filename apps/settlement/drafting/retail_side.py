"""What the retail accounts' statements leave for the organisations'."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Count, QuerySet, Sum

from apps.core.models import Kind
from apps.settlement import queries
from apps.settlement.drafting.freezing import GAPS_NAMED
from apps.settlement.gathering.entries import WAITS_FOR_TOTALS
from apps.settlement.models import Statement
from apps.settlement.rules.customers import Customers


@dataclass
class RetailSide:
    """Each mapping is by retail company."""

    is_whole_market: bool
    customers: dict[int, Customers] = field(default_factory=dict)
    held: dict[int, list[Any]] = field(default_factory=lambda: defaultdict(list))

    def hold(self, retailer_id: int, gaps: list[Any]) -> None:
        reasons = self.held[retailer_id]
        reasons += [gap for gap in gaps if gap not in reasons][: GAPS_NAMED - len(reasons)]

    @property
    def holds_everybody(self) -> bool:
        return self.is_whole_market and bool(self.held)

    def gaps_for(self, organisation_id: int) -> list[Any]:
        if organisation_id in self.held:
            return self.held[organisation_id]
        return [WAITS_FOR_TOTALS.to_json()] if self.holds_everybody else []

    def facts_for(self, organisation_id: int, kind: str) -> dict[str, Any]:
        if kind != Kind.RETAILER or self.gaps_for(organisation_id):
            return {}
        return {"customers": self.customers.get(organisation_id, Customers()).to_json()}


def customers_of(statements: QuerySet[Statement]) -> dict[int, Customers]:
    bills = statements.filter(kind=Kind.RETAIL_USER, results__has_key="payable")
    totals = bills.values_list("retailer").annotate(
        Count("pk"),
        Sum("energy"),
        billed=Sum(queries.companys_part()),
        relief=Sum(queries.result("cap_relief")),
    )
    return {
        retailer: Customers(count, energy, charge + relief, relief)
        for retailer, count, energy, charge, relief in totals
    }
