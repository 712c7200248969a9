"""Contracts made outside the centre, which staff enter (SD-SPOT 2.1, 2.2). No limit applies."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

from apps.contracts import curves
from apps.contracts.models import Contract
from apps.contracts.rules.custom_curves import Hours, monthly, require_storable, within
from apps.contracts.rules.sides import Side
from apps.contracts.services import book
from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.months import add_months, month_of, months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.units import Kwh, Price, allocate, read_fraction
from apps.notices.services import notify
from apps.participants.models import TradingUnit
from apps.rulebook.queries import working_calendar
from apps.rulebook.rules.curves import DayCurve, spread

BasePart = Contract.BasePart


@dataclass(frozen=True)
class BaseVolume:
    unit: TradingUnit
    volume: Kwh
    price: Price
    heat_led: bool = False

    @property
    def part(self) -> BasePart:
        if self.unit.shut_down:
            return BasePart.CLOSED
        return BasePart.HEAT_LED if self.heat_led else BasePart.ORDINARY

    def source(self, year: int) -> str:
        return f"base:{year}:{self.unit.pk}:{self.part}"


def check_base_volume(entry: BaseVolume, year: int, taken: set[str]) -> None:
    """`taken` holds the sources already used, and gains this one."""
    if not entry.unit.generates:
        raise Refusal(Phrase("Only generators trade base volume."), code="generators_only")
    if entry.volume <= 0 or entry.price <= 0:
        raise Refusal(Phrase("The volume and the price must be above 0."))
    if entry.heat_led and not entry.unit.heat_led:
        raise Refusal(Phrase("%(unit)s is not registered as heat-led.", unit=entry.unit.code))
    if entry.source(year) in taken:
        reason = Phrase(
            "%(unit)s already has this base volume for %(year)s.", unit=entry.unit.code, year=year
        )
        raise Refusal(reason, code="already_entered")
    taken.add(entry.source(year))


def base_sources(year: int) -> set[str]:
    entered = Contract.objects.filter(kind=Contract.Kind.BASE, start__year=year)
    return set(entered.values_list("source", flat=True))


def enter_base(actor: Actor, start: date, entries: Sequence[BaseVolume]) -> list[Contract]:
    """Spread each volume from the month `start` to the year's end, by Y, M and D1."""
    actor.require_staff(StaffRole.TRADING)
    require_not_past(start)
    end, calendar, today = date(start.year + 1, 1, 1), working_calendar(), clock.today()
    months = months_between(start, end)
    shares = [read_fraction(share) for share in curves.published(start.year).months[-len(months) :]]
    curve_of = cache(lambda m: curves.standard_curve(DayCurve.D1, m, add_months(m, 1)))
    with locked(Lock.CONTRACT, "decreed"):
        taken, deals = base_sources(start.year), []
        for entry in entries:
            check_base_volume(entry, start.year, taken)
            hours: dict[date, Series] = {}
            for month, volume in zip(months, allocate(entry.volume, shares), strict=True):
                hours |= spread(volume, month, add_months(month, 1), curve_of(month), calendar)
            require_storable(hours)
            deals.append(
                book.Deal(
                    entry.source(start.year),
                    Contract.Kind.BASE,
                    entry.unit,
                    None,
                    start,
                    end,
                    entry.volume,
                    entry.price,
                    today,
                    hours=hours,
                    base_part=entry.part,
                )
            )
        return _enter(actor, deals)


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

    @property
    def source(self) -> str:
        return f"import:{self.reference}"


def check_import(entry: Import) -> None:
    require_not_past(entry.start)
    if entry.buyer.generates:
        raise Refusal(Phrase("The buyer must be a user or a retail company."), field="buyer")
    if within(entry.hours, entry.start, entry.end).min() < 0:
        raise Refusal(Phrase("A curve's values cannot be negative, nor all 0."), code="bad_curve")
    if entry.volume <= 0 or entry.price <= 0:
        raise Refusal(Phrase("The volume and the price must be above 0."))
    if Contract.objects.filter(source=entry.source).exists():
        reason = Phrase("Contract %(number)s is already in the book.", number=entry.reference)
        raise Refusal(reason, code="already_entered", field="reference")
    require_storable(entry.hours)


def enter_import(actor: Actor, entry: Import) -> Contract:
    actor.require_staff(StaffRole.TRADING)
    with locked(Lock.CONTRACT, "decreed"):
        check_import(entry)
        deal = book.Deal(
            entry.source,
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
        return _enter(actor, [deal])[0]


def require_not_past(start: date) -> None:
    """A month that has ended may be in settlement already."""
    if month_of(start) < clock.this_month():
        reason = Phrase("A contract cannot be entered for a month that has ended.")
        raise Refusal(reason, code="month_ended", field="start")


def _enter(actor: Actor, deals: list[book.Deal]) -> list[Contract]:
    contracts = book.conclude(deals)
    for deal, contract in zip(deals, contracts, strict=True):
        [unit] = deal.units.values()
        text = Phrase(
            "The centre entered contract %(number)s for %(unit)s.", number=contract, unit=unit
        )
        notify(unit.organisation_id, text, contract.get_absolute_url())
        audit.record(actor, text, contract)
    return contracts
