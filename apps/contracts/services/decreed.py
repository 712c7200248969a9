"""Contracts made outside the centre, which staff enter (SD-SPOT 2.1, 2.2). No limit applies."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

from django.db.models import Q

from apps.contracts import curves
from apps.contracts.models import Contract
from apps.contracts.rules.custom_curves import Hours, monthly, require_storable, within
from apps.contracts.rules.sides import Side
from apps.contracts.services import book
from apps.contracts.services.corrections import Intake, replacing
from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.months import add_months, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.units import Kwh, Price, allocate, read_fraction
from apps.notices.services import notify
from apps.participants.models import TradingUnit
from apps.rulebook.queries import working_calendar
from apps.rulebook.rules.curves import DayCurve, spread

BasePart = Contract.BasePart
_TAKEN = "already_entered"


@dataclass(frozen=True)
class BaseVolume:
    unit: TradingUnit
    volume: Kwh
    price: Price
    heat_led: bool = False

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
    year, part = intake.start.year, BasePart.HEAT_LED if entry.heat_led else BasePart.ORDINARY
    reason = Phrase(
        "%(unit)s already has this base volume for %(year)s.", unit=entry.unit.code, year=year
    )
    return intake.admit(f"base:{year}:{entry.unit.pk}:{part}", Refusal(reason, code=_TAKEN))


def enter_base(
    actor: Actor, start: date, entries: Sequence[BaseVolume], correction: str = ""
) -> list[Contract]:
    """Spread each volume from the month `start` to the year's end, by Y, M and D1."""
    actor.require_staff(StaffRole.TRADING)
    end, calendar, today = date(start.year + 1, 1, 1), working_calendar(), clock.today()
    months = months_between(start, end)
    shares = [read_fraction(share) for share in curves.published(start.year).months[-len(months) :]]
    curve_of = cache(lambda m: curves.standard_curve(DayCurve.D1, m, add_months(m, 1)))
    with locked(Lock.CONTRACT, "decreed"):
        intake, deals = base_intake(start, correction), []
        for entry in entries:
            source = admit_base_volume(entry, intake)
            hours: dict[date, Series] = {}
            for month, volume in zip(months, allocate(entry.volume, shares), strict=True):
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
