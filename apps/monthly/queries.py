"""What participants, the dispatch centre and settlement read."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction

from django.db.models import Q, QuerySet

from apps.auctions.queries.sessions import WATCHERS
from apps.contracts import queries as book
from apps.contracts.models import Contract, Cycle, Position
from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import Kind, Role, StaffRole
from apps.core.months import add_months, hours_in, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import MISSING
from apps.core.tenancy import market_scope
from apps.core.units import Kwh
from apps.metering.queries import generation_readings, generation_series
from apps.monthly.models import (
    Award,
    Balancing,
    BalancingOffer,
    Outage,
    PlanExplanation,
    Plant,
    Result,
    Round,
)
from apps.monthly.parameters import BALANCING, ORDER_OF_BUSINESS, PUBLISHING_DAYS, REVIEW_DAYS
from apps.participants.models import Review, TradingUnit
from apps.rulebook.queries import Rulebook, rulebook_for, working_calendar

_STAFF = (StaffRole.TRADING,)


def has_rounds(rulebook: Rulebook) -> bool:
    return bool(rulebook[ORDER_OF_BUSINESS].kinds)


def has_balancing(rulebook: Rulebook) -> bool:
    return rulebook[BALANCING]


def require_rounds(month: date) -> None:
    if not has_rounds(rulebook_for(month)):
        reason = Phrase("The rules for %(month)s have no trading rounds.", month=month_text(month))
        raise Refusal(reason, code="not_in_rulebook", field="month")


def _require_watcher(actor: Actor) -> None:
    if not actor.is_staff:
        actor.require(*WATCHERS, role=Role.VIEWER)


def rounds(actor: Actor) -> QuerySet[Round]:
    _require_watcher(actor)
    return Round.objects.select_related("session").order_by("-opens_at", "-id")


def rounds_in_hand() -> QuerySet[Round]:
    """Closed, and not yet published."""
    closed = Q(status=Round.Status.ANNOUNCED, closes_at__lte=clock.now())
    later = Q(status__in=(Round.Status.CHECKING, Round.Status.CHECKED))
    return Round.objects.filter(closed | later).order_by("closes_at", "id")


def step_due(round_: Round) -> datetime | None:
    """When its review, its security check or its publication is due, whichever comes next."""
    if round_.phase is Round.Phase.CHECKING:
        return round_.check_by
    if round_.phase not in (Round.Phase.CLOSED, Round.Phase.CHECKED):
        return None
    # A round with nothing to check is published within the time for its review.
    since, days = round_.closes_on, REVIEW_DAYS
    if round_.checked_at:
        since, days = clock.day_of(round_.checked_at), PUBLISHING_DAYS
    count = rulebook_for(round_.start)[days][round_.kind]
    return clock.end_of(working_calendar().add_working_days(since, count))


def results(actor: Actor) -> QuerySet[Result]:
    rows = Result.objects.select_related("round", "unit", "signed_by").order_by("-id")
    return actor.own(rows, staff=_STAFF)


def changeable_contracts(actor: Actor, month: date) -> QuerySet[Contract]:
    """The long bilateral contracts that a reduction or a plan adjustment can change."""
    return book.contracts(actor).filter(
        kind=Contract.Kind.BILATERAL,
        cycle__in=(Cycle.ANNUAL, Cycle.MULTI_MONTH),
        start__lte=month,
        end__gt=month,
    )


def own_use_rate(unit: TradingUnit) -> Fraction:
    plant = Plant.objects.filter(unit=unit).first()
    if plant is None:
        reason = Phrase(
            "The dispatch centre has not entered the own-use rate of %(unit)s.", unit=unit.code
        )
        raise Refusal(reason, code="no_own_use_rate", article="SD-NONSPOT 105")
    return plant.own_use_rate


def monthly_auctions() -> QuerySet[Round]:
    rows = Round.objects.filter(kind=Round.Kind.AUCTION, cycle=Cycle.MONTHLY)
    return rows.exclude(status=Round.Status.CALLED_OFF)


def months_taking_offers() -> list[date]:
    coming = monthly_auctions().filter(closes_at__gt=clock.now())
    months = coming.exclude(start__in=Balancing.objects.values("month"))
    return [m for m in sorted({each.start for each in months}) if has_balancing(rulebook_for(m))]


def months_to_balance() -> list[date]:
    done = Balancing.objects.values("month")
    ready = monthly_auctions().filter(status=Round.Status.PUBLISHED, start__gte=clock.this_month())
    months = ready.exclude(start__in=done).filter(start__in=BalancingOffer.objects.values("month"))
    return sorted(set(months.values_list("start", flat=True)))


def offers(actor: Actor) -> QuerySet[BalancingOffer]:
    """An organisation's own, whoever asks: they are sealed."""
    rows = BalancingOffer.objects.filter(organisation=actor.tenant)
    return rows.select_related("unit").order_by("-month", "unit")


def balancings(actor: Actor) -> QuerySet[Balancing]:
    _require_watcher(actor)
    return Balancing.objects.order_by("-month")


def awards(actor: Actor) -> QuerySet[Award]:
    return actor.own(Award.objects.select_related("balancing", "unit"), staff=_STAFF)


def balancing_in(month: date) -> Balancing | None:
    """The one whose awards apply to `month`."""
    return Balancing.objects.filter(month=month).first()


def awards_in(month: date) -> dict[int, Kwh]:
    """By unit: above 0 for up, below 0 for down."""
    return dict(Award.objects.filter(balancing__month=month).values_list("unit", "volume"))


@dataclass(frozen=True)
class Breakdown:
    priority: Kwh
    market: Kwh
    balancing: Kwh
    own_use_rate: Fraction | None


@dataclass(frozen=True)
class GenerationPlan:
    """A unit's contracts for a month, added up, and how far it has got (SD-NONSPOT 131, 132)."""

    id: int
    code: str
    name: str
    scheduled: bool
    capability: Kwh | None
    """Published with the plan (SD-NONSPOT 110)."""
    planned: Kwh
    generated: Kwh | None
    metered: Fraction
    """The share of the month's hours that have a reading."""
    breakdown: Breakdown | None
    """Only for the unit's owner and for those who oversee the market."""

    @property
    def progress(self) -> Fraction | None:
        if self.generated is None or self.planned <= 0:
            return None
        return Fraction(self.generated, self.planned)


def generating_units() -> QuerySet[TradingUnit]:
    units = TradingUnit.objects.filter(status=Review.ACTIVE, side=TradingUnit.Side.GENERATES)
    return units.order_by("code")


def planned_units(actor: Actor, month: date) -> QuerySet[TradingUnit]:
    """To be read in the market scope. Under rules that publish no plans, there are none."""
    _require_watcher(actor)
    return generating_units() if has_rounds(rulebook_for(month)) else TradingUnit.objects.none()


def generation_plans(
    actor: Actor, units: Sequence[TradingUnit], month: date
) -> list[GenerationPlan]:
    oversees = actor.oversees(Kind.DISPATCH, Kind.GRID, Kind.REGULATOR)
    with market_scope("every unit's plan and progress is published"):
        rows = Position.objects.filter(unit__in=units, month=month).defer("workings")
        positions = {row.unit_id: row for row in rows}
        rates = {each.unit_id: each.own_use_rate for each in Plant.objects.filter(unit__in=units)}
        stopped = set(Outage.objects.filter(month=month).values_list("unit", flat=True))
        awarded, output = awards_in(month), generation_series(units, month)
        readings = generation_readings(units, month)
    plans, today = [], min(clock.today(), add_months(month, 1))
    for unit in units:
        position, hours = positions.get(unit.pk) or Position(), output.get(unit.pk)
        read = None if hours is None else hours[hours != MISSING]
        generated = int(read.sum()) if read is not None and len(read) else None
        metered = Fraction(0 if read is None else len(read), hours_in(month))
        if unit.pk in readings:
            generated, metered = readings[unit.pk], Fraction(1)
        caps = position.caps_on(today)
        breakdown = Breakdown(
            position.net - position.market_net,
            position.market_net,
            awarded.get(unit.pk, 0),
            rates.get(unit.pk),
        )
        plans.append(
            GenerationPlan(
                unit.pk,
                unit.code,
                unit.name,
                unit.pk not in stopped,
                caps[0] if caps else None,
                position.net + breakdown.balancing,
                generated,
                metered,
                breakdown if oversees or unit.organisation_id == actor.tenant.pk else None,
            )
        )
    return plans


def plan_explanations(actor: Actor) -> QuerySet[PlanExplanation]:
    """The published ones and one's own. The dispatch centre, within its reach, has them all."""
    _require_watcher(actor)
    rows = PlanExplanation.objects.order_by("-id")
    if actor.oversees(Kind.DISPATCH):
        return rows
    return rows.filter(
        Q(status=PlanExplanation.Status.PUBLISHED) | Q(organisation=actor.organisation)
    )
