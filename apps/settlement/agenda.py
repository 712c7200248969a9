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
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import rulebook_for
from apps.settlement import queries
from apps.settlement.gathering.monthly import prices
from apps.settlement.models import DeclaredPrice, Objection, Statement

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
    rows = rows.filter(objection__status=Objection.Status.OPEN, objection__is_about_price=False)
    for each in rows.order_by("pk")[:5]:
        title = _("%(name)s objects to its statement") % {"name": each.organisation}
        yield Todo(title, each.get_absolute_url(), _("The trading centre will answer."))


@agenda_of(Kind.RETAIL_USER)
def prices_to_answer(actor: Actor) -> Iterator[Todo]:
    rows = prices.declared_prices(actor)
    for month, ends in prices.unanswered(rows).values_list("month").annotate(Min("answer_by")):
        title = _("Check the retail price for %(month)s") % {"month": quantities.month(month)}
        yield Todo(
            title, prices.url_of(month), _("Confirm it or object. Silence confirms it."), ends
        )
    for month in rows.exclude(offered_price=None).dates("month", "month"):
        title = _("Another price is offered for %(month)s") % {"month": quantities.month(month)}
        yield Todo(title, prices.url_of(month), _("It counts only once you confirm it."))


@agenda_of(Kind.RETAILER)
def prices_to_declare(actor: Actor) -> Iterator[Todo]:
    month = prices.month_to_declare()
    is_due = month < clock.this_month() and not rulebook_for(month)[SPOT_MARKET]
    if is_due and prices.undeclared(month).filter(retailer=actor.tenant).exists():
        title = _("Declare retail prices for %(month)s") % {"month": quantities.month(month)}
        note = _("Otherwise your weighted contract price counts.")
        yield Todo(title, prices.url_of(month), note, prices.deadline(month))
    disputed = prices.declared_prices(actor).filter(status=DeclaredPrice.Status.OBJECTED)
    for each in disputed.filter(offered_price=None).order_by("pk")[:5]:
        title = _("%(name)s objects to its retail price") % {"name": each.user}
        note = _("Your margin on the account is withheld until you agree.")
        yield Todo(title, prices.url_of(each.month), note)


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
