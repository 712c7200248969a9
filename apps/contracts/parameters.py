from django.utils.translation import gettext_lazy as _

from apps.contracts.rules.caps import UserBasis
from apps.contracts.rules.limits import LimitMechanism
from apps.core.phrases import Phrase
from apps.core.units import MWH, YUAN_PER_MWH
from apps.rulebook import formats
from apps.rulebook.catalogue import Parameter
from apps.rulebook.rules.curves import DayCurveSet

_FACTOR = formats.fraction("0", "100")

TICK = Parameter(
    "contracts.tick",
    _("Tick of a bilateral price"),
    formats.quantity(YUAN_PER_MWH, low="0.001"),
    "0.1",
    "SD-SPOT 3.1.3",
    official=False,
)
LOWEST_PRICE = Parameter(
    "trading.lowest_price",
    _("Lowest auction price"),
    formats.quantity(YUAN_PER_MWH, low="0.001"),
    "100",
    "SD-SPOT 7.1.1",
    official=False,
)
HIGHEST_PRICE = Parameter(
    "trading.highest_price",
    _("Highest auction price"),
    formats.PRICE,
    "1000",
    "SD-SPOT 7.1.1",
    official=False,
)
BAND = Parameter(
    "trading.band",
    _("Band on order prices around the composite price (U)"),
    formats.fraction(),
    "0.1",
    "SD-SPOT 7.1.2",
    official=False,
)
PRICE_MOVE = Parameter(
    "trading.price_move",
    _("Next day's price limit (Q); the band (U) if none"),
    formats.optional(formats.fraction()),
    "none",
    "SD-SPOT 7.4.1(4)",
    official=False,
)
COMPOSITE_MINIMUM = Parameter(
    "trading.composite_minimum",
    _("Participants and trades that make a composite price valid (N)"),
    formats.whole(1, 1000),
    "3",
    "SD-SPOT 7.1.3",
    official=False,
)
NOTICE_DAYS = Parameter(
    "contracts.notice_days",
    _("Working days between agreeing a bilateral contract and its start"),
    formats.whole(1, 30),
    "3",
    "SD-SPOT 3.2.1",
)
CHECK_MINUTES = Parameter(
    "contracts.check_minutes",
    _("Minutes from confirmation until the centre's automatic check"),
    formats.whole(0, 1440),
    "10",
    "SD-SPOT 3.3.1",
    official=False,
)
CURVES = Parameter(
    "contracts.curves", _("Contracts carry hourly curves"), formats.SWITCH, "on", "SD-SPOT 2.5.1"
)
LONGEST_YEARS = Parameter(
    "contracts.longest_years",
    _("Calendar years that a bilateral round's term may span"),
    formats.whole(1, 5),
    "1",
    "SD-NONSPOT 57",
)
HEATING_MONTHS = Parameter(
    "settlement.heating_months",
    _("Months of the heating season"),
    formats.any_of(
        formats.whole(1, 12).read,
        range(1, 13),
        Phrase("months' numbers, with spaces between, or “none”"),
    ),
    "1 2 3 11 12",
    "SD-NONSPOT 153",
    official=False,
)
LIMIT_MECHANISM = Parameter(
    "limits.mechanism",
    _("How volumes are limited"),
    formats.choice(LimitMechanism),
    "caps",
    "SD-SPOT 7.4",
)
AVAILABLE_HOURS = Parameter(
    "limits.available_hours",
    _("A generator's available hours in a month"),
    formats.whole(0, 744),
    "600",
    "SD-SPOT 7.2.3",
    official=False,
)
GENERATOR_NET = Parameter(
    "limits.f1", _("Generators' net cap factor (f1)"), _FACTOR, "1", "SD-SPOT 7.2.3", official=False
)
USER_NET = Parameter(
    "limits.y1", _("Users' net cap factor (y1)"), _FACTOR, "1.2", "SD-SPOT 7.2.4", official=False
)
GENERATOR_TURNOVER = Parameter(
    "limits.f2",
    _("Generators' turnover cap factor (f2)"),
    _FACTOR,
    "2",
    "SD-SPOT 7.3.2",
    official=False,
)
USER_TURNOVER = Parameter(
    "limits.y2", _("Users' turnover cap factor (y2)"), _FACTOR, "2", "SD-SPOT 7.3.2", official=False
)
ESTIMATED_HOURS = Parameter(
    "limits.estimated_hours",
    _("Monthly hours at installed capacity assumed for an account with no history"),
    formats.whole(0, 744),
    "360",
    "SD-SPOT 7.2.4",
    official=False,
)
DAILY_FALL = Parameter(
    "limits.daily_fall",
    _("Share of the net cap by which a position may fall in a day"),
    formats.fraction(),
    "0.3",
    "SD-SPOT 7.4.1(7)",
)
REDUCE_DAYS = Parameter(
    "limits.reduce_days",
    _("Days to bring a position back within a lowered cap"),
    formats.whole(1, 90),
    "10",
    "SD-SPOT 7.2.6",
    official=False,
)
LARGE_TRADE_DAYS = Parameter(
    "limits.large_trade_days",
    _("Working days' notice of a large trade"),
    formats.whole(1, 30),
    "3",
    "SD-SPOT 7.4.1(7)",
)
GUARANTEE_FACTOR = Parameter(
    "limits.guarantee_factor",
    _("Guarantee quota factor (H)"),
    formats.fraction("0.01", "100"),
    "1",
    "SD-SPOT 7.4.1(4)",
    official=False,
)
GUARANTEE_RATE = Parameter(
    "limits.guarantee_rate",
    _("Share of an order's value that takes up guarantee (x2); 1 + Q if none"),
    formats.optional(formats.fraction("0.001", "2")),
    "none",
    "SD-SPOT 7.4.1(4)",
)
USER_BASIS = Parameter(
    "limits.user_basis",
    _("Which past use sets a user's net cap"),
    formats.choice(UserBasis),
    "largest_month",
    "SD-SPOT 7.2.4",
)
DAY_CURVE_SET = Parameter(
    "contracts.day_curves",
    _("Which standard day curves there are"),
    formats.choice(DayCurveSet),
    "by_period",
    "SD-SPOT 2.5.2",
)
LOT = Parameter(
    "contracts.lot",
    _("Lot of a bilateral contract"),
    formats.optional(formats.quantity(MWH, low="0.001")),
    "none",
    "SD-SPOT 3.1",
)


def _bilateral_switch(name: str, label: object) -> Parameter[bool]:
    return Parameter(f"contracts.{name}", label, formats.SWITCH, "off", "SD-SPOT 3")


EITHER_SIDE_FILES = _bilateral_switch(
    "either_side_files", _("The buyer may file a bilateral contract too")
)
PAPER_NEEDED = _bilateral_switch("paper_needed", _("A filing has the signed contract attached"))
AS_LEGAL_ENTITY = _bilateral_switch(
    "as_legal_entity", _("A generator may contract as its legal entity")
)
ANY_DAYS = _bilateral_switch("any_days", _("A bilateral term may run into next year"))
PRICE_LIMITS = _bilateral_switch(
    "price_limits", _("The market's price limits also apply to filings")
)
ONLY_CLOSED_TRANSFER = _bilateral_switch(
    "only_closed_transfer", _("Only closed units give up base volume by filing")
)
