from django.db.models import Q, QuerySet

from apps.core.actors import Actor
from apps.core.models import Kind, Organisation, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.lifecycle.models import AgencyAgreement, Change, Exit, MarketDispute
from apps.participants.models import Ban, Intervention, LastResort
from apps.participants.rules.identifiers import tidy

_STAFF = (StaffRole.REGISTRATION,)
MEDIATORS = (StaffRole.REGISTRATION, StaffRole.TRADING, StaffRole.SETTLEMENT, StaffRole.RISK)
INTERVENERS = (StaffRole.TRADING, StaffRole.RISK)
FLAG_READERS = (Kind.GRID, Kind.REGULATOR)


def changes(actor: Actor) -> QuerySet[Change]:
    rows = Change.objects.select_related("organisation", "recipient", "notice").order_by("-id")
    return actor.own(rows, "organisation", "recipient", staff=_STAFF)


def agreements(actor: Actor) -> QuerySet[AgencyAgreement]:
    rows = AgencyAgreement.objects.select_related("user", "retailer").order_by("-id")
    return actor.own(rows, "user", "retailer", staff=_STAFF)


def exits(actor: Actor) -> QuerySet[Exit]:
    return actor.own(Exit.objects.select_related("notice").order_by("-id"), staff=_STAFF)


def live_exits() -> QuerySet[Exit]:
    return Exit.objects.filter(status__in=(*Exit.OPEN, *Exit.SETTLED))


def bans(actor: Actor) -> QuerySet[Ban]:
    return actor.own(Ban.objects.order_by("-id"), staff=_STAFF)


def last_resort(actor: Actor) -> QuerySet[LastResort]:
    """A user's own. The grid company and the regulator read all, within their reach."""
    rows = LastResort.objects.select_related("account", "organisation").order_by("-month", "id")
    if actor.oversees(*FLAG_READERS):
        return rows
    return actor.own(rows, staff=(*_STAFF, StaffRole.SETTLEMENT))


def interventions(actor: Actor) -> QuerySet[Intervention]:
    """The public ones and one's own. Staff read all, as does the regulator within its reach."""
    rows = Intervention.objects.select_related("organisation").order_by("-id")
    if actor.oversees(Kind.REGULATOR) or actor.has_staff_role(*INTERVENERS):
        return rows
    return rows.filter(Q(organisation=None) | Q(organisation=actor.organisation))


def disputes(actor: Actor) -> QuerySet[MarketDispute]:
    rows = MarketDispute.objects.select_related("claimant", "respondent").order_by("-id")
    return actor.own(rows, "claimant", "respondent", staff=MEDIATORS)


def find_member(text: str, field: str, *kinds: str) -> Organisation:
    """By name or credit code. One that is in the market comes before one that has left."""
    named = Organisation.objects.filter(Q(name=text.strip()) | Q(credit_code=tidy(text)))
    named = named.filter(kind__in=kinds) if kinds else named
    for status in (Organisation.Status.ACTIVE, Organisation.Status.EXITED):
        found = list(named.filter(status=status)[:2])
        if len(found) == 1:
            return found[0]
        if found:
            reason = Phrase("More than one registration matches. Give its code and its kind.")
            raise Refusal(reason, code="ambiguous", field=field)
    reason = Phrase("No member of the market has the name or code “%(text)s”.", text=text)
    raise Refusal(reason, code="not_found", field=field)
