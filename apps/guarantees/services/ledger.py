"""Writing to the ledger. Only this app's services do, each inside `holding`."""

from collections.abc import Iterator
from contextlib import contextmanager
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
from apps.guarantees.models import Entry, Guarantee, LedgerAccount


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


def post(
    guarantee: Guarantee,
    event: Entry.Event,
    amount: Fen,
    memo: Phrase,
    *,
    credit: LedgerAccount,
    debit: LedgerAccount,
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
        posted_at=clock.now(),
        **links,
    )
    hooks.bring_up_to_date(guarantee.organisation_id)
    return entry
