from collections.abc import Iterator

from django.db.models import Count
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.actors import CONSUMER_KINDS, Actor
from apps.core.models import Kind, Organisation
from apps.core.months import month_text
from apps.doors.agenda import Figure, Panel, Todo, agenda_of, panels_on
from apps.doors.requests import Request
from apps.doors.templatetags import quantities
from apps.lifecycle import queries
from apps.lifecycle.models import AgencyAgreement, Change, Exit, MarketDispute
from apps.participants import queries as participants
from apps.participants.models import Account, Review
from apps.retail.models import RetailContract

MOST = 5


@agenda_of()
def matters_under_way(actor: Actor) -> Iterator[Todo]:
    offered = queries.changes(actor).filter(recipient=actor.tenant, status=Change.Status.AWAITING)
    for change in offered[:MOST]:
        title = _("Take over account %(name)s") % {"name": change.subject}
        yield Todo(title, change.get_absolute_url(), str(change.organisation))
    for exit in queries.exits(actor).filter(status__in=(*Exit.OPEN, Exit.Status.CONFIRMED)):
        title = _("Exit from the market: %(status)s.") % {"status": exit.get_status_display()}
        notice_ends_at = exit.notice.ends_at if exit.notice else None
        due = clock.at(exit.month) if exit.month else notice_ends_at
        yield Todo(title, exit.get_absolute_url(), exit.get_ground_display(), due, exit.is_forced)
    for dispute in queries.disputes(actor).filter(status=MarketDispute.Status.OPEN)[:MOST]:
        title = _("Dispute: %(subject)s") % {"subject": dispute.subject}
        yield Todo(title, dispute.get_absolute_url(), dispute.number, dispute.due_at)


@agenda_of(Kind.RETAIL_USER)
def agreements_filed_for_us(actor: Actor) -> Iterator[Todo]:
    for each in queries.agreements(actor).filter(status=AgencyAgreement.Status.PENDING)[:MOST]:
        title = _("Check the paper agreement that %(name)s filed") % {"name": each.retailer}
        yield Todo(title, each.get_absolute_url(), each.account_number)


@agenda_of(*CONSUMER_KINDS)
def on_last_resort(actor: Actor) -> Iterator[Todo]:
    flags = queries.last_resort(actor).filter(month__gte=clock.this_month()).order_by("month")
    for flag in flags.values("month", "multiple").annotate(count=Count("pk")):
        names = {**flag, "month": quantities.month(flag["month"])}
        yield Todo(
            _("Last-resort supply in %(month)s") % names,
            f"{reverse('lifecycle:last_resort')}?month={month_text(flag['month'])}",
            _("Accounts: %(count)s. The price is %(multiple)s times the catalogue price.") % names,
            urgent=actor.tenant.is_active,
        )


@agenda_of(*queries.FLAG_READERS)
def oversight(actor: Actor) -> Iterator[Figure]:
    with actor.reach(*queries.FLAG_READERS):
        flagged = queries.last_resort(actor).filter(month=clock.this_month()).count()
        running = queries.interventions(actor).filter(ended_at=None).count()
    yield Figure(
        _("Accounts on last-resort supply"), f"{flagged:,}", reverse("lifecycle:last_resort")
    )
    if actor.kind == Kind.REGULATOR:
        yield Figure(
            _("Interventions in progress"), str(running), reverse("lifecycle:interventions")
        )


@panels_on(Organisation)
def standing(request: Request, organisation: Organisation) -> Iterator[Panel]:
    bans = participants.bans_in_force().filter(organisation=organisation)
    yield Panel("lifecycle/organisation_panel.html", {"bans": bans})


@panels_on(Account)
def account_changes(request: Request, account: Account) -> Iterator[Panel]:
    actor = request.actor
    if account.organisation != actor.organisation:
        return
    context = {
        "flags": queries.last_resort(actor).filter(account=account, month__gte=clock.this_month()),
        "changes": queries.changes(actor).filter(account=account, status__in=Change.OPEN),
        "can_change": account.status == Review.ACTIVE and actor.can_operate,
    }
    yield Panel("lifecycle/account_panel.html", context)


@panels_on(RetailContract)
def paper_behind(request: Request, contract: RetailContract) -> Iterator[Panel]:
    if agreement := queries.agreements(request.actor).filter(contract=contract).first():
        yield Panel("lifecycle/contract_panel.html", {"agreement": agreement})
