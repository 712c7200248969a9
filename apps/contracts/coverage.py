"""Which users buy in the market in a month, and which from the grid company (SD-NONSPOT 25; FJ 12).

Each is a condition on accounts, and needs the market scope.
"""

from datetime import date

from django.db.models import Exists, F, OuterRef, Q

from apps.contracts.models import Party
from apps.core.models import Kind
from apps.core.months import add_months
from apps.participants.models import Binding
from apps.participants.parameters import WHOLESALE_LAST_RESORT
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import rulebook_for

_WHOLESALE_USER = Q(organisation__kind=Kind.WHOLESALE_USER)


def traded_before(month: date) -> Q:
    """Of the entity, so that a move between wholesale and retail does not wipe it out."""
    code = OuterRef("organisation__credit_code")
    retail = Binding.objects.filter(user__credit_code=code, start__lt=month, end__gt=F("start"))
    wholesale = Party.objects.filter(
        _WHOLESALE_USER, organisation__credit_code=code, contract__start__lt=month
    )
    return Q(Exists(retail)) | Q(Exists(wholesale))


def wholesale_without_a_contract(month: date) -> Q:
    """A contract counts for its whole term, even in a month for which it has no volume."""
    running = Party.objects.filter(
        organisation=OuterRef("organisation"),
        contract__start__lt=add_months(month, 1),
        contract__end__gt=month,
    )
    return _WHOLESALE_USER & ~Q(Exists(running))


def wholesale_in_the_market(month: date) -> Q:
    """The grid company bills the other wholesale users, at the catalogue or last-resort price."""
    rulebook = rulebook_for(month)
    wholesale = Q(organisation__kind__in=(Kind.WHOLESALE_USER, Kind.STORAGE))
    if rulebook[WHOLESALE_LAST_RESORT]:
        return wholesale & ~wholesale_without_a_contract(month)
    if rulebook[SPOT_MARKET]:
        return wholesale
    return wholesale & (~_WHOLESALE_USER | traded_before(add_months(month, 1)))
