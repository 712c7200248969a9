from django.utils.translation import gettext_lazy as _

from apps.rulebook import formats
from apps.rulebook.catalogue import Parameter

LISTED_SHARE = Parameter(
    "disclosure.listed_share",
    _("Share of retail companies named on each risk list"),
    formats.fraction(),
    "0.1",
    "SD-RETAIL 35",
)
COMPANY_PRICES = Parameter(
    "disclosure.company_prices",
    _("Each retail company's average prices are published"),
    formats.SWITCH,
    "on",
    "SD-RETAIL 34",
)
SUMMARY_DAY = Parameter(
    "disclosure.summary_day",
    _("Day before which last month's trading is published"),
    formats.whole(2, 28),
    "10",
    "SD-NONSPOT 113",
)
YEARLY_REPORT_DAY = Parameter(
    "disclosure.yearly_report_day",
    _("Day of January before which last year's trading is reported"),
    formats.whole(2, 31),
    "15",
    "SD-NONSPOT 113",
)
