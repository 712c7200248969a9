from fractions import Fraction
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.contracts.parameters import HEATING_MONTHS as HEATING_MONTHS
from apps.core.phrases import Phrase
from apps.core.tables import one_of
from apps.participants.models import TradingUnit
from apps.rulebook import formats
from apps.rulebook.catalogue import Parameter
from apps.rulebook.parameters import COAL_BENCHMARK
from apps.settlement.rules.monthly.terms import BaseTransfers, BuyerClearing, Order
from apps.settlement.rules.sharing import Category, Key
from apps.settlement.rules.spot.market import ReferencePoint

START_DAY = Parameter(
    "settlement.start_day",
    _("Working day on which last month's settlement starts"),
    formats.whole(1, 20),
    "5",
    "SD-NONSPOT 157",
    official=False,
)
REVIEW_DAYS = Parameter(
    "settlement.review_days",
    _("Working days to confirm or object to a statement"),
    formats.whole(1, 20),
    "3",
    "SD-NONSPOT 157",
)
CORRECTION_MONTHS = Parameter(
    "settlement.correction_months",
    _("Months that a correction can reach back"),
    formats.whole(1, 60),
    "12",
    "SD-2026 14",
)
REFERENCE_POINT = Parameter(
    "settlement.reference_point",
    _("Price that contracts are set against"),
    formats.choice(ReferencePoint),
    "real_time",
    "SD-2026 14.3",
)
CAPACITY_RATE = Parameter(
    "settlement.capacity_rate", _("Capacity compensation rate"), formats.PRICE, "70.5", "SD-2026"
)
REFERENCE_K = Parameter(
    "settlement.reference_k",
    _("K, which scales the reference price's daily adder"),
    formats.fraction("0", "10"),
    "1",
    "SD-RETAIL 14",
)
MARKET_DEVIATION_ADDER = Parameter(
    "settlement.market_deviation_adder",
    _("Work out the market-deviation adder"),
    formats.SWITCH,
    "off",
    "SD-RETAIL 17",
)


def _pool_key(pool: Category, label: object, default: Key) -> Parameter[Key]:
    name = f"settlement.{pool}_key"
    return Parameter(name, label, formats.choice(Key), default.value, "SD-SPOT 9.1", official=False)


POOL_KEYS = {
    pool: _pool_key(pool, label, default)
    for pool, label, default in (
        (Category.CONGESTION, _("Who shares the congestion pool"), Key.GENERATORS),
        (Category.DAY_AHEAD_IMBALANCE, _("Who shares the day-ahead imbalance"), Key.ALL),
        (Category.MONTH_END_IMBALANCE, _("Who shares the month-end imbalance"), Key.ALL),
        (Category.ROUNDING, _("Who shares the rounding pool"), Key.USERS),
    )
}


# Months without a spot market.


def _share(
    key: str, label: object, default: str, article: str, **options: Any
) -> Parameter[Fraction]:
    return Parameter(f"settlement.{key}", label, formats.fraction(), default, article, **options)


_FUELS = formats.any_of(
    one_of(TradingUnit.Fuel),
    TradingUnit.Fuel.values,
    Phrase(
        "any of %(choices)s, with spaces between, or “none”", choices=", ".join(TradingUnit.Fuel)
    ),
)
TARIFF_DIFFERENTIAL = Parameter(
    "settlement.tariff_differential",
    _("Take the tariff differential off generators' trade prices"),
    formats.SWITCH,
    "off",
    "SD-NONSPOT 155",
)
SHORTFALL_RATE = _share(
    "shortfall_rate", _("Rate at which a generator's shortfall is assessed"), "0", "SD-NONSPOT 156"
)
EXEMPT_FUELS = Parameter(
    "settlement.exempt_fuels",
    _("Fuels whose shortfall is never assessed"),
    _FUELS,
    "hydro wind",
    "FJ 82",
)
CERTIFIABLE_FUELS = Parameter(
    "settlement.certifiable_fuels",
    _("Fuels that a dispatch certificate exempts"),
    _FUELS,
    "coal gas nuclear",
    "FJ 82",
)
ROLLING_FUELS = Parameter(
    "settlement.rolling_fuels",
    _("Fuels whose ungenerated volume rolls on within the year"),
    _FUELS,
    "coal gas nuclear",
    "SD-NONSPOT 154",
)
PRICE_DECLARATION_DAY = Parameter(
    "settlement.price_declaration_day",
    _("Last day of the month for declaring last month's retail prices"),
    formats.whole(1, 28),
    "3",
    "SD-NONSPOT 151",
)
PRICE_ANSWER_DAYS = Parameter(
    "settlement.price_answer_days",
    _("Days to confirm or object to a declared retail price"),
    formats.whole(1, 20),
    "2",
    "SD-NONSPOT 151",
)
MONTHLY_TERMS: dict[str, Parameter[Any]] = {
    "coal_benchmark_price": COAL_BENCHMARK,
    "tariff_differential": TARIFF_DIFFERENTIAL,
    "shortfall_rate": SHORTFALL_RATE,
    "order": Parameter(
        "settlement.order",
        _("Order in which energy fills contracts"),
        formats.choice(Order),
        "by_channel",
        "SD-NONSPOT 153",
    ),
    "buyer_clearing": Parameter(
        "settlement.buyer_clearing",
        _("How a buyer's energy is cleared"),
        formats.choice(BuyerClearing),
        "components",
        "SD-NONSPOT 150",
    ),
    "base_transfers": Parameter(
        "settlement.base_transfers",
        _("Who is paid for transferred base volume"),
        formats.choice(BaseTransfers),
        "both",
        "SD-NONSPOT 104",
        official=False,
    ),
    "over_tolerance": _share(
        "over_tolerance", _("Over-use that is not assessed"), "0.06", "SD-NONSPOT 156"
    ),
    "over_rate": _share(
        "over_rate", _("Rate of the over-use assessment"), "0.05", "SD-NONSPOT 156"
    ),
    "under_tolerance": _share(
        "under_tolerance", _("Under-use that is not assessed"), "0.02", "SD-NONSPOT 156"
    ),
    "under_rate": _share(
        "under_rate",
        _("Rate of the under-use assessment, if no down regulation was called"),
        "0.15",
        "SD-NONSPOT 156",
    ),
    "no_contract_multiple": Parameter(
        "settlement.no_contract_multiple",
        _("Multiple of the market price for a buyer with no provincial contract"),
        formats.fraction("1", "10"),
        "1.05",
        "SD-NONSPOT 156",
    ),
    "make_up_from_base": Parameter(
        "settlement.make_up_from_base",
        _("Make up a generator's shortfall from its base energy"),
        formats.SWITCH,
        "off",
        "SD-NONSPOT 153",
    ),
    "shortfall_tolerance": _share(
        "shortfall_tolerance", _("Shortfall that is not assessed"), "0.03", "FJ 76"
    ),
}
"""By their names in `rules.monthly.terms.Terms`."""
