"""A guarantee stops counting by its dates alone. These steps warn of it, and book it."""

from apps.core import audit, clock
from apps.core.actors import SYSTEM
from apps.core.phrases import Phrase
from apps.guarantees import queries
from apps.guarantees.models import Entry, Guarantee, LedgerAccount
from apps.guarantees.services import ledger
from apps.notices.services import notify

LAST_WARNING_DAYS = 7


def warn(guarantee: Guarantee) -> None:
    """Once when the warning period begins, and once more in the last week."""
    last_week = (guarantee.last_day - clock.today()).days <= LAST_WARNING_DAYS
    text = Phrase(
        "Guarantee %(number)s runs out on %(day)s. Lodge another if you still need the cover.",
        number=guarantee,
        day=guarantee.last_day,
    )
    key = f"guarantee-expiry:{guarantee.pk}:{last_week:d}"
    notify(guarantee.organisation_id, text, guarantee.get_absolute_url(), key=key)


def expire(guarantee: Guarantee) -> None:
    with ledger.holding(guarantee):
        if guarantee.status != Guarantee.Status.ACCEPTED or clock.today() < guarantee.end:
            return
        ledger.update(guarantee, status=Guarantee.Status.EXPIRED)
        text = Phrase("The guarantee ran out on %(day)s.", day=guarantee.last_day)
        if left := queries.balance(guarantee):
            # Dated when it happened, so that past balances do not depend on when the sweep ran.
            moment = max(clock.at(guarantee.end), guarantee.entries.latest("posted_at").posted_at)
            ledger.post(
                guarantee,
                Entry.Event.EXPIRY,
                left,
                text,
                credit=LedgerAccount.COVER,
                debit=LedgerAccount.EXPIRED,
                posted_at=moment,
            )
        told = Phrase("%(key)s: %(cause)s", key=guarantee, cause=text)
        notify(guarantee.organisation_id, told, guarantee.get_absolute_url())
        audit.record(SYSTEM, told, guarantee, organisation_id=guarantee.organisation_id)
