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
from apps.core.months import days_in, hours_in
from apps.core.series import MISSING, Series, blank
from apps.core.units import Kwh, divide
from apps.metering import queries as metering
from apps.metering.models import DayAheadVolume, Load, PriceMonth
from apps.monthly.queries import awards_in
from apps.participants.models import TradingUnit
from apps.participants.presence import Presence
from apps.participants.queries import bindings_in
from apps.retail.models import ContractMonth
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import rulebook_for
from apps.settlement.gathering.lapsed import lapsed_contracts
from apps.settlement.gathering.meters import Billed, Meters
from apps.settlement.models import AvailableCapacity, SettlementItem, Subject
from apps.settlement.queries import standing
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
    cleared = DayAheadVolume.objects.filter(month=month, unit__in=Presence(month).units())
    return Delivery.objects.filter(month=month).exists() or cleared.exists()


def has_business(month: date) -> bool:
    return bindings_in(month).exists() or has_wholesale_data(month)


@dataclass(frozen=True)
class Roster:
    month: date
    whole_market: bool = True
    is_release: bool = False
    """Of held statements: the final ones stand, so the rest must rest on the same readings."""

    @property
    def presence(self) -> Presence:
        return Presence(self.month)

    @cached_property
    def supplied(self) -> dict[int, Subject]:
        """The retail accounts, by id. Without a spot market an agreement needs no package."""
        rows: QuerySet[Any] = self.presence.bindings()
        if rulebook_for(self.month)[SPOT_MARKET]:
            rows = ContractMonth.objects.filter(month=self.month)
        rows = rows.order_by("account_id").values_list("user", "account", "retailer")
        subjects = map(Subject._make, rows)
        live = {subject[1]: subject for subject in subjects if subject[1]}
        return live | {pk: each.subject for pk, each in self.billed.items()}

    @cached_property
    def billed(self) -> dict[int, Billed]:
        """The retail accounts whose final statements are taken as they stand."""
        if not self.is_release:
            return {}
        bills = standing(self.month).filter(results__has_key="payable")
        rows = bills.values_list(*Subject._fields, "snapshot", "energy")
        return {row[1]: Billed(Subject(*row[:3]), *row[3:]) for row in rows}

    @property
    def to_bill(self) -> list[int]:
        return [pk for pk in self.supplied if pk not in self.billed]

    @cached_property
    def retailer_ids(self) -> set[int]:
        return {subject.retailer_id for subject in self.supplied.values() if subject.retailer_id}

    @cached_property
    def present(self) -> dict[int, TradingUnit]:
        """The units that are in the market, with the details that they had in the month."""
        units = self.presence.units().select_related("organisation")
        return {unit.pk: unit.as_in(self.month) for unit in units} if self.whole_market else {}

    @cached_property
    def lapsed(self) -> set[int]:
        """The contracts that have volume in the month, and do not count."""
        absent = set(self._parties.values_list("unit", flat=True)) - self.present.keys()
        return lapsed_contracts(self.month, absent)

    @property
    def _parties(self) -> QuerySet[Party]:
        in_force = Delivery.objects.filter(month=self.month)
        return Party.objects.filter(contract__in=in_force.values("contract"))

    @cached_property
    def units(self) -> dict[int, TradingUnit]:
        """Those in the market that traded, were metered or should have been.

        One outside it is here only for a contract or item that still names it. It has no energy
        and no capacity, and so no share of anything.
        """
        if not self.whole_market:
            return {}
        standing = self._parties.exclude(contract__in=self.lapsed)
        named: set[object] = set(standing.values_list("unit", flat=True))
        named |= {side for each in self.items for side in (each.payer, each.receiver)}
        traced = {*named, *awards_in(self.month), *self.meters.day_ahead, *self.meters.generation}
        buyers = self.retailer_ids | set(self._own_accounts)
        units = [
            unit
            for unit in self.present.values()
            if unit.pk in traced
            or (self._should_run(unit) if unit.generates else unit.organisation_id in buyers)
        ]
        absent = [pk for pk in named if isinstance(pk, int) and pk not in self.present]
        outside = TradingUnit.objects.filter(
            Q(pk__in=absent) | Q(organisation__in=self.retailer_ids, side=TradingUnit.Side.CONSUMES)
        ).exclude(pk__in=self.present)
        units += [unit.as_in(self.month) for unit in outside.select_related("organisation")]
        return {unit.pk: unit for unit in sorted(units, key=lambda unit: unit.pk)}

    @cached_property
    def units_by_owner(self) -> dict[Organisation, list[int]]:
        owned = defaultdict(list)
        for pk, unit in self.units.items():
            owned[unit.organisation].append(pk)
        return dict(owned)

    def _should_run(self, unit: TradingUnit) -> bool:
        return unit.pk in self.present and not unit.shut_down

    @cached_property
    def _own_accounts(self) -> dict[int, list[int]]:
        buyers = self.presence.units().filter(side=TradingUnit.Side.CONSUMES)
        accounts = self.presence.accounts().filter(
            wholesale_in_the_market(self.month), organisation__in=buyers.values("organisation")
        )
        found = defaultdict(list)
        for organisation_id, account_id in accounts.values_list("organisation", "pk"):
            if account_id not in self.supplied:
                found[organisation_id].append(account_id)
        return dict(found)

    @cached_property
    def meters(self) -> Meters:
        own = [pk for accounts in self._own_accounts.values() for pk in accounts]
        return Meters(self.presence, list(self.present.values()), own, self.billed)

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
            if each.contract_id in self.lapsed:
                continue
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
        """For a unit that is in the market for part of the month, in proportion to its days."""
        entered = AvailableCapacity.objects.filter(month=self.month)
        kilowatts = {
            pk: unit.capacity_kw or 0
            for pk, unit in self.units.items()
            if unit.generates and not unit.shut_down
        } | dict(entered.values_list("unit", "kilowatts"))
        return {
            pk: divide(each * len(self.presence.days(self.present[pk])), days_in(self.month))
            for pk, each in kilowatts.items()
            if pk in self.present
        }

    @cached_property
    def generation(self) -> dict[int, Series]:
        read = self.meters.generation
        return {
            pk: read.get(pk, self._if_absent(unit))
            for pk, unit in self.units.items()
            if unit.generates
        }

    @cached_property
    def day_ahead(self) -> dict[int, Series]:
        cleared = self.meters.day_ahead
        return {pk: cleared.get(pk, self._if_absent(unit)) for pk, unit in self.units.items()}

    def _if_absent(self, unit: TradingUnit) -> Series:
        """A gap, except for a unit that has nothing to meter."""
        if self._should_run(unit) if unit.generates else self.accounts_of[unit.pk]:
            return self.meters.unread_unit(unit)
        return np.zeros(hours_in(self.month), dtype=np.int64)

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
        settled = {}
        for batch in in_batches(list(unit_of)):
            series, readings = self.meters.use(batch), self.meters.use_readings(batch)
            for account_id in batch:
                if (use := series.get(account_id)) is None:
                    use = self.meters.unread_account(account_id)
                hours[unit_of[account_id]] += use
                lacking[unit_of[account_id]] |= use == MISSING
                settled[account_id] = readings.get(account_id, int(use.sum()))
        return {pk: np.where(lacking[pk], MISSING, use) for pk, use in hours.items()}, settled

    def unit_months(self) -> dict[int, UnitMonth]:
        """Meters and spot results alone. A monthly reading is of use only if there is no gap."""
        used, settled = self.consumption
        readings = self.meters.generation_readings | {
            pk: sum(settled[each] for each in ids) for pk, ids in self.accounts_of.items()
        }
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
        generated = metering.generation_estimates(self.present.values(), self.month)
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
