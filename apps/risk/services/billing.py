"""What the services for bills, credit notes and payments share. Each holds the party's lock."""

from datetime import date

from django.db.models import Max

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.models import Kind
from apps.core.months import month_text
from apps.core.numbering import next_number
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN, Fen
from apps.guarantees.models import Purpose
from apps.guarantees.services.ledger import require_positive
from apps.notices.services import notify
from apps.risk import clearing, queries
from apps.risk.models import Bill, CreditNote, Payment
from apps.risk.services.reviews import review

LONGEST_TERM_DAYS = 366


def issue(actor: Actor, bill: Bill) -> Bill:
    bill.grid, bill.issued_at = actor.tenant, clock.now()
    if not 0 <= (bill.due_on - bill.issued_at.date()).days <= LONGEST_TERM_DAYS:
        raise Refusal(Phrase("Choose a day within a year from today."), field="due_on")
    # An old system may have used the same series.
    while not bill.number or Bill.objects.filter(number=bill.number).exists():
        bill.number = next_number("ZD")
    save_as_next_part(bill)
    text = Phrase(
        "Bill %(number)s for %(month)s: %(amount)s, due on %(day)s.",
        number=bill,
        month=month_text(bill.month),
        amount=YUAN.phrase(bill.amount),
        day=bill.due_on,
    )
    announce(actor, bill, text)
    return bill


def save_as_next_part(bill: Bill) -> None:
    same = Bill.objects.filter(organisation=bill.organisation_id, month=bill.month)
    bill.part = same.aggregate(last=Max("part", default=0))["last"] + 1
    bill.save()


def credit(actor: Actor, bill: Bill, amount: Fen, reason: str = "") -> CreditNote:
    require_room(bill, amount)
    note = CreditNote.objects.create(
        organisation_id=bill.organisation_id,
        grid_id=bill.grid_id,
        bill=bill,
        number=next_number("HZ"),
        amount=amount,
        reason=reason,
        issued_at=clock.now(),
    )
    text = Phrase(
        "Credit note %(note)s takes %(amount)s off bill %(number)s.",
        note=note,
        amount=YUAN.phrase(amount),
        number=bill,
    )
    announce(actor, bill, text)
    return note


def credit_towards(actor: Actor, organisation_id: int, month: date, amount: Fen) -> Fen:
    """Take `amount` off the month's unpaid bills that go the other way, and return what is left."""
    unpaid = queries.standing_bills().filter(organisation=organisation_id, unpaid__gt=0)
    for bill in unpaid.filter(month=month).order_by("-pk"):
        if (part := min(bill.unpaid, -bill.sign * amount)) > 0:
            credit(actor, bill, part)
            amount += bill.sign * part
    return amount


def credit_emptied_months(actor: Actor, organisation_id: int) -> None:
    """Nothing more is collected or paid for a month that the party turns out to have no part in."""
    books = clearing.books_of([organisation_id])[organisation_id]
    for each in books.reconciled:
        if each.is_emptied and each.to_bill:
            credit_towards(actor, organisation_id, each.month, each.to_bill)


def require_room(bill: Bill, amount: Fen, *, for_a_call: bool = False) -> None:
    """A late payment or a credit note may take the place of what was found not to be owed."""
    require_positive(amount)
    require_standing(bill)
    now = queries.standing_bills().get(pk=bill.pk)
    if amount > (room := now.unpaid if for_a_call else now.unpaid + now.not_owed):
        reason = Phrase("Only %(amount)s of the bill is unpaid.", amount=YUAN.phrase(room))
        raise Refusal(reason, code="beyond_bill", field="amount")


def require_issuer(actor: Actor, record: Bill | CreditNote | Payment) -> None:
    actor.require(Kind.GRID)
    actor.require_party(record.grid_id)


def require_standing(record: Bill | CreditNote | Payment) -> None:
    if record.cancelled_for:
        raise Refusal(Phrase("It has been cancelled."), code="cancelled")


def require_reason(reason: str) -> str:
    if not reason.strip():
        raise Refusal(Phrase("Give the reason."), code="required", field="reason")
    return reason.strip()


def announce(actor: Actor, bill: Bill, text: Phrase) -> None:
    notify(bill.organisation_id, text, bill.get_absolute_url())
    reassess(bill)
    audit.record(actor, text, bill, organisation_id=bill.grid_id)


def reassess(bill: Bill) -> None:
    if bill.organisation.kind == Kind.RETAILER:
        review(bill.organisation_id, [Purpose.SETTLEMENT])
