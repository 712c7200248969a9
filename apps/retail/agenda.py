from collections.abc import Iterator

from django.db.models import Exists, F, OuterRef
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core import clock, units
from apps.core.actors import Actor
from apps.core.models import Kind
from apps.doors.agenda import Figure, Item, Todo, agenda_of
from apps.doors.templatetags.quantities import month, yuan
from apps.participants import queries as participants
from apps.retail.models import RetailContract
from apps.retail.queries import records
from apps.retail.queries.catalogue import gaps_in_range
from apps.retail.queries.month_so_far import month_so_far
from apps.retail.services import choosing, reminders
from apps.rulebook.queries import current_rulebook, has_packages, has_spot_market, rulebook_for

Stage = RetailContract.Stage
FEW = 5


@agenda_of(Kind.RETAIL_USER)
def signing(actor: Actor) -> Iterator[Item]:
    rules = choosing.signing_rules()
    start = rules.earliest_start(clock.today())
    chosen = records.contracts(actor).filter(status=RetailContract.Status.CHOSEN)
    for contract in chosen[:FEW]:
        own = rules if contract.start >= start else choosing.signing_rules(contract.account_id)
        last_chance = clock.end_of(own.last_day_to_seal(contract.start))
        due = contract.cooling_ends_at if contract.stage == Stage.COOLING_OFF else last_chance
        yield Todo(contract.get_stage_display(), contract.get_absolute_url(), str(contract), due)
    covered = participants.bindings_in(start).filter(account=OuterRef("pk"))
    bare = (
        participants.active_accounts(actor)
        .exclude(Exists(covered))
        .exclude(pk__in=chosen.values("account"))
    )
    for account in bare[:FEW]:
        rules = choosing.signing_rules(account.pk)
        start = rules.earliest_start(clock.today())
        title = _("Choose a package for %(month)s")
        url = f"{reverse('retail:compare')}?account={account.pk}"
        if not has_spot_market(rulebook_for(start)):
            title = _("Agree with a retail company for %(month)s")
            url = reverse("disclosure:directory")
        yield Todo(
            title % {"month": month(start)},
            url,
            _("Account %(account)s has no contract from then on.") % {"account": account},
            clock.end_of(rules.last_day_to_seal(start)),
        )
    running = records.filed_contracts(actor).filter(
        start__lte=clock.today(), runs_until__gt=clock.today()
    )
    for contract in running[:2]:
        if so_far := month_so_far(contract):
            note = _("%(account)s, estimated to %(day)s") % {
                "account": contract.account_number,
                "day": f"{so_far.through:%m-%d}",
            }
            yield Figure(
                _("This month so far"),
                yuan(so_far.bill.payable),
                contract.get_absolute_url(),
                units.YUAN.unit,
                note,
            )
    for change in records.change_requests(actor).filter(status="accepted")[:FEW]:
        title = _("Agreed: %(change)s. Choose the package.") % {"change": change.get_kind_display()}
        yield Todo(title, reverse("retail:use_leave", args=[change.pk]), str(change.contract))
    for warning in records.warnings(actor).filter(closed_at=None, contract__status="filed")[:FEW]:
        yield Todo(
            warning.get_cause_display(),
            warning.contract.get_absolute_url(),
            str(warning.contract),
            urgent=True,
        )
    for talks in (
        records.negotiations(actor)
        .filter(status="proposed")
        .exclude(offer__in=chosen.values("package"))[:FEW]
    ):
        yield Todo(_("Read the offer"), talks.get_absolute_url(), talks.retailer.name)
    for complaint in records.complaints(actor).filter(status="answered")[:FEW]:
        yield Todo(
            _("Read the answer to your complaint"),
            complaint.get_absolute_url(),
            str(complaint.contract),
        )


@agenda_of(Kind.RETAIL_USER, Kind.RETAILER)
def requests(actor: Actor) -> Iterator[Item]:
    waiting = records.change_requests(actor).filter(status="pending", due_at__gt=clock.now())
    for change in (
        waiting.exclude(asked_by=actor.tenant).select_related("asked_by").order_by("due_at")[:FEW]
    ):
        title = _("Answer: %(change)s") % {"change": change}
        yield Todo(title, change.contract.get_absolute_url(), change.asked_by.name, change.due_at)


@agenda_of(Kind.RETAILER)
def selling(actor: Actor) -> Iterator[Item]:
    company = actor.tenant
    for complaint in records.complaints(actor).filter(status="open").order_by("due_at")[:FEW]:
        yield Todo(
            _("Answer the complaint"),
            complaint.get_absolute_url(),
            str(complaint),
            complaint.due_at,
            urgent=True,
        )
    for talks in records.negotiations(actor).filter(status="requested")[:FEW]:
        yield Todo(_("Make an offer"), talks.get_absolute_url(), talks.user.name)
    sealed_by_user = records.contracts(actor).filter(status="chosen", seals__party=F("user"))
    for contract in sealed_by_user[:FEW]:
        yield Todo(_("Seal the contract"), contract.get_absolute_url(), contract.user.name)
    if ending := reminders.due_for_renewal(records.contracts(actor)).count():
        title = _("Contracts that end within two months: %(count)s") % {"count": ending}
        yield Todo(title, f"{reverse('retail:contracts')}?show=ending")
    sells = company.is_active and has_packages(current_rulebook())
    if sells and (gaps := gaps_in_range([company.pk])[company.pk]):
        yield Todo(
            _("Widen your range of packages"),
            reverse("retail:own_packages"),
            " · ".join(map(str, gaps)),
        )
    served = participants.bindings_in(clock.this_month()).filter(retailer=company).count()
    listed = "retail:contracts" if has_packages(current_rulebook()) else "lifecycle:agreements"
    yield Figure(_("Accounts supplied"), f"{served:,}", reverse(listed))


@agenda_of(Kind.REGULATOR)
def oversight(actor: Actor) -> Iterator[Item]:
    if not has_packages(current_rulebook()):
        return
    with actor.reach(Kind.REGULATOR):
        count = records.warnings(actor).filter(closed_at=None).count()
    yield Figure(_("Open price warnings"), f"{count:,}", reverse("retail:warnings"))
