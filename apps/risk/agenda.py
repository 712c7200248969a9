from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Kind, Organisation
from apps.core.units import YUAN
from apps.doors.agenda import Figure, Item, Todo, agenda_of
from apps.guarantees.models import Purpose
from apps.risk import clearing, queries
from apps.risk.parameters import CONTROLS
from apps.rulebook.queries import current_rulebook

MOST = 5


@agenda_of(Kind.RETAILER)
def of_a_company(actor: Actor) -> Iterator[Item]:
    standings = {each.purpose: each for each in queries.board(actor)}
    labels = {
        Purpose.TRADING: _("Trading guarantee: headroom"),
        Purpose.SETTLEMENT: _("Settlement guarantee: headroom"),
    }
    for purpose, label in labels.items() if current_rulebook()[CONTROLS] else ():
        if standing := standings.get(purpose):
            headroom = YUAN.text(standing.headroom, grouped=True)
            yield Figure(label, headroom, reverse("risk:cover"), YUAN.unit)
    for call in queries.margin_calls(actor).filter(met_at=None):
        amount = YUAN.phrase(standings[call.purpose].shortfall)
        title = _("Margin call: add %(amount)s of cover") % {"amount": amount}
        detail = str(call.get_purpose_display())
        yield Todo(title, call.get_absolute_url(), detail, call.due_at, urgent=True)


@agenda_of(*WHOLESALE_KINDS)
def of_a_payer(actor: Actor) -> Iterator[Todo]:
    today = clock.today()
    for bill in queries.owed().filter(organisation=actor.tenant)[:MOST]:
        title = _("Pay bill %(number)s") % {"number": bill}
        unpaid = str(YUAN.phrase(bill.unpaid))
        yield Todo(
            title, bill.get_absolute_url(), unpaid, clock.end_of(bill.due_on), bill.due_on < today
        )


@agenda_of(Kind.GRID)
def of_the_grid_company(actor: Actor) -> Iterator[Todo]:
    if not actor.oversees(Kind.GRID):
        return
    with actor.reach(Kind.GRID):
        months = {pk: books.reconciled for pk, books in clearing.books_of().items()}
    if waiting := sum(bool(each.to_bill) for own in months.values() for each in own):
        detail = _("Statements with no bill: %(count)s") % {"count": waiting}
        yield Todo(_("Bill the final statements"), reverse("risk:bills"), detail)
    differing = [pk for pk, own in months.items() if any(each.is_disputed for each in own)]
    for party in Organisation.objects.filter(pk__in=differing).order_by("pk")[:MOST]:
        title = _("The bills of %(name)s do not come to its statements") % {"name": party}
        detail = _("Record the payment, ask for a correction, or bill the difference.")
        yield Todo(title, reverse("risk:account", args=[party.pk]), detail)
    late = queries.owed().filter(grid=actor.tenant, due_on__lt=clock.today())
    if count := late.count():
        title = _("Overdue bills: %(count)s") % {"count": count}
        yield Todo(title, f"{reverse('risk:bills')}?unpaid=1", urgent=True)


@agenda_of(Kind.DISPATCH)
def of_the_dispatch_centre(actor: Actor) -> Iterator[Todo]:
    if not actor.oversees(Kind.DISPATCH):
        return
    with actor.reach(Kind.DISPATCH):
        count = queries.spot_bars(actor).filter(met_at=None).count()
    if count:
        title = _("Companies to bar from the spot market: %(count)s") % {"count": count}
        yield Todo(title, reverse("risk:spot_bars"), urgent=True)


@agenda_of(Kind.REGULATOR)
def of_the_regulator(actor: Actor) -> Iterator[Figure]:
    with actor.reach(Kind.REGULATOR):
        count = queries.margin_calls(actor).filter(met_at=None).count()
    yield Figure(_("Margin calls not yet met"), str(count), reverse("risk:board"))
