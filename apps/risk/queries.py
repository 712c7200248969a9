from collections import Counter
from datetime import date
from typing import Any

from django.db.models import BigIntegerField, F, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from apps.core.actors import Actor
from apps.core.models import Kind, Organisation, Role, StaffRole
from apps.core.months import add_months
from apps.core.units import Fen, divide
from apps.guarantees import queries as guarantees
from apps.guarantees.models import Purpose, Requirement
from apps.risk.models import Bill, LossCall, MarginCall, Payment
from apps.risk.parameters import PAYMENT_DAY
from apps.rulebook.queries import Rulebook

_STAFF = (StaffRole.RISK, StaffRole.SETTLEMENT)
_FEN: dict[str, Any] = {"output_field": BigIntegerField()}


def companies() -> QuerySet[Organisation]:
    """One that has left the market is still billed for its last months."""
    admitted = [Organisation.Status.ACTIVE, Organisation.Status.EXITED]
    return Organisation.objects.filter(kind=Kind.RETAILER, status__in=admitted)


def standing_bills() -> QuerySet[Any]:
    return with_unpaid(Bill.objects.filter(cancelled_for=""))


def with_unpaid(rows: QuerySet[Bill]) -> QuerySet[Any]:
    standing = Payment.objects.filter(bill=OuterRef("pk"), cancelled_for="").values("bill")
    paid = standing.annotate(paid=Sum(F("amount") - Coalesce("call__given_back", 0, **_FEN)))
    return rows.annotate(unpaid=F("amount") - Coalesce(Subquery(paid.values("paid")), 0, **_FEN))


def owed() -> QuerySet[Any]:
    """The bills on which a company still has something to pay."""
    rows = standing_bills().filter(direction=Bill.Direction.COLLECT, unpaid__gt=0)
    return rows.order_by("due_on", "id")


def unpaid(bill: Bill) -> Fen:
    return with_unpaid(Bill.objects.filter(pk=bill.pk)).values_list("unpaid", flat=True).get()


def bills(actor: Actor) -> QuerySet[Any]:
    rows = with_unpaid(Bill.objects.select_related("organisation")).order_by("-month", "-id")
    if actor.oversees(Kind.REGULATOR):
        return rows
    return actor.own(rows, "organisation", "grid", staff=_STAFF)


def payments(actor: Actor) -> QuerySet[Payment]:
    rows = Payment.objects.select_related("call").order_by("id")
    if actor.oversees(Kind.REGULATOR):
        return rows
    return actor.own(rows, "organisation", "grid", staff=_STAFF)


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
