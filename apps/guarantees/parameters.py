from django.utils.translation import gettext_lazy as _

from apps.rulebook import formats
from apps.rulebook.catalogue import Parameter

_DAYS = formats.whole(1, 90)

BORROWING_DAYS = Parameter(
    "guarantees.borrowing_days",
    _("Working days from asking for an original to calling it"),
    _DAYS,
    "5",
    "SD-SPOT 10.2.8",
)
HANDING_BACK_DAYS = Parameter(
    "guarantees.handing_back_days",
    _("Working days to bring an original back"),
    _DAYS,
    "5",
    "SD-SPOT 10.2.8",
)
OBJECTION_DAYS = Parameter(
    "guarantees.objection_days",
    _("Working days to object to a guarantee call"),
    _DAYS,
    "10",
    "SD-SPOT 10.2.8",
)
REFUND_DAYS = Parameter(
    "guarantees.refund_days",
    _("Working days to refund a wrong call"),
    _DAYS,
    "30",
    "SD-SPOT 10.2.8",
)
RETURN_DAYS = Parameter(
    "guarantees.return_days",
    _("Working days to check an application for a return"),
    _DAYS,
    "5",
    "SD-SPOT 10.2.9",
)
WARNING_DAYS = Parameter(
    "guarantees.warning_days",
    _("Days of warning before a guarantee runs out"),
    formats.whole(1, 365),
    "60",
    "SD-RETAIL 31",
    official=False,
)
