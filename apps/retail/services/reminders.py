"""Notices that time alone brings about. Each has a key, so it is sent once."""

from datetime import timedelta

from django.db.models import Exists, F, OuterRef, QuerySet

from apps.core import clock
from apps.core.months import add_months
from apps.core.phrases import Phrase
from apps.notices.services import notify
from apps.participants.models import Binding
from apps.retail.models import RetailContract


def tell_cooling_off_is_over() -> None:
    now = clock.now()
    waiting = RetailContract.objects.filter(
        status=RetailContract.Status.CHOSEN,
        acknowledgement=None,
        cooling_ends_at__range=(now - timedelta(days=7), now),
    )
    for contract in waiting:
        text = Phrase(
            "The cooling-off for account %(account)s is over. Sign and upload the "
            "acknowledgement, or choose the cap.",
            account=contract.account_number,
        )
        notify(contract.user_id, text, contract.get_absolute_url(), key=f"cooled:{contract.pk}")


def due_for_renewal(contracts: QuerySet[RetailContract]) -> QuerySet[RetailContract]:
    """In their last two months, with nothing to follow that the current scope can see."""
    following = Binding.objects.filter(
        account=OuterRef("account"),
        start__lte=OuterRef("runs_until"),
        end__gt=OuterRef("runs_until"),
    )
    this_month = clock.this_month()
    ending = contracts.filter(
        status=RetailContract.Status.FILED,
        runs_until__gt=this_month,
        runs_until__lte=add_months(this_month, 2),
    )
    return ending.exclude(runs_until=F("start")).exclude(Exists(following))


def tell_of_expiry() -> None:
    for contract in due_for_renewal(RetailContract.objects.all()).iterator():
        last_day = contract.runs_until - timedelta(days=1)
        text = Phrase(
            "Contract %(number)s ends on %(day)s, and nothing follows it yet.",
            number=contract.number,
            day=last_day,
        )
        key = f"expiry:{contract.pk}:{last_day}"
        notify(contract.user_id, text, contract.get_absolute_url(), sms=True, key=key)
