"""The entries of a month without a spot market."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from django.db.models import Sum

from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.core.units import Kwh
from apps.metering import queries as metering
from apps.participants.models import TradingUnit
from apps.participants.queries import bindings_in
from apps.retail.models import ContractMonth
from apps.settlement import queries
from apps.settlement.gathering.entries import WAITS_FOR_TOTALS, Entry, books_report, earns, why_held
from apps.settlement.gathering.monthly import history
from apps.settlement.gathering.readiness import Readiness
from apps.settlement.gathering.roster import in_batches
from apps.settlement.models import DeclaredPrice, Subject
from apps.settlement.rules.inputs import Frozen, Mechanism
from apps.settlement.rules.monthly.ancillary import Accounts, reaches_accounts
from apps.settlement.rules.monthly.books import Books, close_books
from apps.settlement.rules.monthly.buyers import BuyerMonth
from apps.settlement.rules.monthly.components import portions_of
from apps.settlement.rules.monthly.participant import freeze_units
from apps.settlement.rules.monthly.retail import Basis, DeclaredMonth

WAITS_FOR_CUSTOMERS = Phrase(
    "No price was declared, and the default prices wait for the readings of all the retail "
    "company's customers."
)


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
        years, units = history.years_so_far(self.month, plants), {}
        for pk, unit in roster.units.items():
            year, metered = years[unit.organisation_id, unit.code], self._metered(unit)
            units[pk] = replace(
                volumes.unit_month(unit, metered),
                meter_error=volumes.metered(unit) - metered,
                heat_months=tuple(year.heat_months) if unit.heat_led else None,
                arrears=year.arrears(volumes.terms.closes_year) if volumes.rolls(unit) else None,
            )
        accounts = self._customers_use() if self._shares_ancillary else None
        books = close_books(
            units, volumes.terms, self.month, roster.items, roster.available_kw, accounts
        )
        return self._with_unbilled_ancillary(books) if roster.billed else books

    def _with_unbilled_ancillary(self, books: Books) -> Books:
        """The grid company bears what came after a bill was final, until a correction bills it."""
        due = -sum(each.amount for pk in self.roster.billed for each in books.ancillary.get(pk, ()))
        bills = queries.standing(self.month).exclude(account=None)
        billed = bills.aggregate(fen=Sum(queries.result("ancillary"), default=0))["fen"]
        items = books.grid_pays["items"] + due - billed
        return replace(books, grid_pays=books.grid_pays | {"items": items})

    @cached_property
    def _first_metered(self) -> dict[history.UnitKey, Kwh]:
        return history.first_metered(self.month)

    def _metered(self, unit: TradingUnit) -> Kwh:
        first = self._first_metered.get((unit.organisation_id, unit.code))
        return self.volumes.metered(unit) if first is None else first

    @cached_property
    def _companies(self) -> dict[int, TradingUnit]:
        units = self.roster.units.values()
        return {e.organisation_id: e for e in units if e.organisation.kind == Kind.RETAILER}

    @cached_property
    def _shares_ancillary(self) -> bool:
        units = {unit.pk for unit in self._companies.values()}
        return any(reaches_accounts(item, units) for item in self.roster.items)

    def _customers_use(self) -> Accounts:
        found: dict[int, dict[int, Kwh]] = {unit.pk: {} for unit in self._companies.values()}
        for batch in in_batches(sorted(self.roster.supplied)):
            first = history.first_use(self.month, batch)
            for pk in batch:
                company = self.roster.supplied[pk].retailer_id or 0
                energy = first.get((pk, company), self.volumes.used[pk])
                found[self._companies[company].pk][pk] = energy
        return found

    @cached_property
    def _defaults(self) -> dict[int, BuyerMonth | None]:
        """By company. None where the default prices wait for another customer's reading."""
        found: dict[int, BuyerMonth | None] = {}
        volumes, lacking = self.volumes, self.readiness.gaps_by_account.keys()
        for company, unit in self._companies.items():
            buyer = found[company] = BuyerMonth(volumes.unit_month(unit, 0), volumes.terms)
            if not buyer.has_several_prices:
                continue
            if lacking.isdisjoint(self.roster.accounts_of[unit.pk]):
                found[company] = replace(buyer, unit=volumes.unit_month(unit, self._metered(unit)))
            else:
                found[company] = None
        return found

    def accounts(self, size: int) -> Iterator[Iterator[Entry]]:
        return map(self._accounts, in_batches(self.roster.to_bill, size))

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
            declared = prices.get((pk, company))
            entry.gaps = self._gaps(pk, company, is_declared=declared is not None)
            if not entry.gaps:
                now = self.volumes.used[pk]
                metered = first.get((pk, company), now)
                month = self._priced(references[pk], metered, company, declared)
                ancillary = tuple(self._books.ancillary.get(pk, ())) if self._books else ()
                entry.facts = replace(
                    month,
                    meter_error=now - metered,
                    termination_fee=fees.get(pk),
                    ancillary=ancillary,
                ).to_json()
                if pk in estimates:
                    entry.facts["estimated_hours"] = estimates[pk]
            yield entry

    def _gaps(self, account: int, company: int, *, is_declared: bool) -> Sequence[Phrase]:
        if own := self.readiness.gaps_by_account.get(account):
            return own
        if not is_declared and self._defaults[company] is None:
            return [WAITS_FOR_CUSTOMERS]
        return [WAITS_FOR_TOTALS] if self._shares_ancillary and self._books is None else []

    def _priced(
        self, contract: str, metered: Kwh, company: int, declared: DeclaredPrice | None
    ) -> DeclaredMonth:
        if declared:
            terms = declared.price, declared.basis, declared.assessment
            return DeclaredMonth(contract, metered, *terms)
        buyer = self._defaults[company]
        assert buyer is not None
        if not buyer.has_several_prices:
            return DeclaredMonth(contract, metered, buyer.weighted_price, Basis.DEFAULT)
        portions = portions_of(metered, buyer.portions)
        return DeclaredMonth(
            contract, metered, buyer.provincial_price, Basis.DEFAULT, portions=portions
        )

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
