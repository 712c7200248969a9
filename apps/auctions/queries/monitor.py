"""The market monitor's findings for the contracts traded in one month. Needs the market scope."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Q, QuerySet, Sum

from apps.auctions import parameters
from apps.auctions.models import OrderBook
from apps.auctions.rules.monitor import Concentration, is_outlier, median_price
from apps.contracts.models import Contract, Party
from apps.contracts.parameters import COMPOSITE_MINIMUM
from apps.core.months import add_months
from apps.core.units import Price
from apps.rulebook.queries import Rulebook, rulebook_for

MOST_SHOWN = 100
_TRADED = (Contract.Kind.BILATERAL, Contract.Kind.AUCTION, Contract.Kind.LISTING)


@dataclass(frozen=True)
class SideShares:
    side: str
    concentration: Concentration
    is_high: bool


@dataclass(frozen=True)
class Findings:
    sides: list[SideShares]
    outliers: list[tuple[Contract, Price]]
    """Each with the median that it lies far from, the furthest first."""
    thin_books: list[OrderBook]


def findings(month: date) -> Findings:
    rulebook, end = rulebook_for(month), add_months(month, 1)
    traded = Contract.objects.filter(kind__in=_TRADED, traded_on__gte=month, traded_on__lt=end)
    closed = OrderBook.objects.filter(
        stage=OrderBook.Stage.CLOSED, session__day__gte=month, session__day__lt=end
    )
    counted = closed.annotate(trade_count=Count("trades", filter=Q(trades__void_reason="")))
    thin = counted.filter(trade_count__lt=rulebook[COMPOSITE_MINIMUM]).select_related(
        "session", "product"
    )
    return Findings(
        _sides(traded, rulebook),
        _outliers(traded, rulebook),
        list(thin.order_by("-session__day", "id")[:MOST_SHOWN]),
    )


def _sides(traded: QuerySet[Contract], rulebook: Rulebook) -> list[SideShares]:
    parties, sides = Party.objects.filter(contract__in=traded), []
    for side in ("sell", "buy"):
        totals = (
            parties.filter(side=side).values_list("organisation").annotate(Sum("contract__volume"))
        )
        if found := Concentration.of([volume for _, volume in totals]):
            is_high = (
                found.top_four > rulebook[parameters.TOP_FOUR_LIMIT]
                or found.hhi > rulebook[parameters.HHI_LIMIT]
            )
            sides.append(SideShares(side, found, is_high))
    return sides


def _outliers(traded: QuerySet[Contract], rulebook: Rulebook) -> list[tuple[Contract, Price]]:
    """An auction trade is set against its product; any other against those with no product."""
    alike = defaultdict(list)
    for pk, product, price, volume in traded.values_list("pk", "product", "price", "volume"):
        alike[product].append((pk, price, volume))
    far, tolerance = [], rulebook[parameters.OUTLIER_TOLERANCE]
    for deals in alike.values():
        median = median_price([(price, volume) for _, price, volume in deals])
        far += [
            (abs(price - median), pk, median)
            for pk, price, _ in deals
            if is_outlier(price, median, tolerance)
        ]
    shown = sorted(far, reverse=True)[:MOST_SHOWN]
    contracts = Contract.objects.select_related("product").in_bulk([pk for _, pk, _ in shown])
    return [(contracts[pk], median) for _, pk, median in shown]
