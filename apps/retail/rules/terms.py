"""What a bill is made under: the company's package, and what the user declared for the month.

Each reads from and writes to the keys of a `[[contract]]` in `dianshi calc bill`. A `read`
refuses any key left over, so take your own keys (`account`, say) from the table first.
"""

from dataclasses import dataclass
from typing import Any

from apps.core.phrases import Phrase
from apps.core.readers import not_negative
from apps.core.refusals import Refusal
from apps.core.tables import Table, list_of, read_flag
from apps.core.units import MWH, YUAN_PER_MWH, Kwh, Price
from apps.retail.rules.deviation import DeviationTerms
from apps.retail.rules.deviation_format import deviation_json, read_deviation, read_volume
from apps.retail.rules.deviation_methods import Baselines
from apps.retail.rules.pricing import ARTICLE, Pricing, read_pricing


@dataclass(frozen=True)
class PackageTerms:
    """What the retail company fixes (SD-2026 12.2)."""

    pricing: Pricing
    deviation: DeviationTerms | None = None
    green_price: Price | None = None

    def __post_init__(self) -> None:
        if self.deviation and not self.pricing.fixed_share:
            raise Refusal(
                Phrase("Deviation terms apply only to energy at a fixed price."),
                code="deviation_not_allowed",
                article=ARTICLE,
                field="deviation",
            )

    @classmethod
    def read(cls, table: Table) -> "PackageTerms":
        package, _ = _read_package(table, with_baselines=False)
        table.finish()
        return package

    def to_json(self) -> dict[str, Any]:
        stored = {"type": self.pricing.type.value} | self.pricing.to_json()
        if self.green_price is not None:
            stored["green_price"] = YUAN_PER_MWH.text(self.green_price)
        if self.deviation:
            stored["deviation"] = deviation_json(self.deviation)
        return stored


@dataclass(frozen=True)
class Declaration:
    """The user's side of one contract-month."""

    cap: bool
    """SD-RETAIL 11."""
    baselines: Baselines = ()
    """As many as the deviation method's `baseline_count`, in its order."""
    green_volume: Kwh = 0
    deviation_waived: bool = False
    """The company granted a waiver, or this is an estimate made before any baseline exists."""

    @classmethod
    def read(cls, table: Table) -> "Declaration":
        """Apart from its package, `baseline_mwh` is one flat list whatever the method."""
        declaration = cls(
            table.take("cap", read_flag),
            table.optional("baseline_mwh", list_of(read_volume)) or (),
            table.optional("green_mwh", read_volume) or 0,
            table.optional("deviation_waived", read_flag) or False,
        )
        table.finish()
        return declaration

    def to_json(self) -> dict[str, Any]:
        return {
            "cap": self.cap,
            "baseline_mwh": [MWH.text(baseline) for baseline in self.baselines],
            "green_mwh": MWH.text(self.green_volume),
            "deviation_waived": self.deviation_waived,
        }


@dataclass(frozen=True)
class ContractTerms:
    """A package with a declaration that fits it. Making one is the check."""

    package: PackageTerms
    declaration: Declaration

    def __post_init__(self) -> None:
        if self.package.deviation:
            self.package.deviation.check_baselines(self.declaration.baselines)
        elif self.declaration.baselines or self.declaration.deviation_waived:
            raise Refusal(
                Phrase("This package has no deviation terms."),
                code="baselines",
                field="baseline_mwh",
            )
        if self.declaration.green_volume:
            green_price_of(self.package)

    @classmethod
    def read(cls, table: Table) -> "ContractTerms":
        is_green = "green_mwh" in table
        package, baselines = _read_package(table, with_baselines=True)
        if is_green and package.green_price is None:
            raise table.refusal("green_price", Phrase("This key is required."))
        declaration = Declaration(
            table.take("cap", read_flag),
            baselines,
            0 if package.green_price is None else table.take("green_mwh", read_volume),
            bool(package.deviation and table.optional("deviation_waived", read_flag)),
        )
        table.finish()
        return cls(package, declaration)

    def to_json(self) -> dict[str, Any]:
        stored = self.package.to_json() | {"cap": self.declaration.cap}
        if self.package.green_price is not None:
            stored["green_mwh"] = MWH.text(self.declaration.green_volume)
        if self.package.deviation:
            stored["deviation"] = deviation_json(self.package.deviation, self.declaration.baselines)
        if self.declaration.deviation_waived:
            stored["deviation_waived"] = True
        return stored


def green_price_of(package: PackageTerms) -> Price:
    if package.green_price is None:
        raise Refusal(
            Phrase("This package does not offer green power."),
            code="no_green_power",
            field="green_mwh",
        )
    return package.green_price


def _read_package(table: Table, *, with_baselines: bool) -> tuple[PackageTerms, Baselines]:
    pricing = read_pricing(table)
    green_price = table.optional("green_price", not_negative(YUAN_PER_MWH))
    if "deviation" not in table or not pricing.fixed_share:
        return PackageTerms(pricing, None, green_price), ()
    deviation, baselines = read_deviation(table.table("deviation"), with_baselines=with_baselines)
    return PackageTerms(pricing, deviation, green_price), baselines
