"""A retail account's month (SD-RETAIL 12-21; SD-2026 12.2, 14.6.6)."""

from typing import NamedTuple

from apps.core.units import (
    KWH_PER_MWH,
    MICROYUAN_PER_FEN,
    MWH,
    YUAN,
    YUAN_PER_MWH,
    Fen,
    Kwh,
    Price,
    divide,
    to_fen,
)
from apps.retail.rules.deviation import assess
from apps.retail.rules.load import Load
from apps.retail.rules.pricing import mean_price
from apps.retail.rules.terms import Declaration, PackageTerms, green_price_of


class Bill(NamedTuple):
    """A tuple, since a comparison makes tens of thousands while someone waits."""

    energy: Kwh
    """Settled."""
    energy_charge: Fen
    adjustment: Fen
    deviation_charge: Fen
    cap_price: Price
    cap_charge: Fen
    cap_relief: Fen
    green_charge: Fen
    payable: Fen

    @property
    def package_charge(self) -> Fen:
        """What the cap is set against (SD-RETAIL 19)."""
        return self.energy_charge + self.adjustment + self.deviation_charge

    @property
    def payable_without_cap(self) -> Fen:
        return self.package_charge + self.green_charge

    @property
    def payable_with_cap(self) -> Fen:
        return min(self.package_charge, self.cap_charge) + self.green_charge

    @property
    def cap_saving(self) -> Fen:
        """What the cap saves, or would have saved had it been chosen."""
        return self.payable_without_cap - self.payable_with_cap

    def to_json(self) -> dict[str, str]:
        return {
            column: scale.text(amount)
            for (column, scale), amount in zip(COLUMNS.items(), self, strict=True)
        }


COLUMNS = {
    "mwh": MWH,
    "energy_charge": YUAN,
    "adjustment": YUAN,
    "deviation_charge": YUAN,
    "cap_price": YUAN_PER_MWH,
    "cap_charge": YUAN,
    "cap_relief": YUAN,
    "green_charge": YUAN,
    "payable": YUAN,
}


def make_bill(package: PackageTerms, declaration: Declaration, load: Load) -> Bill:
    pricing = package.pricing
    cost = pricing.cost(load)
    energy_charge = divide(cost, MICROYUAN_PER_FEN)
    adjustment = deviation_charge = green_charge = 0
    if unmetered := load.settled - load.metered:
        price = divide(cost, load.metered) if load.metered else mean_price(pricing, load)
        adjustment = to_fen(unmetered * price)
    if package.deviation and not declaration.deviation_waived:
        deviation_charge = assess(package.deviation, pricing, declaration.baselines, load).charge
    if declaration.green_volume:
        green_charge = to_fen(green_energy(declaration, load) * green_price_of(package))
    package_charge = energy_charge + adjustment + deviation_charge
    cap_price, cap_charge = load.cap
    is_capped = declaration.cap and package_charge > cap_charge
    cap_relief = package_charge - cap_charge if is_capped else 0
    return Bill(
        load.settled,
        energy_charge,
        adjustment,
        deviation_charge,
        cap_price,
        cap_charge,
        cap_relief,
        green_charge,
        package_charge - cap_relief + green_charge,
    )


def green_energy(declaration: Declaration, load: Load) -> Kwh:
    """No more than was used, and in whole MWh, as certificates are."""
    return min(declaration.green_volume, load.settled) // KWH_PER_MWH * KWH_PER_MWH
