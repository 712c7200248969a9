"""The balance sheet: what payers pay, less what receivers get, must be the named pools."""

from collections.abc import Mapping
from dataclasses import dataclass

from apps.core.phrases import Phrase
from apps.core.units import Fen
from apps.settlement.rules.sharing import CATEGORIES, Category
from apps.settlement.rules.spot.books import POOLS

LABELS: dict[str, Phrase] = {
    "retail_user": Phrase("Retail users"),
    "wholesale_user": Phrase("Wholesale users"),
    "residual": Phrase("Grid company: residual energy"),
    "base": Phrase("Grid company: base contracts"),
    "retail_capacity": Phrase("Grid company: retail accounts' capacity compensation"),
    "items": Phrase("Grid company: other items"),
    "differential": Phrase("Grid company: tariff differential"),
    "meter_errors": Phrase("Grid company: meter errors"),
    "generator": Phrase("Generators"),
    "storage": Phrase("Storage operators"),
    "retailer": Phrase("Retail companies"),
    "outside": Phrase("Sellers outside the province"),
    "withheld": Phrase("Withheld during objections"),
    "price_gap": Phrase("Gap between buyers' and generators' prices"),
    "assessments": Phrase("Deviation assessments"),
    "down_compensation": Phrase("Down-regulation compensation"),
    **{pool.value: CATEGORIES[pool] for pool in (Category.NON_MARKET, *POOLS)},
}


@dataclass(frozen=True)
class Balance:
    """Payments and receipts are before the pools are shared out, and without other months' items.

    Each mapping is keyed as `LABELS` is.
    """

    payments: Mapping[str, Fen]
    receipts: Mapping[str, Fen]
    pools: Mapping[str, Fen]
    shared_out: Fen = 0
    """What the statements, and the grid company, get back from the pools."""

    @property
    def unexplained(self) -> Fen:
        return sum(self.payments.values()) - sum(self.receipts.values()) - sum(self.pools.values())

    @property
    def unshared(self) -> Fen:
        return sum(self.pools.values()) - self.pools.get("withheld", 0) - self.shared_out

    @property
    def holds(self) -> bool:
        return self.unexplained == 0 and self.unshared == 0

    def columns(self) -> list[tuple[Phrase, list[tuple[Phrase, Fen]], Fen]]:
        titled = (
            (Phrase("Payments"), self.payments),
            (Phrase("Receipts"), self.receipts),
            (Phrase("Pools"), self.pools),
        )
        return [
            (title, [(LABELS[key], rows[key]) for key in LABELS if key in rows], sum(rows.values()))
            for title, rows in titled
        ]
