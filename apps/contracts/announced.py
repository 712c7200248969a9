"""What a change to the rulebook finds already announced here."""

from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.contracts.models import Contract, Position, Product
from apps.rulebook.comparison import rests_on

_CURVES = ("market.time_of_use", "contracts.day_curves")


@rests_on(
    *_CURVES,
    label=_("Products already listed"),
    effect=_("They keep the curves that they were listed with, also in later sessions."),
)
def products(month: date) -> QuerySet[Product]:
    return Product.objects.filter(end__gt=month).exclude(term=Product.Term.BASE)


@rests_on(
    *_CURVES,
    "market.spot",
    "trading.lowest_price",
    "trading.highest_price",
    label=_("Wholesale contracts in force"),
    effect=_("They keep their prices and their hourly energy."),
)
def contracts(month: date) -> QuerySet[Contract]:
    return Contract.objects.filter(end__gt=month)


@rests_on(
    *("limits.f1", "limits.y1", "limits.f2", "limits.y2", "limits.user_basis"),
    *("limits.available_hours", "limits.estimated_hours", "limits.mechanism"),
    label=_("Caps already published"),
    effect=_("They stand until the caps are next computed, at the month's end or by staff."),
)
def caps(month: date) -> QuerySet[Position]:
    published = Position.objects.filter(month__gte=month, published_on__isnull=False)
    return published.select_related("unit")
