"""Publishing and overriding the monthly caps (SD-SPOT 7.2.6, 7.3.3, 10.3.1)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta

from django.db.models import F, QuerySet
from django.urls import reverse

from apps.contracts import parameters
from apps.contracts.models import Position
from apps.contracts.rules import caps
from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.explanations import Line
from apps.core.locks import Lock, locked
from apps.core.models import Kind, StaffRole
from apps.core.months import add_months, month_of, month_text, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, Kwh
from apps.metering.queries import monthly_totals
from apps.notices.services import notify
from apps.participants.models import Account, Binding, Review, TradingUnit
from apps.rulebook.queries import Rulebook, rulebook_for
from apps.rulebook.rules.calendar import ONE_DAY

_STAFF = (StaffRole.TRADING, StaffRole.RISK)
_CAP_FIELDS = ["net_cap", "turnover_cap", "workings", "published_on"]
_ORGANISATIONS_AT_ONCE = 50


def trading_units() -> QuerySet[TradingUnit]:
    units = TradingUnit.objects.filter(status=Review.ACTIVE, organisation__status="active")
    return units.select_related("organisation").order_by("organisation", "pk")


def published_months() -> list[date]:
    """From this month on."""
    rows = Position.objects.filter(month__gte=clock.this_month(), published_on__isnull=False)
    return list(rows.order_by("month").values_list("month", flat=True).distinct())


def publish(actor: Actor, last_month: date) -> None:
    """Compute every unit's caps from this month to `last_month`, or as far as they reach now."""
    actor.require_staff(StaffRole.TRADING)
    this_month = clock.this_month()
    _require_tradable(last_month, last_month, "last_month")
    end = add_months(max(last_month, *published_months(), this_month), 1)
    compute(trading_units(), months_between(this_month, end))
    text = Phrase("Published the caps up to %(month)s", month=month_text(last_month))
    audit.record(actor, text, actor.person or Position())


def bring_up_to_date() -> None:
    """Recompute at each month's end, and give a newly admitted unit its caps."""
    if months := published_months():
        month_end = month_of(clock.today() + ONE_DAY) - ONE_DAY
        fresh = Position.objects.filter(month=months[-1], published_on__gte=month_end)
        compute(trading_units().exclude(pk__in=fresh.values("unit")), months)


def compute(units: Iterable[TradingUnit], months: Sequence[date]) -> None:
    """A few organisations at a time, so that trading goes on meanwhile."""
    by_organisation = defaultdict(list)
    for unit in units:
        by_organisation[unit.organisation_id].append(unit)
    owners = sorted(by_organisation)
    rulebooks = {month: rulebook_for(month) for month in months}
    for first in range(0, len(owners), _ORGANISATIONS_AT_ONCE):
        some = owners[first : first + _ORGANISATIONS_AT_ONCE]
        _compute([unit for owner in some for unit in by_organisation[owner]], rulebooks)


def _compute(units: list[TradingUnit], rulebooks: dict[date, Rulebook]) -> None:
    today, rows = clock.today(), []
    past = _past_months([unit for unit in units if not unit.generates], list(rulebooks))
    for unit in units:
        for month, rulebook in rulebooks.items():
            net, turnover, lines = _caps(unit, past.get((unit.pk, month), {}), rulebook)
            row = Position(organisation_id=unit.organisation_id, unit=unit, month=month)
            row.net_cap, row.turnover_cap, row.published_on = net, turnover, today
            row.workings = [line.to_json() for line in lines]
            rows.append(row)
    with locked(Lock.ORGANISATION, *{unit.organisation_id for unit in units}):
        Position.objects.bulk_create(
            rows, update_conflicts=True, unique_fields=["unit", "month"], update_fields=_CAP_FIELDS
        )
        _extend_restrictions(units)
        held = Position.objects.filter(unit__in=units, month__in=rulebooks, turnover__gt=0)
        _warn_those_over(held.select_related("unit").defer("workings"), today)


def _caps(
    unit: TradingUnit, past: Mapping[date, Kwh], rulebook: Rulebook
) -> tuple[Kwh, Kwh, list[Line]]:
    if unit.generates:
        hours, f1 = rulebook[parameters.AVAILABLE_HOURS], rulebook[parameters.GENERATOR_NET]
        net, net_line = caps.generator_cap(unit.capacity_kw or 0, hours, f1)
    elif rulebook[parameters.USER_BASIS] is caps.UserBasis.SAME_MONTH:
        use = sum(total for month, total in past.items() if month.month == rulebook.month.month)
        net, net_line = caps.same_month_cap(use, rulebook[parameters.USER_NET])
    else:
        net, net_line = caps.user_cap(max(past.values(), default=0), rulebook[parameters.USER_NET])
    factor = parameters.GENERATOR_TURNOVER if unit.generates else parameters.USER_TURNOVER
    turnover, turnover_line = caps.turnover_cap(net, rulebook[factor])
    return net, turnover, [net_line, turnover_line]


def _past_months(
    units: list[TradingUnit], months: list[date]
) -> Mapping[tuple[int, date], Mapping[date, Kwh]]:
    """By unit and month: the last 12 months of the accounts that it then serves."""
    if not units or not months:
        return {}
    owners = {unit.organisation_id: unit for unit in units}
    retailers = [pk for pk, unit in owners.items() if unit.organisation.kind == Kind.RETAILER]
    own = Account.objects.filter(organisation__in=owners, status=Review.ACTIVE)
    bound = Binding.objects.filter(retailer__in=retailers, end__gt=months[0], start__lt=F("end"))
    served = [
        *bound.values_list("retailer", "account", "account__capacity_kva", "start", "end"),
        *(
            (*row, date.min, date.max)
            for row in own.values_list("organisation", "pk", "capacity_kva")
        ),
    ]
    use = _past_use({account: capacity for _, account, capacity, _, _ in served})
    # Accounts with the same term are added up first: a company has few terms and many accounts.
    by_term: dict[tuple[int, date, date], Counter[date]] = defaultdict(Counter)
    for owner, account, _, start, end in served:
        by_term[owner, start, end].update(use[account])
    totals: dict[tuple[int, date], Counter[date]] = defaultdict(Counter)
    for (owner, start, end), past in by_term.items():
        for month in months:
            if start <= month < end:
                totals[owners[owner].pk, month].update(past)
    return totals


def _past_use(capacities: dict[int, int]) -> dict[int, dict[date, Kwh]]:
    """An account with no history is estimated from its installed capacity (SD-SPOT 7.2.4)."""
    end = clock.this_month()
    start = add_months(end, -12)
    use: dict[int, dict[date, Kwh]] = defaultdict(dict)
    for (account, month), total in monthly_totals(capacities, start, end).items():
        use[account][month] = total
    rulebook = rulebook_for(end)
    # Where one particular month counts, its lack of readings must not read as no use.
    each_month = rulebook[parameters.USER_BASIS] is caps.UserBasis.SAME_MONTH
    for account in capacities.keys() if each_month else capacities.keys() - use.keys():
        estimate = capacities[account] * rulebook[parameters.ESTIMATED_HOURS]
        use[account] = dict.fromkeys(months_between(start, end), estimate) | use[account]
    return use


def _warn_those_over(positions: Iterable[Position], today: date) -> None:
    """A cap that falls further does not put off the day already set."""
    for position in positions:
        if (found := position.caps_on(today)) and position.net > found[0]:
            if position.reduce_by is None:
                days = rulebook_for(today)[parameters.REDUCE_DAYS]
                position.reduce_by = today + timedelta(days=days)
                position.save(update_fields=["reduce_by"])
            text = Phrase(
                "%(unit)s holds %(net)s for %(month)s, which is over its new net cap of %(cap)s. "
                "Please reduce the position by %(day)s.",
                unit=position.unit,
                net=MWH.phrase(position.net),
                month=month_text(position.month),
                cap=MWH.phrase(found[0]),
                day=position.reduce_by,
            )
            key = f"over_cap:{position.pk}:{found[0]}:{position.reduce_by}"
            notify(position.organisation_id, text, _page(position.unit), key=key)


def drop_met_deadlines() -> None:
    """Of positions that are within their caps again, or whose month is over."""
    today = clock.today()
    for row in Position.objects.filter(reduce_by__isnull=False).defer("workings"):
        if row.month < month_of(today) or not row.is_over_cap(today):
            Position.objects.filter(pk=row.pk).update(reduce_by=None)


def check_override(start: date, end: date, net_cap: Kwh, turnover_cap: Kwh, reason: str) -> None:
    if not reason.strip():
        raise Refusal(Phrase("Give a reason."), field="reason")
    if min(net_cap, turnover_cap) < 0:
        field = "net_cap" if net_cap < 0 else "turnover_cap"
        raise Refusal(Phrase("This cannot be negative."), field=field)
    _require_tradable(start, add_months(end, -1))


def _require_tradable(first: date, last: date, field: str = "") -> None:
    """The longest term that can be agreed today starts next year."""
    year = clock.today().year
    furthest = date(year + rulebook_for(date(year + 1, 1, 1))[parameters.LONGEST_YEARS], 12, 1)
    if not clock.this_month() <= first <= last <= furthest:
        reason = Phrase("Choose a month from this one to %(month)s.", month=month_text(furthest))
        raise Refusal(reason, field=field)


def override(
    actor: Actor,
    unit: TradingUnit,
    start: date,
    end: date,
    *,
    net_cap: Kwh,
    turnover_cap: Kwh,
    reason: str,
    until: date | None = None,
) -> None:
    """Set the caps of the months from `start` up to `end`. With `until` they are temporary."""
    actor.require_staff(*_STAFF)
    today, months = clock.today(), months_between(start, end)
    check_override(start, end, net_cap, turnover_cap, reason)
    if until and until < today:
        raise Refusal(Phrase("That day has passed."), field="until")
    values = {
        "set_net_cap": net_cap,
        "set_turnover_cap": turnover_cap,
        "set_until": until,
        "set_reason": reason,
    }
    with locked(Lock.ORGANISATION, unit.organisation_id):
        Position.objects.bulk_create(
            [
                Position(organisation_id=unit.organisation_id, unit=unit, month=month, **values)
                for month in months
            ],
            update_conflicts=True,
            unique_fields=["unit", "month"],
            update_fields=list(values),
        )
        _extend_restrictions([unit])
        _warn_those_over(Position.objects.filter(unit=unit, month__in=months), today)
        text = Phrase(
            "The centre set the caps of %(unit)s for %(first)s to %(last)s: net %(net)s, "
            "turnover %(turnover)s. Reason: %(reason)s",
            unit=unit,
            first=month_text(months[0]),
            last=month_text(months[-1]),
            net=MWH.phrase(net_cap),
            turnover=MWH.phrase(turnover_cap),
            reason=reason,
        )
        _tell(actor, unit, text)


def lift_override(actor: Actor, unit: TradingUnit, month: date) -> None:
    """Go back to the computed caps."""
    actor.require_staff(*_STAFF)
    with locked(Lock.ORGANISATION, unit.organisation_id):
        position = Position.objects.filter(unit=unit, month=month)
        rows = position.filter(set_net_cap__isnull=False)
        if rows.update(set_net_cap=None, set_turnover_cap=None, set_until=None, set_reason=""):
            _warn_those_over(position, clock.today())
            _tell(actor, unit, Phrase("The computed caps of %(unit)s apply again.", unit=unit))


def restrict(actor: Actor, unit: TradingUnit, net_cap: Kwh, turnover_cap: Kwh) -> None:
    """Temporary limits on every month (SD-SPOT 10.3.2). They only ever lower its caps."""
    actor.require_staff(StaffRole.RISK)
    if min(net_cap, turnover_cap) < 0:
        raise Refusal(Phrase("This cannot be negative."))
    with locked(Lock.ORGANISATION, unit.organisation_id):
        rows = Position.objects.filter(unit=unit, month__gte=clock.this_month())
        if not rows.update(temporary_net_cap=net_cap, temporary_turnover_cap=turnover_cap):
            raise Refusal(Phrase("No caps are published yet."), code="limits_unpublished")
        _warn_those_over(rows, clock.today())
        text = Phrase(
            "Until its margin call is met, %(unit)s is limited to a net %(net)s and a turnover "
            "of %(turnover)s a month.",
            unit=unit,
            net=MWH.phrase(net_cap),
            turnover=MWH.phrase(turnover_cap),
        )
        _tell(actor, unit, text)


def end_restriction(organisation_id: int) -> None:
    """The caller holds the organisation's lock, and tells it."""
    rows = Position.objects.filter(organisation=organisation_id)
    rows.update(temporary_net_cap=None, temporary_turnover_cap=None)


def _extend_restrictions(units: list[TradingUnit]) -> None:
    """To months that have had their caps since."""
    restricted = Position.objects.filter(unit__in=units, temporary_net_cap__isnull=False)
    latest = restricted.order_by("unit_id", "-month").distinct("unit_id")
    for limits in latest.values("unit", "temporary_net_cap", "temporary_turnover_cap"):
        rows = Position.objects.filter(unit=limits["unit"], month__gte=clock.this_month())
        rows.update(**limits)


def _tell(actor: Actor, unit: TradingUnit, text: Phrase) -> None:
    notify(unit.organisation_id, text, _page(unit))
    audit.record(actor, text, unit, organisation_id=unit.organisation_id)


def _page(unit: TradingUnit) -> str:
    return f"{reverse('contracts:positions')}?unit={unit.pk}"
