from functools import partial
from typing import Any

from django.db.models import Count, Max, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.contracts.models import CompositePrice, Contract
from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.locks import Lock, locked
from apps.core.sweep import Work, due, for_each
from apps.guarantees.models import Purpose
from apps.risk import deliveries, queries
from apps.risk.exposure import RiskDay
from apps.risk.models import Checkpoint, MarginCall
from apps.risk.services import billing, disposals, reviews
from apps.settlement.models import DailyClearing, Run


@due(label=_("Assess and control risk"))
def control_risk() -> None:
    """One job, so that its steps keep their order: assess, then enforce, then dispose."""
    steps: list[Work] = [_assess, _enforce_deadlines, disposals.cancel_barred_orders]
    steps += [disposals.book_results, disposals.place_orders]
    for_each(steps, lambda step: step())


def _assess() -> None:
    day = RiskDay.now()
    contracts = _mark(Contract.objects.filter(end__gt=day.today))
    prices = _mark(CompositePrice.objects.all())
    cleared = _mark(DailyClearing.objects.filter(day__year__gte=day.today.year - 1))
    settled = _mark(Run.objects.filter(status=Run.Status.FINAL))
    rounds: dict[str, tuple[str, Work]] = {
        "emptied": (settled, _credit_emptied_months),
        "trading": (contracts + prices, partial(reviews.review_all, Purpose.TRADING, day)),
        "settlement": (cleared + settled, partial(reviews.review_all, Purpose.SETTLEMENT, day)),
        "deliveries": (
            contracts,
            lambda: for_each(deliveries.arrivals(day), deliveries.give_notice),
        ),
    }
    done = dict(Checkpoint.objects.values_list("name", "basis"))

    def run(name: str) -> None:
        marks, work = rounds[name]
        if done.get(name) != (basis := f"{day.today}{marks}"):
            work()
            Checkpoint.objects.update_or_create(name=name, defaults={"basis": basis})

    for_each(rounds, run)


def _credit_emptied_months() -> None:
    def credit(organisation_id: int) -> None:
        with locked(Lock.ORGANISATION, organisation_id):
            billing.credit_emptied_months(SYSTEM, organisation_id)

    emptied = queries.final_statements().filter(account=None, charge=0, energy=0)
    for_each(set(emptied.exclude(previous=None).values_list("organisation", flat=True)), credit)


def _mark(rows: QuerySet[Any]) -> str:
    """Changes when a row is added or replaced, in whichever order they commit."""
    return " {count}:{last}".format(**rows.aggregate(count=Count("pk"), last=Max("pk")))


def _enforce_deadlines() -> None:
    late = MarginCall.objects.filter(status=MarginCall.Status.OPEN, due_at__lte=clock.now())
    for_each(late, lambda call: reviews.review(call.organisation_id, [Purpose(call.purpose)]))
