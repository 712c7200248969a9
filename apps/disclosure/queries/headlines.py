"""The prices on the public home page."""

from dataclasses import dataclass
from datetime import date

from apps.core.series import Series
from apps.core.units import Price, divide
from apps.disclosure.models import Publication
from apps.disclosure.queries.records import ANYBODY, current_publications
from apps.metering.models import PriceMonth


@dataclass(frozen=True)
class Prices:
    month: date
    hours: dict[PriceMonth.Kind, Series]

    def mean(self, kind: PriceMonth.Kind) -> Price | None:
        hours = self.hours.get(kind)
        return None if hours is None else divide(int(hours.sum()), len(hours))


def whole_month(month: date) -> Prices:
    """The unified prices that have every hour of the month."""
    found = dict(
        PriceMonth.objects.filter(month=month, node="", gaps=0).values_list("kind", "hours")
    )
    return Prices(month, {kind: found[kind] for kind in PriceMonth.Kind if kind in found})


def latest_prices() -> Prices | None:
    whole = PriceMonth.objects.filter(node="", gaps=0).order_by("-month")
    month = whole.values_list("month", flat=True).first()
    return whole_month(month) if month else None


def latest_retail_price() -> tuple[Publication, Price] | None:
    """What all retail users paid on average, from the latest report that says."""
    report = current_publications(ANYBODY).filter(kind=Publication.Kind.PRICES).defer(None).first()
    if report is None:
        return None
    _, price = next(each for each in report.sections if each.key == "averages").rows[0]
    return (report, price) if isinstance(price, int) else None
