"""What a change to the rulebook finds already announced here."""

from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.monthly.models import Round
from apps.rulebook.comparison import rests_on


@rests_on(
    "rounds.",
    "auctions.",
    "trading.",
    "market.",
    "contracts.",
    label=_("Trading rounds already announced"),
    effect=_("What was announced stands. Steps still to come follow the new value."),
)
def rounds(month: date) -> QuerySet[Round]:
    ended = (Round.Status.PUBLISHED, Round.Status.CALLED_OFF)
    return Round.objects.filter(start__gte=month).exclude(status__in=ended)
