"""The whole market's month: the grid company's part, and the surplus (SD-NONSPOT 156).

Energy that market buyers leave, or lack, is the non-market users'. The grid company buys it for
them at the coal benchmark, so every pool is a sum of differences from that price.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction

from apps.core.units import MICROYUAN_PER_FEN, Exact, Fen, Price, rounded, to_fen
from apps.settlement.rules.monthly.ancillary import Accounts, share_ancillary
from apps.settlement.rules.monthly.buyers import BuyerMonth
from apps.settlement.rules.monthly.entries import Entry, Pot
from apps.settlement.rules.monthly.generators import GeneratorMonth
from apps.settlement.rules.monthly.ladder import Rung
from apps.settlement.rules.monthly.terms import Terms
from apps.settlement.rules.monthly.units import Holding, UnitMonth, Variety
from apps.settlement.rules.sharing import Category, Item, Key, Ledger, Share, keys_by_energy

Units = Mapping[int, UnitMonth]


@dataclass(frozen=True)
class Books:
    units: Units
    pools: dict[str, Fen]
    grid_pays: dict[str, Fen]
    grid_pool_share: Fen
    outside_receives: Fen
    ancillary: Mapping[int, list[Share]] = field(default_factory=dict)
    """By retail account."""


def work_out(unit: UnitMonth, terms: Terms, month: date) -> BuyerMonth | GeneratorMonth:
    return GeneratorMonth(unit, terms, month) if unit.generates else BuyerMonth(unit, terms)


def close_books(
    units: Units,
    terms: Terms,
    month: date,
    items: Sequence[Item] = (),
    available_kw: Mapping[int, int] | None = None,
    accounts: Accounts | None = None,
) -> Books:
    units = _with_deliveries(units, terms, month)
    flows = _Flows(
        [(u.sign, entry) for u in units.values() for entry in work_out(u, terms, month).entries],
        [h for u in units.values() if not u.generates for h in u.holdings if _is_import(h)],
        -sum(unit.sign * unit.metered for unit in units.values()),
        terms.coal_benchmark_price,
    )
    pools = {name: to_fen(exact) for name, exact in flows.pools.items()}
    pools[Category.ROUNDING.value] = flows.rounding
    weights = keys_by_energy({pk: (u.generates, u.metered) for pk, u in units.items()})
    weights[Key.CONTRACTS] = {pk: u.contracted for pk, u in units.items() if u.generates}
    ledger = Ledger(weights | {Key.CAPACITY: available_kw or {}})
    ledger.enter(item for item in items if item.category is not Category.ANCILLARY)
    services = (item for item in items if item.category is Category.ANCILLARY)
    ancillary = share_ancillary(services, ledger.weights, accounts or {})
    for pk, shares in ancillary.of_units.items():
        ledger.shares[pk] += shares
    grid_pays = {name: to_fen(exact) for name, exact in flows.grid_pays.items() if exact}
    grid_pays["items"] = -ledger.to_grid.total() - ancillary.to_grid
    non_market = pools[Category.NON_MARKET]
    ledger.share_out(Category.NON_MARKET, Key.GENERATORS, non_market)
    ledger.share_out(Category.SURPLUS, Key.CONTRACTS, sum(pools.values()) - non_market)
    return Books(
        {pk: replace(unit, shares=tuple(ledger.shares[pk])) for pk, unit in units.items()},
        pools,
        grid_pays,
        ledger.to_grid[Category.NON_MARKET] + ledger.to_grid[Category.SURPLUS],
        to_fen(flows.outside_receives),
        ancillary.of_accounts,
    )


def _is_import(holding: Holding) -> bool:
    return holding.variety is Variety.INTERPROVINCIAL


def _with_deliveries(units: Units, terms: Terms, month: date) -> Units:
    """The giver of base volume is paid for what the taker's output covers."""
    delivered = {
        holding.contract: settled
        for unit in units.values()
        if unit.generates
        for holding, settled in GeneratorMonth(unit, terms, month).split.filled.get(
            Rung.BASE_TAKEN, ()
        )
    }
    return {
        pk: replace(
            unit,
            holdings=tuple(
                replace(each, delivered=delivered.get(each.contract, 0))
                if each.volume < 0
                else each
                for each in unit.holdings
            ),
        )
        for pk, unit in units.items()
    }


@dataclass(frozen=True)
class _Flows:
    """Exact sums, each by its own formula. They agree only if every kWh is settled once."""

    entries: Sequence[tuple[int, Entry]]
    imports: Sequence[Holding]
    net_output: int
    """Metered generation less metered use."""
    benchmark: Price

    def _paid(self, pot: Pot) -> Exact:
        return sum(sign * each.exact for sign, each in self.entries if each.pot is pot)

    def _used(self, pot: Pot) -> int:
        return sum(sign * each.energy for sign, each in self.entries if each.pot is pot)

    def _margin(self, pot: Pot) -> Exact:
        return self._paid(pot) - self._used(pot) * self.benchmark

    @property
    def _differential(self) -> int:
        return sum(each.differential for _, each in self.entries)

    @property
    def outside_receives(self) -> Exact:
        return sum(each.volume * each.price for each in self.imports) + self._paid(Pot.EXPORT)

    @property
    def grid_pays(self) -> dict[str, Exact]:
        residual = self.net_output + sum(each.volume for each in self.imports)
        residual += self._used(Pot.PRIORITY) + self._used(Pot.EXPORT)
        return {
            "residual": residual * self.benchmark,
            "base": -self._paid(Pot.PRIORITY),
            "differential": -self._differential,
            "meter_errors": -self._paid(Pot.METER_ERROR),
        }

    @property
    def pools(self) -> dict[str, Exact]:
        imports = sum(each.volume * (self.benchmark - each.price) for each in self.imports)
        return {
            "price_gap": self._margin(Pot.MARKET) - self._differential + imports,
            "assessments": self._paid(Pot.ASSESSMENT),
            "down_compensation": self._paid(Pot.DOWN),
            Category.NON_MARKET.value: self._margin(Pot.EXCESS),
        }

    @property
    def rounding(self) -> Fen:
        paid = [sign * each.exact for sign, each in self.entries]
        paid += [*self.grid_pays.values(), -self.outside_receives]
        paid += [-exact for exact in self.pools.values()]
        return rounded(sum(to_fen(exact) - Fraction(exact, MICROYUAN_PER_FEN) for exact in paid))
