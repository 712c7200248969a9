"""What a change to the rulebook finds already announced here."""

from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.auctions.models import TradingSession
from apps.rulebook.comparison import rests_on


@rests_on(
    "auctions.",
    "trading.",
    "market.spot",
    label=_("Trading sessions already announced"),
    effect=_("They keep the times, steps, price band and matching rules that were announced."),
)
def sessions(month: date) -> QuerySet[TradingSession]:
    return TradingSession.objects.filter(status=TradingSession.Status.ANNOUNCED, day__gte=month)
