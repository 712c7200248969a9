from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import Kind
from apps.doors.agenda import Todo, agenda_of
from apps.guarantees import queries
from apps.guarantees.models import Call, Guarantee, Loan

MOST = 5


@agenda_of(Kind.RETAILER)
def of_a_company(actor: Actor) -> Iterator[Todo]:
    company = actor.tenant
    for guarantee in queries.expiring().filter(organisation=company)[:MOST]:
        title = _("Guarantee %(number)s is running out") % {"number": guarantee}
        detail = str(guarantee.get_purpose_display())
        yield Todo(title, guarantee.get_absolute_url(), detail, clock.at(guarantee.end))
    lodged = Guarantee.objects.filter(organisation=company, status=Guarantee.Status.PENDING)
    for guarantee in lodged[:MOST]:
        title = _("Hand in the original of %(number)s") % {"number": guarantee}
        yield Todo(title, guarantee.get_absolute_url(), guarantee.issuer)
    fresh = queries.calls(actor).filter(status=Call.Status.MADE, object_by__gt=clock.now())
    for call in fresh[:MOST]:
        title = _("Check call %(number)s, and object if it is wrong") % {"number": call}
        yield Todo(title, call.get_absolute_url(), str(call.cause), call.object_by)


@agenda_of(Kind.GRID)
def of_the_grid_company(actor: Actor) -> Iterator[Todo]:
    now = clock.now()
    borrowed = Loan.objects.filter(borrower=actor.tenant, status=Loan.Status.LENT)
    if loan := borrowed.select_related("organisation").order_by("due_back_at").first():
        late = bool(loan.due_back_at and loan.due_back_at <= now)
        title, url = _("Bring borrowed originals back"), reverse("guarantees:calls")
        yield Todo(title, url, loan.organisation.name, loan.due_back_at, late)
    owed = Call.objects.filter(caller=actor.tenant, status=Call.Status.REFUND_DUE)
    for call in owed.select_related("organisation").order_by("refund_by")[:MOST]:
        late = bool(call.refund_by and call.refund_by <= now)
        title = _("Refund call %(number)s") % {"number": call}
        yield Todo(title, call.get_absolute_url(), call.organisation.name, call.refund_by, late)
