from django.utils.translation import gettext_lazy as _

from apps.rulebook import formats
from apps.rulebook.catalogue import Parameter
from apps.settlement.rules.market import ReferencePoint
from apps.settlement.rules.spot.units import Category, Key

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
