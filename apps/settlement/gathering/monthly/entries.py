"""The entries of a month without a spot market."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from apps.core.models import Kind
from apps.core.units import Price
from apps.metering import queries as metering
from apps.participants.queries import bindings_in
from apps.retail.models import ContractMonth
from apps.settlement.gathering.entries import Entry, books_report, earns, why_held
from apps.settlement.gathering.monthly import history
from apps.settlement.gathering.readiness import Readiness
from apps.settlement.gathering.roster import in_batches
from apps.settlement.models import DeclaredPrice, Subject
from apps.settlement.rules.inputs import Frozen, Mechanism
from apps.settlement.rules.monthly.books import Books, close_books
from apps.settlement.rules.monthly.buyers import BuyerMonth
from apps.settlement.rules.monthly.participant import freeze_units
from apps.settlement.rules.monthly.retail import Basis, DeclaredMonth
from apps.settlement.rules.monthly.rolling import moved
from apps.settlement.rules.monthly.units import Arrears


class MonthlyEntries:
    """A correction keeps the energy first settled, and prices the error apart (SD-NONSPOT 149)."""

    def __init__(self, readiness: Readiness) -> None:
        self.readiness, self.month = readiness, readiness.month
        self.roster, self.volumes = readiness.roster, readiness.volumes

    @property
    def market(self) -> Frozen:
        return Frozen(self.month, self.volumes.terms.to_json())

    @property
    def report(self) -> dict[str, Any]:
        return books_report(self._books) if self._books else {}

    @cached_property
    def _books(self) -> Books | None:
        roster, volumes = self.roster, self.volumes
        if self.readiness.gaps or not roster.units:
            return None
        plants = {
            unit.organisation_id
            for unit in roster.units.values()
            if unit.heat_led or volumes.rolls(unit)
        }
        first, years = history.first_metered(self.month), history.years_so_far(self.month, plants)
        units = {}
        for pk, unit in roster.units.items():
            key, now = (unit.organisation_id, unit.code), volumes.metered(unit)
            units[pk] = replace(
                volumes.unit_month(unit, first.get(key, now)),
                meter_error=now - first.get(key, now),
                heat_months=tuple(years[key].heat_months) if unit.heat_led else None,
                arrears=moved(Arrears(), years[key].movements) if volumes.rolls(unit) else None,
            )
        return close_books(units, volumes.terms, self.month, roster.items, roster.available_kw)

    @cached_property
    def _default_prices(self) -> dict[int, Price]:
        volumes = self.volumes
        return {
            unit.organisation_id: BuyerMonth(
                volumes.unit_month(unit, 0), volumes.terms
            ).weighted_price
            for unit in self.roster.units.values()
            if unit.organisation.kind == Kind.RETAILER
        }

    def accounts(self, size: int) -> Iterator[Iterator[Entry]]:
        return map(self._accounts, in_batches(list(self.roster.supplied), size))

    def _accounts(self, batch: Sequence[int]) -> Iterator[Entry]:
        bound = bindings_in(self.month).filter(account__in=batch)
        references = dict(bound.values_list("account", "reference"))
        months = ContractMonth.objects.filter(month=self.month, account__in=batch)
        fees = {each.account_id: each.fee for each in months.filter(fee_line__isnull=False)}
        rows = DeclaredPrice.objects.filter(month=self.month, account__in=batch)
        prices = {(each.account_id, each.retailer_id): each for each in rows}
        first, estimates = history.first_use(self.month, batch), self._estimates(batch)
        for pk in batch:
            subject = self.roster.supplied[pk]
            company = subject.retailer_id or 0
            entry = Entry(subject, Kind.RETAIL_USER, Mechanism.DECLARED_PRICE)
            if pk in self.readiness.gaps_by_account:
                entry.gaps = self.readiness.gaps_by_account[pk]
                yield entry
                continue
            now = self.volumes.used[pk]
            declared, metered = prices.get((pk, company)), first.get((pk, company), now)
            entry.facts = DeclaredMonth(
                references[pk],
                metered,
                declared.price if declared else self._default_prices[company],
                declared.basis if declared else Basis.DEFAULT,
                declared.assessment if declared else 0,
                now - metered,
                fees.get(pk),
            ).to_json()
            if pk in estimates:
                entry.facts["estimated_hours"] = estimates[pk]
            yield entry

    def _estimates(self, batch: Sequence[int]) -> dict[int, int]:
        """Estimated hours do not matter where there is a monthly reading."""
        read = metering.use_readings(batch, self.month)
        estimates = metering.use_estimates(batch, self.month)
        return {pk: len(slots) for pk, slots in estimates.items() if pk not in read}

    def organisations(self) -> Iterator[Entry]:
        estimates = self.roster.estimated_hours()
        for organisation, units in self.roster.units_by_owner.items():
            entry = Entry(Subject(organisation.pk), organisation.kind, Mechanism.MONTHLY_VOLUMES)
            if self._books is None:
                entry.gaps = why_held(self.readiness, organisation.pk)
            else:
                own = [self._books.units[pk] for pk in units]
                entry.facts = freeze_units(own, earns=earns(organisation))
                if estimated := sum(estimates[pk] for pk in units):
                    entry.facts["estimated_hours"] = estimated
            yield entry
