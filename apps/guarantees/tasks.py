from datetime import timedelta

from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.sweep import due, for_each
from apps.guarantees import queries
from apps.guarantees.models import Call, Guarantee, Loan
from apps.guarantees.services import calls, expiry, loans


@due(label=_("Expire guarantees"))
def expire() -> None:
    over = Guarantee.objects.filter(status=Guarantee.Status.ACCEPTED, end__lte=clock.today())
    for_each(over, expiry.expire)


@due(every=timedelta(hours=1), label=_("Send reminders about guarantees"))
def remind() -> None:
    now = clock.now()
    for_each(queries.expiring(), expiry.warn)
    for_each(Loan.objects.filter(status=Loan.Status.REQUESTED, call_by__lte=now), loans.lapse)
    for_each(Loan.objects.filter(status=Loan.Status.LENT, due_back_at__lte=now), loans.chase)
    late = Call.objects.filter(status=Call.Status.REFUND_DUE, refund_by__lte=now)
    for_each(late, calls.chase_refund)
