from collections import Counter
from datetime import date
from functools import cache
from typing import Any

from django.db.models import (
    BigIntegerField,
    Case,
    F,
    Func,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Sum,
    When,
)
from django.db.models.functions import Cast, Coalesce, Greatest

from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Kind, Organisation, Role, StaffRole
from apps.core.months import add_months
from apps.core.units import Fen, divide
from apps.guarantees import queries as guarantees
from apps.guarantees.models import Call, Purpose, Requirement
from apps.risk.models import Bill, CreditNote, LossCall, MarginCall, Payment
from apps.risk.parameters import PAYMENT_DAY
from apps.rulebook.queries import Rulebook
from apps.settlement.models import Statement

PARTY_KINDS = (Kind.RETAIL_USER, *WHOLESALE_KINDS)
_STAFF = (StaffRole.RISK, StaffRole.SETTLEMENT)
_FEN: dict[str, Any] = {"output_field": BigIntegerField()}


def companies() -> QuerySet[Organisation]:
    """One that has left the market is still billed for its last months."""
    admitted = [Organisation.Status.ACTIVE, Organisation.Status.EXITED]
    return Organisation.objects.filter(kind=Kind.RETAILER, status__in=admitted)


def standing_bills() -> QuerySet[Any]:
    return _all_bills().filter(cancelled_for="")


@cache
def _all_bills() -> QuerySet[Any]:
    """Built once, as every review of risk needs it. It is only ever filtered, and keeps no rows."""
    return with_unpaid(Bill.objects.all())


def with_unpaid(rows: QuerySet[Any]) -> QuerySet[Any]:
    """Adds `paid`, `by_credit_notes` and `unpaid`.

    What the centre finds to be wrong of a call was not owed (SD-SPOT 10.2.8(4)). It counts as
    credited from the finding on. The refund is a debt of its own, and changes no bill.
    """
    notes = CreditNote.objects.filter(cancelled_for="")
    payments = Payment.objects.filter(cancelled_for="").exclude(call__status=Call.Status.REVERSED)
    wrong = Coalesce("call__wrongly_called", 0, **_FEN)
    left = F("amount") - _on_the_bill(notes, F("amount")) - _on_the_bill(payments, F("amount"))
    return rows.annotate(
        unpaid=Greatest(left, 0, **_FEN),
        paid=_on_the_bill(payments, F("amount") - wrong),
        by_credit_notes=_on_the_bill(notes, F("amount")),
    )


def _on_the_bill(rows: QuerySet[Any], amount: Any) -> Any:
    sums = rows.filter(bill=OuterRef("pk")).values("bill").annotate(sum=Sum(amount, **_FEN))
    return Cast(Coalesce(Subquery(sums.values("sum")), 0, **_FEN), BigIntegerField())


def final_statements() -> QuerySet[Any]:
    """With `owed`: the total as what the party pays."""
    pays = Q(kind__in=(Kind.RETAIL_USER, Kind.WHOLESALE_USER))
    rows = Statement.objects.filter(status=Statement.Status.FINAL).order_by("pk")
    columns = ("organisation", "month", "number", "previous", "charge", "energy", "finalised_at")
    owed = Case(When(pays, then=F("total")), default=-F("total"), **_FEN)
    return rows.only(*columns).annotate(owed=owed)


def owed() -> QuerySet[Any]:
    """The bills on which a company still has something to pay."""
    rows = standing_bills().filter(direction=Bill.Direction.COLLECT, unpaid__gt=0)
    return rows.order_by("due_on", "id")


def unpaid(bill: Bill) -> Fen:
    return _all_bills().filter(pk=bill.pk).values_list("unpaid", flat=True).get()


def bills(actor: Actor) -> QuerySet[Any]:
    rows = _all_bills().select_related("organisation").order_by("-month", "-id")
    return _of_the_parties(actor, rows)


def payments(actor: Actor) -> QuerySet[Payment]:
    return _of_the_parties(actor, Payment.objects.select_related("call").order_by("id"))


def credit_notes(actor: Actor) -> QuerySet[CreditNote]:
    return _of_the_parties(actor, CreditNote.objects.order_by("id"))


def _of_the_parties(actor: Actor, rows: QuerySet[Any]) -> QuerySet[Any]:
    if actor.oversees(Kind.REGULATOR):
        return rows
    return actor.own(rows, "organisation", "grid", staff=_STAFF)


def parties(actor: Actor) -> QuerySet[Organisation]:
    """Those whose running accounts the actor may read."""
    admitted = [Organisation.Status.ACTIVE, Organisation.Status.EXITED]
    rows = Organisation.objects.filter(kind__in=PARTY_KINDS).order_by("id")
    if actor.oversees(*guarantees.OVERSEERS) or actor.has_staff_role(*_STAFF):
        return rows.filter(status__in=admitted)
    return actor.own(rows, "pk")


def with_open_amounts(rows: QuerySet[Any]) -> QuerySet[Any]:
    """Adds to organisations what is unpaid of their bills: `to_pay` and `to_receive`."""

    def total(direction: str) -> Any:
        own = standing_bills().filter(organisation=OuterRef("pk"), direction=direction)
        sums = own.annotate(sum=Func("unpaid", function="SUM", **_FEN)).values("sum")
        return Cast(Coalesce(Subquery(sums), 0, **_FEN), BigIntegerField())

    directions = Bill.Direction
    return rows.annotate(to_pay=total(directions.COLLECT), to_receive=total(directions.PAY_OUT))


def margin_calls(actor: Actor) -> QuerySet[MarginCall]:
    rows = MarginCall.objects.select_related("organisation").order_by("-id")
    return guarantees.entitled(actor, rows, "purpose")


def spot_bars(actor: Actor) -> QuerySet[MarginCall]:
    """The companies that the dispatch centre is to keep out of the spot market, now or earlier."""
    actor.require(Kind.DISPATCH, role=Role.VIEWER)
    rows = MarginCall.objects.filter(purpose=Purpose.SETTLEMENT, suspended_at__isnull=False)
    return rows.select_related("organisation").order_by(F("met_at").desc(nulls_first=True))


def board(actor: Actor) -> QuerySet[Requirement]:
    """Each company's cover against its requirement, the tightest first."""
    rows = guarantees.requirements(actor).filter(is_current=True).defer("working")
    return rows.order_by(F("cover") - F("amount"), "id")


def losses_paid(company_id: int, today: date) -> dict[int, Fen]:
    """By product: the disposal losses that calls have met. They run off as it is delivered."""
    links = LossCall.objects.filter(
        disposal__organisation=company_id, disposal__product__end__gt=today
    )
    paid = Counter[int]()
    for link in links.select_related("call", "disposal__product"):
        product, kept = link.disposal.product, link.call.amount - link.call.given_back
        days_left = (product.end - max(today, product.start)).days
        paid[product.pk] += divide(kept * days_left, (product.end - product.start).days)
    return paid


def next_payment_day(day: date, rulebook: Rulebook) -> date:
    """The first monthly deadline on or after `day`."""
    number = rulebook[PAYMENT_DAY]
    return add_months(day, day.day > number).replace(day=number)
