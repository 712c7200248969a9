from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core.actors import CONSUMER_KINDS, Actor
from apps.core.models import Kind, Organisation
from apps.doors.agenda import Todo, agenda_of
from apps.participants import queries
from apps.participants.models import Review


@agenda_of()
def standing(actor: Actor) -> Iterator[Todo]:
    organisation, url = actor.tenant, reverse("participants:organisation")
    if not organisation.is_active:
        title = _("Registration: %(status)s") % {"status": organisation.get_status_display()}
        returned = organisation.status == Organisation.Status.RETURNED
        record = organisation.registration
        yield Todo(title, url, record.review_note, record.notice_ends_at, urgent=returned)
    for suspension in queries.suspensions_of(organisation.pk):
        title = _("Suspended: %(activity)s") % {"activity": suspension.get_activity_display()}
        yield Todo(title, url, str(suspension.cause), urgent=True)
    for assets in (organisation.accounts, organisation.units):
        for asset in assets.filter(status=Review.RETURNED)[:5]:
            yield Todo(_("Correct %(name)s") % {"name": asset}, url, asset.review_note)
    if organisation.kind in CONSUMER_KINDS and not organisation.accounts.exists():
        yield Todo(_("Add an account"), reverse("participants:new_account"))
    if organisation.kind == Kind.GENERATOR and not organisation.units.exists():
        yield Todo(_("Add a generating unit"), reverse("participants:new_unit"))
