"""Reads about declared retail prices. Those that take no actor see what the caller's scope sees."""

from datetime import date, datetime

from django.db.models import Exists, Max, OuterRef, QuerySet
from django.urls import reverse

from apps.contracts.deliveries import volumes_in
from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import Kind, Role, StaffRole
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.participants.models import Binding
from apps.participants.queries import bindings_in
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import rulebook_for
from apps.settlement import parameters
from apps.settlement.gathering.monthly.volumes import holding_of, terms_of
from apps.settlement.models import DeclaredPrice
from apps.settlement.rules.lines import StatementLine
from apps.settlement.rules.monthly.buyers import BuyerMonth
from apps.settlement.rules.monthly.units import UnitMonth

ARTICLE = "SD-NONSPOT 151"


def declared_prices(actor: Actor) -> QuerySet[DeclaredPrice]:
    rows = DeclaredPrice.objects.select_related("account", "user", "retailer")
    return actor.own(rows, "user", "retailer", staff=(StaffRole.SETTLEMENT,))


def contract_prices(actor: Actor, month: date) -> list[StatementLine]:
    """A buyer's weighted prices, by component and over all. With no contracts there are none."""
    actor.require(Kind.RETAILER, Kind.WHOLESALE_USER, role=Role.VIEWER, active=False)
    rulebook, unit = rulebook_for(month), actor.tenant.units.first()
    if rulebook[SPOT_MARKET] or unit is None:
        return []
    with market_scope("a contract's volumes come with both its parties"):
        holdings = tuple(
            holding_of(each, each.volume if each.buyer_unit_id == unit.pk else -each.volume)
            for each in volumes_in(month, [unit.pk])
        )
    buyer = BuyerMonth(UnitMonth(unit.code, False, 0, holdings), terms_of(rulebook))
    return buyer.contract_prices()


def unanswered(rows: QuerySet[DeclaredPrice]) -> QuerySet[DeclaredPrice]:
    return rows.filter(status=DeclaredPrice.Status.DECLARED, answer_by__gt=clock.now())


def undeclared(month: date) -> QuerySet[Binding]:
    declared = DeclaredPrice.objects.filter(
        month=month, account=OuterRef("account"), retailer=OuterRef("retailer")
    )
    return bindings_in(month).exclude(Exists(declared))


def deadline(month: date) -> datetime:
    day = rulebook_for(month)[parameters.PRICE_DECLARATION_DAY]
    return clock.end_of(add_months(month, 1).replace(day=day))


def month_to_declare() -> date:
    """Last month until its deadline, and then this one."""
    last = add_months(clock.this_month(), -1)
    return last if clock.now() < deadline(last) else clock.this_month()


def url_of(month: date) -> str:
    return f"{reverse('settlement:prices')}?month={month_text(month)}"


def require_declared_month(month: date) -> None:
    name = month_text(month)
    if rulebook_for(month)[SPOT_MARKET]:
        reason = Phrase("In %(month)s retail prices are those of the packages.", month=name)
        raise Refusal(reason, code="not_declared", field="month")
    if month > clock.this_month():
        reason = Phrase("%(month)s has not begun yet.", month=name)
        raise Refusal(reason, code="too_early", field="month")


def require_prices_closed(month: date) -> None:
    """A month waits while a company can still declare a price, or a user answer one."""
    waiting = unanswered(DeclaredPrice.objects.filter(month=month))
    until = waiting.aggregate(last=Max("answer_by"))["last"] or clock.now()
    if undeclared(month).exists():
        until = max(until, deadline(month))
    if until > clock.now():
        reason = Phrase(
            "Retail prices for %(month)s can be declared or answered until %(time)s.",
            month=month_text(month),
            time=clock.moment_text(until),
        )
        raise Refusal(reason, code="prices_open", article=ARTICLE)
