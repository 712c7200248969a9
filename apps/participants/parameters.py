from django.utils.translation import gettext_lazy as _

from apps.rulebook import formats
from apps.rulebook.catalogue import Parameter

NOTICE_DAYS = Parameter(
    "participants.notice_days",
    _("Days of public notice for a retail company"),
    formats.whole(0, 90),
    "30",
    "SD-NONSPOT 18",
    official=False,
)
ONE_COMPANY_A_YEAR = Parameter(
    "participants.one_company_a_year",
    _("An account has one retail company in a calendar year"),
    formats.SWITCH,
    "off",
    "SD-NONSPOT 18",
)
WHOLESALE_LAST_RESORT = Parameter(
    "participants.wholesale_last_resort",
    _("A wholesale user without a contract falls to last-resort supply"),
    formats.SWITCH,
    "off",
    "SD-NONSPOT 25",
)
