"""Writing to the ledger. Only this app's services do, each inside `holding`."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from enum import Enum
from typing import Any

from apps.core import clock
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.core.units import YUAN, Fen
from apps.guarantees import hooks, queries
from apps.guarantees.models import Entry, Guarantee, LedgerAccount, Purpose


@contextmanager
def holding(record: Any, *statuses: Enum) -> Iterator[None]:
    """Lock the record's company, read the record afresh, and insist on one of `statuses`."""
    with (
        market_scope("the centre keeps the ledger, whoever acts on it"),
        locked(Lock.ORGANISATION, record.organisation_id),
    ):
        record.refresh_from_db()
        if statuses and record.status not in statuses:
            raise wrong_state(record.Status(record.status))
        yield


def update(record: Any, **values: Any) -> None:
    for name, value in values.items():
        setattr(record, name, value)
    record.save(update_fields=list(values))


def require_positive(amount: Fen, field: str = "amount") -> None:
    if amount <= 0:
        raise Refusal(Phrase("The amount has to be above 0."), code="not_positive", field=field)


def require_valid(guarantee: Guarantee) -> None:
    if not guarantee.start <= clock.today() < guarantee.end:
        reason = Phrase(
            "Guarantee %(number)s is valid only from %(start)s to %(last)s.",
            number=guarantee,
            start=guarantee.start,
            last=guarantee.last_day,
        )
        raise Refusal(reason, code="not_valid", article="SD-SPOT 10.2.4")


def taken_by_orders() -> Refusal:
    """It gives no amount, since staff read it while the orders may still be sealed."""
    reason = Phrase("Today's orders rest on this cover. Try again on the next day.")
    return Refusal(reason, code="in_use", article="SD-SPOT 7.4.3")


def resting_account(guarantee: Guarantee) -> LedgerAccount:
    """Where the uncalled part of an accepted guarantee now stands."""
    elsewhere: dict[str, LedgerAccount] = {
        Guarantee.Status.EXPIRED: LedgerAccount.EXPIRED,
        Guarantee.Status.RELEASED: LedgerAccount.RELEASED,
    }
    return elsewhere.get(guarantee.status, LedgerAccount.COVER)


def post(
    guarantee: Guarantee,
    event: Entry.Event,
    amount: Fen,
    memo: Phrase,
    *,
    credit: LedgerAccount,
    debit: LedgerAccount,
    posted_at: datetime | None = None,
    **links: Any,
) -> Entry:
    """Post last, once the records are as they will stay: the company's risk is reviewed at once."""
    if credit != LedgerAccount.ISSUER and amount > (left := queries.balance(guarantee, credit)):
        reason = Phrase(
            "%(amount)s is more than the %(left)s left of guarantee %(number)s.",
            amount=YUAN.phrase(amount),
            left=YUAN.phrase(left),
            number=guarantee.number,
        )
        raise Refusal(reason, code="beyond_balance", article="SD-SPOT 10.2.8", field="amount")
    entry = Entry.objects.create(
        organisation_id=guarantee.organisation_id,
        guarantee=guarantee,
        event=event,
        debit=debit,
        credit=credit,
        amount=amount,
        memo=memo,
        posted_at=posted_at or clock.now(),
        **links,
    )
    hooks.bring_up_to_date(guarantee.organisation_id, [Purpose(guarantee.purpose)])
    return entry
