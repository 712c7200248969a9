"""What a participant, or staff, may read."""

import hashlib
from dataclasses import dataclass
from datetime import date

import numpy as np
from django.db.models import Prefetch, QuerySet

from apps.contracts.curves import months_of_term
from apps.contracts.ledger import Claim
from apps.contracts.models import (
    CapRequest,
    Contract,
    Delivery,
    Filing,
    LargeTrade,
    Party,
    Position,
)
from apps.contracts.parameters import CURVES, LIMIT_MECHANISM
from apps.contracts.rules.custom_curves import Hours
from apps.contracts.rules.explain import explain, name_of
from apps.contracts.rules.limits import LimitMechanism
from apps.contracts.rules.sides import raises_position
from apps.contracts.services.quota import Desk
from apps.core import series
from apps.core.actors import Actor
from apps.core.explanations import Line
from apps.core.models import StaffRole
from apps.core.months import hours_in
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Kwh
from apps.participants.models import Review, TradingUnit
from apps.rulebook.queries import Rulebook

STAFF = (StaffRole.TRADING, StaffRole.SETTLEMENT, StaffRole.RISK)


def units(actor: Actor) -> QuerySet[TradingUnit]:
    return actor.own(TradingUnit.objects.filter(status=Review.ACTIVE).order_by("id"), staff=STAFF)


def parties(actor: Actor) -> QuerySet[Party]:
    return actor.own(Party.objects.select_related("unit").order_by("-side"), staff=STAFF)


def contracts(actor: Actor) -> QuerySet[Contract]:
    """Each with `sides`: the caller's own, which are two if both units are the caller's."""
    rows = Contract.objects.filter(pk__in=parties(actor).values("contract"))
    sides = Prefetch("parties", parties(actor), to_attr="sides")
    return rows.select_related("product").prefetch_related(sides).order_by("-id")


def filings(actor: Actor) -> QuerySet[Filing]:
    rows = Filing.objects.select_related("seller", "buyer").order_by("-id")
    return actor.own(rows, "seller", "buyer", staff=(StaffRole.TRADING,))


def positions(actor: Actor) -> QuerySet[Position]:
    return actor.own(Position.objects.order_by("unit", "month"), staff=STAFF)


def large_trades(actor: Actor) -> QuerySet[LargeTrade]:
    rows = LargeTrade.objects.select_related("unit").order_by("-id")
    return actor.own(rows, staff=(StaffRole.TRADING,))


def cap_requests(actor: Actor) -> QuerySet[CapRequest]:
    rows = CapRequest.objects.select_related("unit").order_by("-id")
    return actor.own(rows, staff=(StaffRole.TRADING,))


def months_entered(contract: Contract) -> QuerySet[Delivery]:
    """Withdrawn ones too."""
    return Delivery.as_entered.filter(contract=contract).defer("hours").order_by("month")


def hours_of(contract: Contract, *, as_entered: bool = False) -> Hours:
    rows = months_entered(contract) if as_entered else contract.deliveries.all()
    stored = dict(rows.values_list("month", "hours"))
    return {
        month: stored[month] if month in stored else np.zeros(hours_in(month), dtype=np.int64)
        for month in months_of_term(contract.start, contract.end)
    }


def digest_of(hours: Hours) -> str:
    """Ties a contract's PDF to its hourly energy, which is too long to print."""
    packed = b"".join(series.pack(hours[month]) for month in sorted(hours))
    return hashlib.sha256(packed).hexdigest()


def hourly_position(unit: TradingUnit, month: date) -> dict[str, series.Series]:
    """A unit's signed contract energy, by kind of contract."""
    rows = Delivery.objects.filter(month=month, contract__parties__unit=unit.pk)
    by_kind: dict[str, series.Series] = {}
    for kind, side, hours in rows.values_list("contract__kind", "contract__parties__side", "hours"):
        sign = 1 if raises_position(side, generates=unit.generates) else -1
        by_kind[kind] = by_kind.get(kind, 0) + sign * hours
    return {kind: by_kind[kind] for kind in Contract.Kind.values if kind in by_kind}


def net_hours(by_kind: dict[str, series.Series], month: date) -> series.Series:
    return sum(by_kind.values(), np.zeros(hours_in(month), dtype=np.int64))


@dataclass(frozen=True)
class QuotaView:
    """A quota for a page. Where the unit cannot trade at all, `binds` says why."""

    side: str
    volume: Kwh | None
    binds: Phrase
    lines: list[Line]


def quota_view(desk: Desk, unit: TradingUnit, claim: Claim) -> QuotaView:
    try:
        desk.require_not_suspended()
        quota = desk.quota(unit, claim)
    except Refusal as refusal:
        return QuotaView(claim.side, None, refusal.phrase, [])
    return QuotaView(claim.side, quota.volume, name_of(quota.binding), explain(quota))


def has_curves(rulebook: Rulebook) -> bool:
    return rulebook[CURVES]


def has_daily_limits(rulebook: Rulebook) -> bool:
    return rulebook[LIMIT_MECHANISM] is LimitMechanism.CAPS
