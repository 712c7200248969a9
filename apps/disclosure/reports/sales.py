"""The month's retail bills, added up."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from django.db.models import Count, F, Q, Sum

from apps.core.models import Organisation
from apps.core.phrases import Phrase
from apps.core.units import Kwh
from apps.disclosure.rules.anonymity import FEWEST_PARTICIPANTS, Customers
from apps.disclosure.rules.rankings import Sales
from apps.retail.models import ContractMonth
from apps.retail.parameters import CAP_UPLIFT
from apps.rulebook.queries import rulebook_for

THIN = Phrase(
    "A price is left blank if it comes from fewer than %(count)s customers or nearly all from one, "
    "or if it would give such a price away.",
    count=FEWEST_PARTICIPANTS,
)


def sales_by(column: str, month: date) -> dict[Any, Sales]:
    # A bill's cap price is its reference price with the cost adders and the uplift.
    at_reference = F("energy") * (F("cap_price") - rulebook_for(month)[CAP_UPLIFT])
    totals = (
        ContractMonth.objects.filter(month=month)
        .values_list(column)
        .annotate(
            accounts=Count("id"),
            uncapped=Count("id", filter=Q(cap=False)),
            settled=Sum("energy", default=0),
            paid=Sum(F("payable") - F("green_charge"), default=0),
            at_reference=Sum(at_reference),
        )
    )
    return {key: Sales(*figures) for key, *figures in totals.order_by(column)}


def customers_by(column: str, month: date) -> Mapping[Any, Customers]:
    """A user counts once, however many accounts it has."""
    rows = ContractMonth.objects.filter(month=month, energy__gt=0)
    found: dict[Any, dict[Any, Kwh]] = defaultdict(dict)
    for key, user, energy in rows.values_list(column, "user").annotate(Sum("energy")):
        found[key][user] = energy
    return found


def names_of(ids: Iterable[int]) -> dict[int, str]:
    return dict(Organisation.objects.filter(pk__in=list(ids)).values_list("pk", "name"))
