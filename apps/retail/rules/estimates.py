"""Estimates for comparing packages (SD-RETAIL 8). They are bills, made by `make_bill`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from apps.core.months import HOURS_PER_DAY, days_in, days_of
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import Series
from apps.core.units import MICROYUAN_PER_FEN, Exact, Fen, Kwh, Price, allocate, divide
from apps.retail.rules.bill import Bill, make_bill
from apps.retail.rules.load import Load
from apps.retail.rules.terms import Declaration, PackageTerms
from apps.rulebook.rules.curves import DayPeriods, Period

_ASSESSED = Declaration(cap=True)
_UNASSESSED = Declaration(cap=True, deviation_waived=True)


def basis_month(month: date, known: Collection[date]) -> date:
    """The latest known month of the same name, else the latest one."""
    return max([each for each in known if each.month == month.month] or known)


def moved_to(month: date, source_month: date, use: Series) -> Series:
    """A month's use laid over another month, each day taken from the same day of the week."""
    shift = (month.weekday() - source_month.weekday()) % 7
    days = [(index + shift) % 28 for index in range(days_in(month))]
    return use.reshape(-1, HOURS_PER_DAY)[days].ravel()


def from_shares(
    month: date, total: Kwh, shares: Mapping[Period, Exact], periods: DayPeriods
) -> Series:
    """`total` split between peak, flat and valley, and evenly within each."""
    if sum(shares.values()) != 1 or min(shares.values()) < 0:
        reason = Phrase("The peak, flat and valley shares must add up to 100 per cent.")
        raise Refusal(reason, code="bad_shares", field="valley")
    marks = np.array([period.value for _ in days_of(month) for period in periods])
    use = np.zeros(len(marks), dtype=np.int64)
    for period, energy in zip(shares, allocate(total, list(shares.values())), strict=True):
        slots = np.flatnonzero(marks == period.value)
        if energy and not slots.size:
            raise Refusal(
                Phrase("A share is given for a period that has no hours."), code="bad_shares"
            )
        if slots.size:
            each, rest = divmod(energy, slots.size)
            use[slots] = each
            use[slots[:rest]] += 1
    return use


def mean_day(months: Sequence[Series]) -> list[int]:
    """The plain mean of each hour of the day."""
    days = np.concatenate(months).reshape(-1, HOURS_PER_DAY)
    return [divide(int(total), len(days)) for total in days.sum(axis=0)]


def trial_bill(terms: PackageTerms, load: Load) -> Bill:
    """Deviation is left out where it depends on baselines that the user has yet to declare."""
    needs_baselines = terms.deviation and terms.deviation.method.baseline_count
    return make_bill(terms, _UNASSESSED if needs_baselines else _ASSESSED, load)


def unit_price(amount: Fen, energy: Kwh) -> Price | None:
    return divide(amount * MICROYUAN_PER_FEN, energy) if energy else None


class Estimate(NamedTuple):
    energy: Kwh
    with_cap: Fen
    without_cap: Fen

    @classmethod
    def of(cls, bills: Iterable[Bill]) -> "Estimate":
        energy = uncapped = saving = 0
        for bill in bills:
            package_charge = bill.energy_charge + bill.adjustment + bill.deviation_charge
            energy += bill.energy
            uncapped += package_charge + bill.green_charge
            if package_charge > bill.cap_charge:
                saving += package_charge - bill.cap_charge
        return cls(energy, uncapped - saving, uncapped)

    @property
    def cap_saving(self) -> Fen:
        return self.without_cap - self.with_cap

    @property
    def price_with_cap(self) -> Price | None:
        return unit_price(self.with_cap, self.energy)

    @property
    def price_without_cap(self) -> Price | None:
        return unit_price(self.without_cap, self.energy)


def estimate(terms: PackageTerms, loads: Sequence[Load]) -> Estimate:
    return Estimate.of([trial_bill(terms, load) for load in loads])


@dataclass(frozen=True)
class PastMonth:
    month: date
    bill: Bill

    @property
    def price(self) -> Price | None:
        """Without the cap, which would hide how the package itself behaves."""
        return unit_price(self.bill.payable_without_cap, self.bill.energy)


@dataclass(frozen=True)
class Replay:
    """A package on each past month."""

    months: tuple[PastMonth, ...]

    @property
    def total(self) -> Estimate:
        return Estimate.of(past.bill for past in self.months)

    @property
    def best(self) -> PastMonth | None:
        return next(iter(self._by_price()), None)

    @property
    def worst(self) -> PastMonth | None:
        return next(reversed(self._by_price()), None)

    def _by_price(self) -> list[PastMonth]:
        used = [past for past in self.months if past.price is not None]
        return sorted(used, key=lambda past: past.price or 0)
