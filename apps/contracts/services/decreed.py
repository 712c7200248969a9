"""Contracts made outside the centre, which staff enter (SD-SPOT 2.1, 2.2). No limit applies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

from django.db.models import Q

from apps.contracts import curves
from apps.contracts.models import Contract
from apps.contracts.parameters import HEATING_MONTHS
from apps.contracts.rules.custom_curves import Hours, monthly, require_storable, within
from apps.contracts.rules.sides import Side
from apps.contracts.services import book
from apps.contracts.services.corrections import Intake, replacing
from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.months import add_months, month_text, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.units import MWH, Kwh, Price, allocate, read_fraction
from apps.notices.services import notify
from apps.participants.models import TradingUnit
from apps.rulebook.queries import has_spot_market, rulebook_for, working_calendar
from apps.rulebook.rules.curves import DayCurve, spread

BasePart = Contract.BasePart
_TAKEN = "already_entered"


@dataclass(frozen=True)
class BaseVolume:
    unit: TradingUnit
    volume: Kwh
    price: Price
    heat_led: bool = False
    plan: Mapping[date, Kwh] | None = None
    """The volume month by month (SD-NONSPOT 127). Without it, the standard shares apply."""

    def part(self, start: date) -> BasePart:
        if self.unit.as_in(start).shut_down:
            return BasePart.CLOSED
        return BasePart.HEAT_LED if self.heat_led else BasePart.ORDINARY


def base_intake(start: date, correction: str = "") -> Intake:
    earlier = Contract.objects.filter(kind=Contract.Kind.BASE, start__year=start.year)
    return Intake(earlier, start, date(start.year + 1, 1, 1), correction)


def admit_base_volume(entry: BaseVolume, intake: Intake) -> str:
    if not entry.unit.generates:
        raise Refusal(Phrase("Only generators trade base volume."), code="generators_only")
    if entry.volume <= 0 or entry.price <= 0:
        raise Refusal(Phrase("The volume and the price must be above 0."))
    if entry.heat_led and not entry.unit.heat_led:
        raise Refusal(Phrase("%(unit)s is not registered as heat-led.", unit=entry.unit.code))
    _require_plan(entry, intake)
    year, part = intake.start.year, BasePart.HEAT_LED if entry.heat_led else BasePart.ORDINARY
    reason = Phrase(
        "%(unit)s already has this base volume for %(year)s.", unit=entry.unit.code, year=year
    )
    return intake.admit(f"base:{year}:{entry.unit.pk}:{part}", Refusal(reason, code=_TAKEN))


def months_for(entry: BaseVolume, intake: Intake) -> dict[date, Kwh]:
    """The entry's own plan, or else its volume by the year's shares (Y)."""
    if entry.plan is not None:
        return dict(entry.plan)
    shares, months = curves.published(intake.start.year).months, _open_months(entry, intake)
    weights = [read_fraction(shares[month.month - 1]) for month in months]
    return dict(zip(months, allocate(entry.volume, weights), strict=True))


def _open_months(entry: BaseVolume, intake: Intake) -> list[date]:
    """Without a spot market, heat-led energy runs in the heating season alone (SD-NONSPOT 129)."""
    months = months_between(intake.start, intake.end)
    if not entry.heat_led:
        return months
    rulebooks = map(rulebook_for, months)
    return [
        each.month
        for each in rulebooks
        if has_spot_market(each) or each.month.month in each[HEATING_MONTHS]
    ]


def _require_plan(entry: BaseVolume, intake: Intake) -> None:
    months = _open_months(entry, intake)
    if not months:
        reason = Phrase(
            "No month of the heating season is left in %(year)s.", year=intake.start.year
        )
        raise Refusal(reason, code="out_of_season", article="SD-NONSPOT 129")
    if entry.plan is None:
        return
    for month, volume in entry.plan.items():
        if volume < 0:
            raise Refusal(Phrase("This cannot be negative."), code="bad_plan")
        if volume and not intake.start <= month < intake.end:
            reason = Phrase(
                "The plan has volume in %(month)s, but these contracts start in %(first)s.",
                month=month_text(month),
                first=month_text(intake.start),
            )
            raise Refusal(reason, code="bad_plan")
        if volume and month not in months:
            reason = Phrase(
                "Heat-led volume is for the heating season, and %(month)s is outside it.",
                month=month_text(month),
            )
            raise Refusal(reason, code="out_of_season", article="SD-NONSPOT 129")
    if (planned := sum(entry.plan.values())) != entry.volume:
        reason = Phrase(
            "The months add up to %(planned)s, and the volume is %(volume)s.",
            planned=MWH.phrase(planned),
            volume=MWH.phrase(entry.volume),
        )
        raise Refusal(reason, code="bad_plan")


def enter_base(
    actor: Actor, start: date, entries: Sequence[BaseVolume], correction: str = ""
) -> list[Contract]:
    """Spread each volume from the month `start` to the year's end: by its plan or Y, M and D1."""
    actor.require_staff(StaffRole.TRADING)
    end, calendar, today = date(start.year + 1, 1, 1), working_calendar(), clock.today()
    curve_of = cache(lambda m: curves.standard_curve(DayCurve.D1, m, add_months(m, 1)))
    with locked(Lock.CONTRACT, "decreed"):
        intake, deals = base_intake(start, correction), []
        for entry in entries:
            source = admit_base_volume(entry, intake)
            hours: dict[date, Series] = {}
            planned = months_for(entry, intake)
            for month in months_between(start, end):
                volume = planned.get(month, 0)
                hours |= spread(volume, month, add_months(month, 1), curve_of(month), calendar)
            require_storable(hours)
            deals.append(
                book.Deal(
                    source,
                    Contract.Kind.BASE,
                    entry.unit,
                    None,
                    start,
                    end,
                    entry.volume,
                    entry.price,
                    today,
                    hours=hours,
                    base_part=entry.part(start),
                )
            )
        return _enter(actor, deals, intake)


@dataclass(frozen=True)
class Import:
    """An inter-provincial contract."""

    reference: str
    seller: str
    buyer: TradingUnit
    price: Price
    start: date
    end: date
    hours: Hours

    @property
    def volume(self) -> Kwh:
        return sum(monthly(self.hours).values())


def import_intake(entry: Import, correction: str = "") -> tuple[Intake, str]:
    """With the source that the contract would have."""
    origin = f"import:{entry.reference}"
    earlier = Contract.objects.filter(Q(source=origin) | Q(source__startswith=f"{origin} "))
    intake = Intake(earlier, entry.start, entry.end, correction)
    if entry.buyer.generates:
        raise Refusal(Phrase("The buyer must be a user or a retail company."), field="buyer")
    if within(entry.hours, entry.start, entry.end).min() < 0:
        raise Refusal(Phrase("A curve's values cannot be negative, nor all 0."), code="bad_curve")
    if entry.volume <= 0 or entry.price <= 0:
        raise Refusal(Phrase("The volume and the price must be above 0."))
    require_storable(entry.hours)
    reason = Phrase("Contract %(number)s is already in the book.", number=entry.reference)
    return intake, intake.admit(origin, Refusal(reason, code=_TAKEN, field="reference"))


def enter_import(actor: Actor, entry: Import, correction: str = "") -> Contract:
    actor.require_staff(StaffRole.TRADING)
    with locked(Lock.CONTRACT, "decreed"):
        intake, source = import_intake(entry, correction)
        deal = book.Deal(
            source,
            Contract.Kind.INTERPROVINCIAL,
            None,
            entry.buyer,
            entry.start,
            entry.end,
            entry.volume,
            entry.price,
            clock.today(),
            hours=entry.hours,
            names={Side.SELL: f"{entry.seller} · {entry.reference}"},
        )
        return _enter(actor, [deal], intake)[0]


def _enter(actor: Actor, deals: list[book.Deal], intake: Intake) -> list[Contract]:
    owners = {unit.organisation_id for deal in deals for unit in deal.units.values()}
    with replacing(actor, intake.replaced, intake.correction, intake.start, *owners):
        contracts = book.conclude(deals)
    for deal, contract in zip(deals, contracts, strict=True):
        [unit] = deal.units.values()
        text = Phrase(
            "The centre entered contract %(number)s for %(unit)s.", number=contract, unit=unit
        )
        notify(unit.organisation_id, text, contract.get_absolute_url())
        audit.record(actor, text, contract)
    return contracts
