"""Where lists that were loaded apart no longer fit together. The market cannot open on these."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import F, Q
from django.db.models.functions import TruncMonth

from apps.contracts.models import Contract
from apps.core import clock
from apps.core.months import month_text, months_between
from apps.core.phrases import Phrase
from apps.participants.models import Binding
from apps.participants.queries import bindings_in
from apps.risk.models import Bill
from apps.rulebook.queries import has_no_spot_market, rulebook_for
from apps.settlement.models import DeclaredPrice
from apps.takeover.models import ExportedCurve

MOST = 100


def between_lists() -> Iterator[Phrase]:
    for binding in Binding.objects.filter(_BEYOND_THE_HOLDING).select_related("account")[:MOST]:
        yield Phrase(
            "%(number)s covers months in which its user does not hold account %(account)s. "
            "Shorten or void it.",
            number=binding.reference,
            account=binding.account,
        )
    unused = ExportedCurve.objects.filter(is_used=False).values("number")
    for contract in Contract.objects.filter(taken_over=True, number__in=unused)[:MOST]:
        yield Phrase(
            "%(number)s has a new curve. Load the wholesale contracts again.", number=contract
        )


def with_opening_in(first_month: date) -> Iterator[Phrase]:
    yield from between_lists()
    for bill in Bill.objects.filter(taken_over=True, month__gte=first_month)[:MOST]:
        yield Phrase(
            "The old system billed %(month)s, in bill %(number)s. Void it, or begin later.",
            month=month_text(bill.month),
            number=bill,
        )


def cautions(first_month: date) -> Iterator[Phrase]:
    """What is allowed, but costs money if it was overlooked."""
    for month in months_between(first_month, clock.this_month()):
        declared = DeclaredPrice.objects.filter(month=month).values("account")
        lacking = bindings_in(month).exclude(account__in=declared)
        if has_no_spot_market(rulebook_for(month)) and (count := lacking.count()):
            yield Phrase(
                "Accounts with no declared price for %(month)s, which will get the default "
                "price: %(count)s.",
                month=month_text(month),
                count=f"{count:,}",
            )


_BEYOND_THE_HOLDING = Q(taken_over=True, end__gt=F("start")) & (
    Q(start__lt=TruncMonth("account__held_from"))
    | Q(account__held_until__lte=TruncMonth(F("end") - timedelta(days=1)))
)
