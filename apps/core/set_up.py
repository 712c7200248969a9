"""Whether the market has opened. During set-up only the centre's staff can act."""

from datetime import date

from apps.core.models import SetUp
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal


def is_setting_up() -> bool:
    return SetUp.objects.filter(opened_at=None).exists()


def require_open() -> None:
    if is_setting_up():
        reason = Phrase("The trading centre is still setting this portal up. It is not open yet.")
        raise Refusal(reason, code="not_open")


def first_month() -> date | None:
    """The first month settled here, if an old system settled the earlier ones."""
    return SetUp.objects.exclude(opened_at=None).values_list("first_month", flat=True).first()


def is_settled_here(month: date) -> bool:
    set_up = SetUp.objects.first()
    return set_up is None or bool(
        set_up.opened_at and set_up.first_month and set_up.first_month <= month
    )


def require_settled_here(month: date) -> None:
    require_open()
    if not is_settled_here(month):
        reason = Phrase(
            "The old system settled %(month)s. Here it can only be a trial.",
            month=month_text(month),
        )
        raise Refusal(reason, code="settled_elsewhere", field="month")


def no_document() -> Refusal:
    """The centre's signature would claim a seal or a check that did not happen here."""
    reason = Phrase("This was taken over from the old system, which holds its signed papers.")
    return Refusal(reason, code="taken_over")
