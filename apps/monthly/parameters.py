from django.utils.translation import gettext_lazy as _

from apps.core.phrases import Phrase
from apps.core.tables import one_of
from apps.monthly.rules.business import KINDS, OrderOfBusiness, read_days_by_kind
from apps.participants.models import TradingUnit
from apps.rulebook import formats
from apps.rulebook.catalogue import Parameter

_DAYS = formats.whole(1, 30)
_ORDER = formats.Format(
    OrderOfBusiness.read,
    Phrase("a chain a line, like “reduction > bilateral listing > auction”, or “none”"),
    shape=formats.Shape.CHAINS,
    codes=tuple(KINDS),
)
_DAYS_BY_KIND = formats.Format(
    read_days_by_kind,
    Phrase("a number of days, then exceptions, like “1 bilateral=2”"),
    shape=formats.Shape.DAYS_BY_KIND,
    codes=tuple(KINDS),
)
_FUELS = formats.Format(
    lambda text: [str(one_of(TradingUnit.Fuel)(word)) for word in text.split()],
    Phrase("fuels with spaces between, like “wind solar coal”"),
    shape=formats.Shape.RANKING,
    codes=tuple(TradingUnit.Fuel.values),
)

ORDER_OF_BUSINESS = Parameter(
    "rounds.order", _("The kinds of trading round, in their order"), _ORDER, "none", "SD-NONSPOT 58"
)
NOTICE_DAYS = Parameter(
    "rounds.notice_days", _("Days of notice for a round"), _DAYS, "1", "SD-NONSPOT 59"
)
WITHIN_MONTH_NOTICE = Parameter(
    "rounds.within_month_notice_days",
    _("Days of notice for a round within the month"),
    _DAYS,
    "1",
    "SD-NONSPOT 59",
)
IRREGULAR_NOTICE = Parameter(
    "rounds.irregular_notice_days",
    _("Days of notice for a round outside the regular schedule"),
    _DAYS,
    "5",
    "SD-NONSPOT 59",
)
ANNUAL_NOTICE = Parameter(
    "rounds.annual_notice_days",
    _("Least days of notice for annual bilateral trading"),
    _DAYS,
    "1",
    "SD-NONSPOT 59",
)
LONGEST_ANNUAL_NOTICE = Parameter(
    "rounds.longest_annual_notice_days",
    _("Most days of notice for annual bilateral trading"),
    formats.optional(_DAYS),
    "none",
    "SD-NONSPOT 59",
)
NOTICE_IN_WORKING_DAYS = Parameter(
    "rounds.notice_in_working_days",
    _("Notice of a round counts working days only"),
    formats.SWITCH,
    "on",
    "SD-NONSPOT 59",
)
LONG_WINDOW = Parameter(
    "rounds.long_window_days",
    _("Most working days to file for a year or a quarter"),
    _DAYS,
    "10",
    "SD-NONSPOT 65",
)
WINDOW = Parameter(
    "rounds.window_days", _("Most working days to file for a month"), _DAYS, "5", "SD-NONSPOT 76"
)
TRANSFER_WINDOW = Parameter(
    "rounds.transfer_window_days",
    _("Most working days to file a transfer"),
    _DAYS,
    "2",
    "SD-NONSPOT 90",
)
SESSION_WINDOW = Parameter(
    "rounds.session_window_days",
    _("Most working days for an auction, a listing or rolling matching"),
    _DAYS,
    "2",
    "SD-NONSPOT 81",
)
REVIEW_DAYS = Parameter(
    "rounds.review_days",
    _("Working days to review a closed round"),
    _DAYS_BY_KIND,
    "1 bilateral=2 transfer_auction=2 auction=0",
    "SD-NONSPOT 66",
)
PUBLISHING_DAYS = Parameter(
    "rounds.publishing_days",
    _("Working days to publish a checked round"),
    _DAYS_BY_KIND,
    "0 bilateral=1 rolling=1",
    "SD-NONSPOT 67",
)
LONG_CHECK_DAYS = Parameter(
    "rounds.long_check_days",
    _("Working days for the security check of a year or a quarter"),
    _DAYS,
    "3",
    "SD-NONSPOT 66",
)
CHECK_DAYS = Parameter(
    "rounds.check_days", _("Working days for any other security check"), _DAYS, "2", "SD-NONSPOT 78"
)
DISPATCH_PRIORITY = Parameter(
    "rounds.dispatch_priority",
    _("Clean-dispatch priority, the first dispatched first"),
    _FUELS,
    "wind solar hydro storage nuclear gas coal",
    "SD-NONSPOT 112",
    official=False,
)
OBJECTION_DAYS = Parameter(
    "rounds.objection_days", _("Working days to object to a result"), _DAYS, "1", "SD-NONSPOT 67"
)
SIGNING_DAYS = Parameter(
    "rounds.signing_days", _("Working days to sign an e-contract"), _DAYS, "3", "SD-NONSPOT 68"
)
REDUCE_OR_BUY = Parameter(
    "rounds.reduce_or_buy",
    _("A buyer cannot both reduce and buy for one month"),
    formats.SWITCH,
    "on",
    "SD-NONSPOT 58",
)
GIVER_STAYS_OUT = Parameter(
    "rounds.giver_stays_out",
    _("A generator that gave up contracts stays out of that month's auction"),
    formats.SWITCH,
    "on",
    "SD-NONSPOT 87",
)
BUYERS_NEGOTIATE_TRANSFERS = Parameter(
    "rounds.buyers_negotiate_transfers",
    _("Buyers may also transfer contracts bilaterally and by listing"),
    formats.SWITCH,
    "off",
    "SD-NONSPOT 88",
)
TRANSFER_SHARE = Parameter(
    "rounds.transfer_share",
    _("Share of its holdings that a buyer may declare in a transfer auction"),
    formats.fraction(),
    "0.08",
    "SD-NONSPOT 101",
)
ADJUSTMENT_THRESHOLD = Parameter(
    "rounds.adjustment_threshold",
    _("Expected deviation beyond which a buyer may adjust its plan"),
    formats.fraction(),
    "0.03",
    "FJ 63",
)
BALANCING = Parameter(
    "balancing.pre_listed",
    _("Deviations are balanced by pre-listed offers"),
    formats.SWITCH,
    "off",
    "SD-NONSPOT 114",
)
UP_SHARE = Parameter(
    "balancing.up_share",
    _("Largest share of an upward total for one unit"),
    formats.fraction(),
    "0.2",
    "SD-NONSPOT 117",
)
