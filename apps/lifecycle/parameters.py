from django.utils.translation import gettext_lazy as _

from apps.rulebook import formats
from apps.rulebook.catalogue import Parameter

CHANGE_NOTICE_DAYS = Parameter(
    "lifecycle.change_notice_days",
    _("Days of public notice for a major change"),
    formats.whole(0, 90),
    "7",
    "SD-NONSPOT 34",
    official=False,
)
EXIT_NOTICE_DAYS = Parameter(
    "lifecycle.exit_notice_days",
    _("Days of public notice for an exit"),
    formats.whole(0, 90),
    "10",
    "SD-NONSPOT 36",
    official=False,
)
BAN_YEARS = Parameter(
    "lifecycle.ban_years", _("Years that a ban lasts"), formats.whole(1, 10), "3", "SD-NONSPOT 23"
)
LAST_RESORT_MULTIPLE = Parameter(
    "lifecycle.last_resort_multiple",
    _("Last-resort price, as a multiple of the catalogue price"),
    formats.fraction("1.2", "2"),
    "1.2",
    "SD-NONSPOT 24",
    official=False,
)
LAST_RESORT_AFTER_ANY_EXIT = Parameter(
    "lifecycle.last_resort_after_any_exit",
    _("A user that leaves with good cause also falls to last-resort supply"),
    formats.SWITCH,
    "on",
    "SD-NONSPOT 146",
)
AGREEMENT_NEEDS_PACKAGE = Parameter(
    "lifecycle.agreement_needs_package",
    _("A paper agency agreement must name a package"),
    formats.SWITCH,
    "on",
    "SD-RETAIL 10",
)
DISPUTE_DAYS = Parameter(
    "lifecycle.dispute_days",
    _("Working days to conclude a dispute"),
    formats.whole(1, 90),
    "15",
    "SD-NONSPOT 184",
    official=False,
)
