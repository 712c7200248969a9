from django.utils.translation import gettext_lazy as _

from apps.auctions.rules.mechanisms import CallPrice, CallTies, ContinuousPrice
from apps.core.units import MWH, YUAN_PER_MWH
from apps.rulebook import formats
from apps.rulebook.catalogue import Parameter

NOTICE_DAYS = Parameter(
    "auctions.notice_days",
    _("Working days of notice for a trading session"),
    formats.whole(1, 20),
    "1",
    "SD-SPOT 4.1.4",
)
OPENS = Parameter("auctions.opens", _("Sealed orders open"), formats.TIME, "09:00", "SD-SPOT 4.2.2")
CALL_ENDS = Parameter(
    "auctions.call_ends", _("Sealed orders close"), formats.TIME, "09:15", "SD-SPOT 4.2.2"
)
RESULTS = Parameter(
    "auctions.results", _("Call results are published"), formats.TIME, "09:20", "SD-SPOT 4.2.2"
)
CONTINUOUS_OPENS = Parameter(
    "auctions.continuous_opens",
    _("Continuous trading opens"),
    formats.TIME,
    "09:30",
    "SD-SPOT 4.3.1",
)
CLOSES = Parameter(
    "auctions.closes", _("Continuous trading closes"), formats.TIME, "11:30", "SD-SPOT 4.3.1"
)
ANNUAL_CONTINUOUS = Parameter(
    "auctions.annual_continuous",
    _("The annual auction has a continuous phase"),
    formats.SWITCH,
    "on",
    "SD-SPOT 2.3.4",
)
LISTING_OPENS = Parameter(
    "auctions.listing_opens",
    _("Listing opens"),
    formats.TIME,
    "09:00",
    "SD-SPOT 5.4",
    official=False,
)
LISTING_CLOSES = Parameter(
    "auctions.listing_closes",
    _("Listing closes"),
    formats.TIME,
    "17:00",
    "SD-SPOT 5.4",
    official=False,
)
LOT = Parameter(
    "auctions.lot",
    _("Usual lot"),
    formats.quantity(MWH, low="0.001"),
    "10",
    "SD-SPOT 4.1.4",
    official=False,
)
TICK = Parameter(
    "auctions.tick",
    _("Usual tick"),
    formats.quantity(YUAN_PER_MWH, low="0.001"),
    "0.1",
    "SD-SPOT 4.1.4",
    official=False,
)
MIN_CALL_UNITS = Parameter(
    "auctions.min_call_units",
    _("N1: units that must trade in a call for its price to carry over"),
    formats.whole(0, 1000),
    "3",
    "SD-SPOT 4.3.7",
    official=False,
)
MIN_BASE_CALL_UNITS = Parameter(
    "auctions.min_base_call_units",
    _("N2: units that must trade in a base-contract call for its price to carry over"),
    formats.whole(0, 1000),
    "3",
    "SD-SPOT 6.1.7",
    official=False,
)
CALL_TIES = Parameter(
    "auctions.call_ties",
    _("How equal prices share the margin of a call"),
    formats.choice(CallTies),
    "time",
    "SD-SPOT 4.2.5",
)
ONE_ORDER = Parameter(
    "auctions.one_order",
    _("In a round's auction, only a unit's last valid order counts"),
    formats.SWITCH,
    "on",
    "SD-NONSPOT 82",
)
CALL_PRICE = Parameter(
    "auctions.call_price",
    _("How a call is priced"),
    formats.choice(CallPrice),
    "marginal",
    "SD-SPOT 4.2.7",
)
CONTINUOUS_PRICE = Parameter(
    "auctions.continuous_price",
    _("How a continuous trade is priced"),
    formats.choice(ContinuousPrice),
    "median",
    "SD-SPOT 4.3.7",
)
EARLIER_ORDER_WEIGHT = Parameter(
    "auctions.earlier_order_weight",
    _("K: the earlier order's weight in a weighted price"),
    formats.fraction(),
    "0.5",
    "FJ",
    official=False,
)
LISTING_PRICE_LIMITS = Parameter(
    "auctions.listing_price_limits",
    _("The market's price limits also apply to listings"),
    formats.SWITCH,
    "off",
    "SD-SPOT 5.7",
)
HIGH_LOW = Parameter(
    "auctions.high_low",
    _("A call may be announced with high-low matching"),
    formats.SWITCH,
    "off",
    "GD",
)
OUTLIER_TOLERANCE = Parameter(
    "monitor.outlier_tolerance",
    _("How far from the median a price is an outlier"),
    formats.fraction(),
    "0.15",
    "GD",
    official=False,
)
TOP_FOUR_LIMIT = Parameter(
    "monitor.top_four_limit",
    _("Share of the four largest above which a side is concentrated"),
    formats.fraction(),
    "0.65",
    "GD",
    official=False,
)
HHI_LIMIT = Parameter(
    "monitor.hhi_limit",
    _("HHI above which a side is concentrated"),
    formats.whole(0, 10_000),
    "1800",
    "GD",
    official=False,
)
