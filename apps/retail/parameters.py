from django.utils.translation import gettext_lazy as _

from apps.rulebook import formats
from apps.rulebook.catalogue import Parameter

CAP_UPLIFT = Parameter(
    "retail.cap_uplift", _("The cap's uplift"), formats.PRICE, "6", "SD-RETAIL 15"
)
COOLING_OFF_HOURS = Parameter(
    "retail.cooling_off_hours",
    _("Hours of cooling-off without the cap"),
    formats.whole(1, 240),
    "48",
    "SD-RETAIL 28",
)
CUT_OFF_DAY = Parameter(
    "retail.cut_off_day",
    _("Last day of a month to seal a contract for the next"),
    formats.whole(1, 31),
    "25",
    "SD-2026 12",
    official=False,
)
MULTI_YEAR = Parameter(
    "retail.multi_year", _("Retail contracts may span years"), formats.SWITCH, "off", "SD-RETAIL 25"
)
PASS_THROUGH = Parameter(
    "retail.pass_through",
    _("Pass-through mode, in place of the cap"),
    formats.SWITCH,
    "off",
    "SD-RETAIL 22",
)
PRICE_FLOOR = Parameter(
    "retail.price_floor",
    _("Lowest fixed price in a package"),
    formats.SIGNED_PRICE,
    "0",
    "SD-2026 12.2",
    official=False,
)
PRICE_CEILING = Parameter(
    "retail.price_ceiling",
    _("Highest fixed price in a package"),
    formats.PRICE,
    "1000",
    "SD-2026 12.2",
    official=False,
)
LARGEST_OFFSET = Parameter(
    "retail.largest_offset",
    _("Largest amount added to or taken from a linked price"),
    formats.PRICE,
    "100",
    "SD-2026 12.2",
    official=False,
)
PEAK_RATIO = Parameter(
    "retail.peak_ratio",
    _("Least ratio of a package's peak price to its flat price"),
    formats.fraction("1", "5"),
    "1",
    "SD-2026 12.2",
    official=False,
)
VALLEY_RATIO = Parameter(
    "retail.valley_ratio",
    _("Greatest ratio of a package's valley price to its flat price"),
    formats.fraction(),
    "1",
    "SD-2026 12.2",
    official=False,
)
LEAST_PERIOD_HOURS = Parameter(
    "retail.least_period_hours",
    _("Least peak hours, and least valley hours, in a time-of-use package"),
    formats.whole(0, 11),
    "3",
    "SD-2026 12.2",
    official=False,
)
NEGOTIATED_RATIO = Parameter(
    "retail.negotiated_ratio",
    _("Greatest ratio of negotiated volume to standard-package volume"),
    formats.fraction("0", "100"),
    "1",
    "SD-RETAIL 10",
)
LARGE_USER = Parameter(
    "retail.large_user",
    _("Yearly use from which a user is outside that ratio"),
    formats.ENERGY,
    "50000",
    "SD-RETAIL 10",
)
SIGNING_THRESHOLD = Parameter(
    "retail.signing_threshold",
    _("Price warning threshold at signing"),
    formats.PRICE,
    "450",
    "SD-RETAIL 24",
    official=False,
)
RUNNING_THRESHOLD = Parameter(
    "retail.running_threshold",
    _("Price warning threshold for running contracts"),
    formats.PRICE,
    "480",
    "SD-RETAIL 24",
    official=False,
)
ANSWER_DAYS = Parameter(
    "retail.answer_days",
    _("Working days to answer a request on a retail contract"),
    formats.whole(1, 30),
    "3",
    "SD-2026 12",
)
COMPLAINT_DAYS = Parameter(
    "retail.complaint_days",
    _("Working days to answer a complaint"),
    formats.whole(1, 30),
    "5",
    "SD-RETAIL 30",
    official=False,
)
