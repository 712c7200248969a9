"""Finding the other side of a bilateral contract, whose units the seller cannot list."""

from django.db.models import Q

from apps.core.actors import Actor
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.participants.models import Review, TradingUnit
from apps.participants.queries import active_units


def find_unit(text: str, *, generating: bool = False, field: str = "buyer") -> TradingUnit:
    """By its code, or by an organisation's name or credit code where that leaves no doubt."""
    return find_units(text, generating=generating, field=field, whole_entity=False)[0]


def find_units(
    text: str, *, generating: bool, whole_entity: bool, field: str = "buyer"
) -> list[TradingUnit]:
    """With `whole_entity`, a generator's name stands for all of its running units."""
    units = TradingUnit.objects.filter(status=Review.ACTIVE, organisation__status="active")
    if generating:
        units = units.filter(side=TradingUnit.Side.GENERATES)
    named = Q(organisation__name=text) | Q(organisation__credit_code=text.upper())
    with market_scope("the other side's unit is another tenant's"):
        for matches in (Q(code__iexact=text), named & Q(side=TradingUnit.Side.CONSUMES), named):
            found = list(units.filter(matches).select_related("organisation").order_by("id"))
            if len(found) == 1:
                return found
            if whole_entity and (running := [unit for unit in found if not unit.shut_down]):
                return running
            if found:
                reason = Phrase("%(name)s has several units. Give the unit's code.", name=text)
                raise Refusal(reason, code="several_units", field=field)
    reason = Phrase("No unit that can trade this matches “%(text)s”.", text=text[:200])
    raise Refusal(reason, code="unknown_unit", field=field)


def sides_of(
    actor: Actor, own: TradingUnit | None, theirs: list[TradingUnit], *, buys: bool
) -> tuple[list[TradingUnit], list[TradingUnit]]:
    """The selling units and the buying ones. Without `own`, all the actor's running units."""
    ours = [own] if own else list(active_units(actor).filter(shut_down=False))
    return (theirs, ours) if buys else (ours, theirs)


def full_name(unit: TradingUnit) -> str:
    return f"{unit.organisation.name} · {unit.code}"
