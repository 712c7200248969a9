from django.utils.translation import gettext_lazy as _

from apps.rulebook import formats
from apps.rulebook.catalogue import Parameter

CONTROLS = Parameter(
    "risk.controls",
    _("Retail companies have to cover their risk with guarantees"),
    formats.SWITCH,
    "on",
    "SD-SPOT 10.2.1",
)
TOP_UP_DAYS = Parameter(
    "risk.top_up_days",
    _("Working days to meet a margin call; 0 suspends at once"),
    formats.whole(0, 30),
    "1",
    "SD-SPOT 10.3.2",
    official=False,
)
PAYMENT_DAY = Parameter(
    "risk.payment_day",
    _("Day of the month by which bills are paid"),
    formats.whole(1, 28),
    "25",
    "SD-SPOT 10.2.4",
    official=False,
)
UNCLEARED_DAYS = Parameter(
    "risk.uncleared_days",
    _("Days of use counted as not yet cleared"),
    formats.whole(0, 60),
    "5",
    "SD-SPOT 10.1.6",
)
UNCLEARED_PRICE = Parameter(
    "risk.uncleared_price",
    _("Unit price of energy not yet cleared"),
    formats.PRICE,
    "400",
    "SD-SPOT 10.1.6",
    official=False,
)
UNCLEARED_FLOOR = Parameter(
    "risk.uncleared_floor",
    _("Least amount counted as not yet cleared"),
    formats.MONEY,
    "10000",
    "SD-SPOT 10.1.6",
)
DELIVERY_NOTICE_DAYS = Parameter(
    "risk.delivery_notice_days",
    _("Days of notice before a contract reaches delivery"),
    formats.whole(1, 365),
    "60",
    "SD-SPOT 10.2.10",
)
