"""Pre-listed offers, and awarding a past month's gap (SD-NONSPOT 114-119)."""

from datetime import date

from django.db.models import Q
from django.urls import reverse

from apps.contracts.coverage import wholesale_in_the_market
from apps.contracts.models import Position
from apps.contracts.services import filings
from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import Kind, StaffRole
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, Kwh, Price
from apps.metering.queries import monthly_totals, use_readings
from apps.monthly import parameters, queries
from apps.monthly.models import Award, Balancing, BalancingOffer, Outage, Round
from apps.monthly.rules.balancing import Offer, award
from apps.notices.services import notify_each
from apps.participants.models import Review, TradingUnit
from apps.participants.presence import Presence
from apps.participants.queries import bindings_in
from apps.participants.services.suspensions import Activity, require_not_suspended
from apps.rulebook.queries import rulebook_for

GAP_MONTHS_BACK = 2
"""The gap of last month is awarded for next month (SD-NONSPOT 114)."""


def offer(
    actor: Actor, unit: TradingUnit, month: date, up_price: Price | None, down_price: Price | None
) -> BalancingOffer:
    """It goes with the month's auction, and replaces the unit's earlier one (SD-NONSPOT 115).

    The audit trail gets no price, since staff can read it while the offers are sealed.
    """
    generator = actor.require(Kind.GENERATOR, Kind.STORAGE)
    actor.require_party(unit.organisation_id)
    require_not_suspended(generator.pk, Activity.TRADING)
    if not unit.generates or unit.shut_down or unit.status != Review.ACTIVE:
        raise Refusal(Phrase("Only a generating unit in service can offer."), field="unit")
    prices = {"up_price": up_price, "down_price": down_price}
    for name, price in prices.items():
        if price is not None:
            filings.require_price(price, rulebook_for(month), field=name)
    with locked(Lock.SESSION, f"balancing:{month}"):
        if month not in queries.months_taking_offers():
            reason = Phrase("Offers are taken from the month's auction notice until it closes.")
            raise Refusal(reason, code="outside_hours", article="SD-NONSPOT 115", field="month")
        details = {**prices, "organisation": generator, "offered_at": clock.now()}
        made, _ = BalancingOffer.objects.update_or_create(unit=unit, month=month, defaults=details)
        audit.record(actor, Phrase("Entered the balancing offer %(offer)s", offer=made), made)
    return made


def clear(actor: Actor, month: date) -> Balancing:
    """Once the month's auction is published, so that every unit's contracts are known."""
    actor.require_staff(StaffRole.TRADING)
    rulebook, gap_month = rulebook_for(month), add_months(month, -GAP_MONTHS_BACK)
    with locked(Lock.SESSION, f"balancing:{month}"):
        _require_ready(month)
        used, contracted = _buyers_use(gap_month), _buyers_contracts(gap_month)
        rows = BalancingOffer.objects.filter(month=month, unit__status=Review.ACTIVE)
        offers = {each.unit_id: each for each in rows.select_related("unit")}
        awards = award(used - contracted, _with_room(offers, month), rulebook[parameters.UP_SHARE])
        balancing = Balancing.objects.create(
            month=month,
            gap_month=gap_month,
            used=used,
            contracted=contracted,
            direction=Balancing.Direction.UP if used > contracted else Balancing.Direction.DOWN,
            awarded=abs(sum(awards.volumes.values())),
            price=awards.price,
            cleared_at=clock.now(),
        )
        Award.objects.bulk_create(
            Award(
                balancing=balancing,
                organisation_id=offers[unit].organisation_id,
                unit_id=unit,
                volume=volume,
            )
            for unit, volume in awards.volumes.items()
        )
        text = Phrase(
            "Pre-listed balancing for %(month)s is published: %(volume)s awarded.",
            month=month_text(month),
            volume=MWH.phrase(balancing.awarded),
        )
        offered = {each.organisation_id for each in offers.values()}
        notify_each(offered, text, reverse("monthly:balancing"))
        audit.record(actor, text, balancing)
    return balancing


def _require_ready(month: date) -> None:
    statuses = set(queries.monthly_auctions().filter(start=month).values_list("status", flat=True))
    if not rulebook_for(month)[parameters.BALANCING]:
        reason = Phrase("The rules for %(month)s have no balancing.", month=month_text(month))
    elif Balancing.objects.filter(month=month).exists():
        reason = Phrase("%(month)s is already balanced.", month=month_text(month))
    elif month < clock.this_month():
        reason = Phrase("That month has ended.")
    elif statuses != {Round.Status.PUBLISHED}:
        reason = Phrase("Publish the month's auction first.")
    else:
        return
    raise Refusal(reason, code="not_ready", article="SD-NONSPOT 114", field="month")


def _buyers_use(month: date) -> Kwh:
    end = add_months(month, 1)
    bound = Q(pk__in=bindings_in(month).values("account"))
    accounts = Presence(month).accounts().filter(wholesale_in_the_market(month) | bound)
    ids = list(accounts.values_list("pk", flat=True))
    use = {account: total for (account, _), total in monthly_totals(ids, month, end).items()}
    use |= use_readings(ids, month)
    if missing := len(ids) - len(use):
        reason = Phrase(
            "%(count)s account(s) have no complete reading for %(month)s.",
            count=missing,
            month=month_text(month),
        )
        raise Refusal(reason, code="readings_missing", field="month")
    return sum(use.values())


def _buyers_contracts(month: date) -> Kwh:
    rows = Position.objects.filter(month=month, unit__side=TradingUnit.Side.CONSUMES)
    return sum(row.net for row in rows.defer("workings"))


def _with_room(offers: dict[int, BalancingOffer], month: date) -> list[Offer]:
    stopped = set(Outage.objects.filter(month=month).values_list("unit", flat=True))
    positions = Position.objects.filter(month=month, unit__in=offers).defer("workings")
    listed, today = [], clock.today()
    for position in positions:
        each, caps = offers[position.unit_id], position.caps_on(today)
        listed.append(
            Offer(
                each.unit_id,
                each.unit.capacity_kw or 0,
                each.up_price,
                each.down_price,
                contracts=position.market_net,
                spare=caps[0] - position.net if caps else 0,
                scheduled=each.unit_id not in stopped,
            )
        )
    return listed
