"""A party's running account with the grid company, read off the records.

An amount is what the party pays. What it receives is negative.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

from django.db import models
from django.http import HttpResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.models import Kind, Organisation
from apps.core.months import month_text
from apps.core.tenancy import market_scope
from apps.core.units import YUAN, Fen
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.guarantees.models import Call, Entry, LedgerAccount
from apps.risk import clearing, queries
from apps.risk.models import CreditNote, Payment
from apps.risk.rules.reconciling import Reconciled


class Event(models.TextChoices):
    """In the order in which one day's rows are shown."""

    STATEMENT = "statement", _("Statement")
    CORRECTION = "correction", _("Correction, for the next statement")
    BILL = "bill", _("Bill")
    CREDIT_NOTE = "credit_note", _("Credit note")
    PAYMENT = "payment", _("Payment received or made")
    CALL = "call", _("Guarantee call")
    NOT_OWED = "not_owed", _("Found not to be owed")
    REFUND = "refund", _("Refund of a call")
    REVERSAL = "reversal", _("Reversal")


@dataclass(frozen=True)
class Row:
    day: date
    event: Event
    number: str
    month: date
    url: str
    stated: Fen | None = None
    billed: Fen | None = None
    paid: Fen | None = None
    balance: Fen | None = None
    """Billed less paid, so far."""
    account: str | None = None
    """The number of the retail account that a statement is for."""

    def get_event_display(self) -> str:
        return str(self.event.label)


@dataclass(frozen=True)
class RunningAccount:
    """For a caller that has been shown the organisation by `queries.parties`."""

    organisation: Organisation

    @cached_property
    def months(self) -> list[Reconciled]:
        pk = self.organisation.pk
        with market_scope("where a correction went belongs to the party's account"):
            return clearing.books_of([pk])[pk].reconciled

    @cached_property
    def _bills(self) -> dict[int, Any]:
        return queries.standing_bills().filter(organisation=self.organisation).in_bulk()

    @property
    def is_billed_here(self) -> bool:
        """The others are billed in the grid company's own system, from the export."""
        return self.organisation.kind == Kind.RETAILER or bool(self._bills)

    @property
    def to_pay(self) -> Fen:
        return sum(bill.unpaid for bill in self._bills.values() if bill.sign > 0)

    @property
    def to_receive(self) -> Fen:
        """Unpaid pay-outs, and the refunds that are due."""
        return self.to_pay - (self.rows[-1].balance or 0) if self.rows else 0

    @property
    def not_yet_billed(self) -> Fen:
        return sum(each.to_bill + each.to_carry for each in self.months)

    @cached_property
    def rows(self) -> list[Row]:
        """Oldest first. What was cancelled is left out, and stays on its bill's page."""
        found = [*self._statements(), *self._billed(), *self._paid()]
        found.sort(key=lambda row: (row.day, list(Event).index(row.event)))
        if not self.is_billed_here:
            return found
        rows, balance = [], 0
        for row in found:
            balance += (row.billed or 0) - (row.paid or 0)
            rows.append(replace(row, balance=balance))
        return rows

    def _statements(self) -> Iterator[Row]:
        own = queries.final_statements().filter(organisation=self.organisation)
        for each in own.annotate(site=models.F("account__number")):
            event = Event.CORRECTION if each.previous_id else Event.STATEMENT
            day, url = clock.day_of(each.finalised_at), each.get_absolute_url()
            yield Row(day, event, each.number, each.month, url, each.owed, account=each.site)

    def _billed(self) -> Iterator[Row]:
        for _pk, bill in sorted(self._bills.items()):
            day, url = clock.day_of(bill.issued_at), bill.get_absolute_url()
            yield Row(day, Event.BILL, bill.number, bill.month, url, billed=bill.sign * bill.amount)
        for note in CreditNote.objects.filter(bill__in=self._bills, cancelled_for=""):
            bill = self._bills[note.bill_id]
            day, url = clock.day_of(note.issued_at), bill.get_absolute_url()
            amount = -bill.sign * note.amount
            yield Row(day, Event.CREDIT_NOTE, note.number, bill.month, url, billed=amount)

    def _paid(self) -> Iterator[Row]:
        payments = Payment.objects.filter(bill__in=self._bills, cancelled_for="")
        not_owed = {pk: bill.not_owed for pk, bill in self._bills.items()}
        for payment in payments.select_related("call").order_by("pk"):
            bill, call = self._bills[payment.bill_id], payment.call
            if call is None:
                named = (payment.reference, bill.month, bill.get_absolute_url())
                yield Row(payment.paid_on, Event.PAYMENT, *named, paid=bill.sign * payment.amount)
                continue
            rows = list(_entries_of(call, bill.month))
            yield from rows
            if call.status != Call.Status.REVERSED and (
                amount := min(call.wrongly_called, not_owed[bill.pk])
            ):
                not_owed[bill.pk] -= amount
                yield replace(rows[-1], event=Event.NOT_OWED, billed=-amount, paid=None)
        # A bill can be cancelled once its call is found wrong, but that money has still moved.
        called = Payment.objects.filter(organisation=self.organisation, call__isnull=False)
        for payment in called.exclude(bill__in=self._bills).select_related("bill", "call"):
            assert payment.call is not None
            yield from _entries_of(payment.call, payment.bill.month)


def _entries_of(call: Call, month: date) -> Iterator[Row]:
    for entry in Entry.objects.filter(call=call).order_by("pk"):
        paid = entry.amount if entry.debit == LedgerAccount.CALLED else -entry.amount
        day = clock.day_of(entry.posted_at)
        yield Row(day, Event(entry.event), call.number, month, call.get_absolute_url(), paid=paid)


def workbook(account: RunningAccount) -> HttpResponse:
    def yuan(*amounts: Fen | None) -> list[object]:
        return [None if amount is None else YUAN.decimal(amount) for amount in amounts]

    month, stated, billed = gettext("Month"), gettext("Statement (yuan)"), gettext("Billed (yuan)")
    return spreadsheet(
        f"account-{account.organisation.credit_code}",
        Sheet(
            gettext("Running account"),
            [
                *(gettext("Date"), gettext("Event"), gettext("Number"), month, stated, billed),
                *(gettext("Paid (yuan)"), gettext("Balance (yuan)"), gettext("Account")),
            ],
            [
                [
                    *(row.day, row.event.label, row.number, month_text(row.month)),
                    *yuan(row.stated, row.billed, row.paid, row.balance),
                    row.account,
                ]
                for row in account.rows
            ],
        ),
        Sheet(
            gettext("Bills against statements"),
            [
                *(month, stated, gettext("Corrections settled early (yuan)")),
                *(billed, gettext("Difference (yuan)")),
            ],
            [
                [month_text(m.month), *yuan(m.total, m.moved, m.billed, m.difference)]
                for m in account.months
            ],
        ),
    )
