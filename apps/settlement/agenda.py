from collections.abc import Iterator

from django.db.models import Count, Min, Sum
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Kind
from apps.core.units import YUAN
from apps.doors.agenda import Figure, Item, Panel, Todo, agenda_of, panels_on
from apps.doors.requests import Request
from apps.doors.templatetags import quantities
from apps.participants.models import Account
from apps.settlement import queries
from apps.settlement.models import Objection, Statement

Status = Statement.Status


@agenda_of(Kind.RETAIL_USER, *WHOLESALE_KINDS)
def statements(actor: Actor) -> Iterator[Item]:
    own, url = queries.own_statements(actor), reverse("settlement:statements")
    waiting = own.filter(status=Status.REVIEW, review_ends_at__gt=clock.now()).order_by("month")
    by_month = waiting.values_list("month").annotate(Count("pk"), Min("pk"), Min("review_ends_at"))
    for month, count, first, ends in by_month:
        title = _("Check the statement for %(month)s") % {"month": quantities.month(month)}
        target = reverse("settlement:statement", args=[first]) if count == 1 else url
        yield Todo(title, target, _("Confirm it or object. Silence confirms it."), ends)
    for held in own.filter(status=Status.HELD)[:3]:
        title = _("The statement for %(month)s is held") % {"month": quantities.month(held.month)}
        yield Todo(title, held.get_absolute_url(), str(held.reasons_held[0]))
    if latest := own.filter(status=Status.FINAL, previous=None).first():
        month = own.filter(status=Status.FINAL, previous=None, month=latest.month)
        sums = month.aggregate(total=Sum("total"), relief=Sum(queries.result("cap_relief")))
        label = _("Receivable for %(month)s") if latest.is_income else _("Payable for %(month)s")
        note = ""
        if latest.is_retail and sums["relief"]:
            note = _("The cap saved %(amount)s yuan") % {"amount": quantities.yuan(sums["relief"])}
        label %= {"month": quantities.month(latest.month)}
        yield Figure(label, quantities.yuan(sums["total"]), url, YUAN.unit, note)


@agenda_of(Kind.RETAILER)
def objections(actor: Actor) -> Iterator[Todo]:
    rows = queries.statements(actor).filter(retailer=actor.tenant)
    for each in rows.filter(objection__status=Objection.Status.OPEN).order_by("pk")[:5]:
        title = _("%(name)s objects to its statement") % {"name": each.organisation}
        yield Todo(title, each.get_absolute_url(), _("The trading centre will answer."))


@agenda_of(Kind.GRID)
def latest_run(actor: Actor) -> Iterator[Figure]:
    with actor.reach(Kind.GRID):
        run = queries.final_runs(actor).first()
    if run:
        yield Figure(
            _("Latest final settlement"), quantities.month(run.month), reverse("settlement:runs")
        )


@panels_on(Account)
def account_statements(request: Request, account: Account) -> Iterator[Panel]:
    rows = (
        queries.statements(request.actor).filter(account=account).exclude(status=Status.WITHDRAWN)
    )
    if latest := list(rows.order_by("-month", "-pk")[:6]):
        yield Panel("settlement/account_panel.html", {"statements": latest})
