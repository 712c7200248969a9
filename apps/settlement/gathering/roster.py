"""Who takes part in a month, and what metering and the contract book hold for them.

It needs the market scope. Gaps stay in the series; `readiness` names them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from django.db.models import Q, QuerySet

from apps.contracts.coverage import wholesale_in_the_market
from apps.contracts.deliveries import deliveries_in
from apps.contracts.models import Contract, Delivery, Party
from apps.core.models import Kind, Organisation
from apps.core.months import add_months, hours_in
from apps.core.series import MISSING, Series, blank
from apps.core.units import Kwh
from apps.metering import queries as metering
from apps.metering.models import DayAheadVolume, Load, PriceMonth
from apps.monthly.queries import awards_in
from apps.participants.models import Account, Review, TradingUnit
from apps.participants.queries import bindings_in, held_in
from apps.retail.models import ContractMonth
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import rulebook_for
from apps.settlement.models import AvailableCapacity, SettlementItem, Subject
from apps.settlement.rules.sharing import Item
from apps.settlement.rules.spot.book import BaseTransfer, Deal
from apps.settlement.rules.spot.units import Origin, UnitMonth

T = TypeVar("T")
BATCH = 4000
_BASE_KINDS = (Contract.Kind.BASE, Contract.Kind.BASE_TRANSFER)


def in_batches(items: Sequence[T], size: int = BATCH) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def has_wholesale_data(month: date) -> bool:
    """Generation alone is no sign: its history is kept from before the market opens."""
    tables = (Delivery, DayAheadVolume)
    return any(table.objects.filter(month=month).exists() for table in tables)


def has_business(month: date) -> bool:
    return bindings_in(month).exists() or has_wholesale_data(month)


@dataclass(frozen=True)
class Roster:
    month: date
    whole_market: bool = True

    @cached_property
    def supplied(self) -> dict[int, Subject]:
        """The retail accounts, by id. Without a spot market an agreement needs no package."""
        rows: QuerySet[Any] = bindings_in(self.month)
        if rulebook_for(self.month)[SPOT_MARKET]:
            rows = ContractMonth.objects.filter(month=self.month)
        rows = rows.order_by("account_id").values_list("user", "account", "retailer")
        subjects = map(Subject._make, rows)
        return {subject[1]: subject for subject in subjects if subject[1]}

    @cached_property
    def retailer_ids(self) -> set[int]:
        return {subject.retailer_id for subject in self.supplied.values() if subject.retailer_id}

    @cached_property
    def units(self) -> dict[int, TradingUnit]:
        """Those that left a trace in the month, and those that should have been metered."""
        if not self.whole_market:
            return {}
        parties = Party.objects.filter(contract__deliveries__month=self.month)
        traced: set[object] = {*parties.values_list("unit", flat=True), *awards_in(self.month)}
        traced |= {side for each in self.items for side in (each.payer, each.receiver)}
        traced |= set(
            DayAheadVolume.objects.filter(month=self.month).values_list("unit", flat=True)
        )
        buyers = self.retailer_ids | set(self._own_accounts)
        units = TradingUnit.objects.filter(status__in=(Review.ACTIVE, Review.CLOSED))
        candidates = list(units.select_related("organisation").order_by("id"))
        traced |= set(metering.generation_series(candidates, self.month))
        return {
            unit.pk: unit.as_in(self.month)
            for unit in candidates
            if unit.pk in traced
            or (self._should_run(unit) if unit.generates else unit.organisation_id in buyers)
        }

    @cached_property
    def units_by_owner(self) -> dict[Organisation, list[int]]:
        owned = defaultdict(list)
        for pk, unit in self.units.items():
            owned[unit.organisation].append(pk)
        return dict(owned)

    def _should_run(self, unit: TradingUnit) -> bool:
        return unit.pk in self._running

    @cached_property
    def _running(self) -> set[int]:
        units = TradingUnit.objects.filter(self._expected)
        return {unit.pk for unit in units if not unit.as_in(self.month).shut_down}

    @property
    def _expected(self) -> Q:
        """The accounts or units that were in the market in the month, whatever they are now."""
        return held_in(self.month) & ~Q(admitted_on__gte=add_months(self.month, 1))

    @cached_property
    def _own_accounts(self) -> dict[int, list[int]]:
        read = Q(pk__in=Load.objects.filter(month=self.month).values("account"))
        accounts = Account.objects.filter(
            read | self._expected, wholesale_in_the_market(self.month)
        )
        found = defaultdict(list)
        for organisation_id, account_id in accounts.values_list("organisation", "pk"):
            if account_id not in self.supplied:
                found[organisation_id].append(account_id)
        return dict(found)

    @cached_property
    def accounts_of(self) -> dict[int, list[int]]:
        """By consuming unit."""
        accounts = defaultdict(list, self._own_accounts)
        for account_id, subject in self.supplied.items():
            accounts[subject.retailer_id or 0].append(account_id)
        consumers = (unit for unit in self.units.values() if not unit.generates)
        return {unit.pk: accounts[unit.organisation_id] for unit in consumers}

    @cached_property
    def contracts(self) -> tuple[list[Deal], list[BaseTransfer]]:
        deals, transfers = [], []
        for each in deliveries_in(self.month):
            seller, buyer = each.seller_unit_id, each.buyer_unit_id
            origin = _origin(each.kind, each.base_part)
            if each.kind == Contract.Kind.BASE_TRANSFER:
                assert seller and buyer and each.tariff is not None
                closed = each.base_part == Contract.BasePart.CLOSED
                terms = (each.tariff, each.price, each.hours, closed)
                transfers.append(BaseTransfer(each.number, origin, buyer, seller, *terms))
            else:
                deals.append(Deal(each.number, origin, seller, buyer, each.price, each.hours))
        return deals, transfers

    @cached_property
    def items(self) -> list[Item]:
        return [
            each.item for each in SettlementItem.objects.filter(month=self.month).order_by("id")
        ]

    @cached_property
    def available_kw(self) -> dict[int, int]:
        running = (unit for unit in self.units.values() if unit.generates and not unit.shut_down)
        entered = AvailableCapacity.objects.filter(month=self.month)
        registered = {unit.pk: unit.capacity_kw or 0 for unit in running}
        return registered | dict(entered.values_list("unit", "kilowatts"))

    @cached_property
    def generation(self) -> dict[int, Series]:
        read = metering.generation_series(self.units.values(), self.month)
        return {
            unit.pk: read.get(unit.pk, self._if_absent(unit))
            for unit in self.units.values()
            if unit.generates
        }

    @cached_property
    def day_ahead(self) -> dict[int, Series]:
        cleared = metering.day_ahead_volumes(self.units, self.month)
        return {pk: cleared.get(pk, self._if_absent(unit)) for pk, unit in self.units.items()}

    def _if_absent(self, unit: TradingUnit) -> Series:
        """A gap, except for a unit that has nothing to meter."""
        is_idle = not self._should_run(unit) if unit.generates else not self.accounts_of[unit.pk]
        return np.zeros(hours_in(self.month), dtype=np.int64) if is_idle else blank(self.month)

    @cached_property
    def node_prices(self) -> dict[str, tuple[Series, Series]]:
        """Of the generators' nodes for which either price was imported."""
        kinds = (PriceMonth.Kind.REAL_TIME, PriceMonth.Kind.DAY_AHEAD)
        real_time, day_ahead = (metering.node_prices(kind, self.month) for kind in kinds)
        nodes = {unit.node for unit in self.units.values() if unit.generates}
        return {
            node: (real_time.get(node, blank(self.month)), day_ahead.get(node, blank(self.month)))
            for node in sorted(nodes & {*real_time, *day_ahead})
        }

    @cached_property
    def consumption(self) -> tuple[dict[int, Series], dict[int, Kwh]]:
        """Each consuming unit's hours, and each account's settled energy."""
        hours = {pk: np.zeros(hours_in(self.month), dtype=np.int64) for pk in self.accounts_of}
        lacking = {pk: np.zeros(hours_in(self.month), dtype=bool) for pk in self.accounts_of}
        unit_of = {each: pk for pk, accounts in self.accounts_of.items() for each in accounts}
        settled, absent = {}, blank(self.month)
        for batch in in_batches(list(unit_of)):
            series = metering.use_series(batch, self.month)
            readings = metering.use_readings(batch, self.month)
            for account_id in batch:
                use = series.get(account_id, absent)
                hours[unit_of[account_id]] += use
                lacking[unit_of[account_id]] |= use == MISSING
                settled[account_id] = readings.get(account_id, int(use.sum()))
        return {pk: np.where(lacking[pk], MISSING, use) for pk, use in hours.items()}, settled

    def unit_months(self) -> dict[int, UnitMonth]:
        """Meters and spot results alone. A monthly reading is of use only if there is no gap."""
        used, settled = self.consumption
        readings = metering.generation_readings(self.units.values(), self.month)
        readings |= {pk: sum(settled[each] for each in ids) for pk, ids in self.accounts_of.items()}
        return {
            pk: UnitMonth(
                unit.code,
                unit.generates,
                self.generation[pk] if unit.generates else used[pk],
                self.day_ahead[pk],
                readings.get(pk),
                self.node_prices.get(unit.node) if unit.generates else None,
                pays_capacity=not unit.generates and unit.organisation.kind != Kind.RETAILER,
            )
            for pk, unit in self.units.items()
        }

    def estimated_hours(self) -> dict[int, int]:
        """How many estimates each unit's own figures rest on."""
        generated = metering.generation_estimates(self.units.values(), self.month)
        marked = Load.objects.filter(month=self.month, estimated__len__gt=0)
        used = dict(marked.values_list("account", "estimated__len"))
        cleared = DayAheadVolume.objects.filter(month=self.month, estimated__len__gt=0)
        counts = defaultdict(int, cleared.values_list("unit", "estimated__len"))
        prices = metering.price_estimates(self.month)
        for pk, unit in self.units.items():
            counts[pk] += len(generated.get(pk, ()))
            counts[pk] += sum(used.get(each, 0) for each in self.accounts_of.get(pk, ()))
            if unit.generates and unit.node:
                counts[pk] += sum(len(at) for (_, node), at in prices.items() if node == unit.node)
        return counts


def _origin(kind: str, base_part: str) -> Origin:
    if kind in _BASE_KINDS:
        return Origin.SCALED_BASE if base_part == Contract.BasePart.ORDINARY else Origin.FIXED_BASE
    return Origin.INTERPROVINCIAL if kind == Contract.Kind.INTERPROVINCIAL else Origin.PROVINCIAL
