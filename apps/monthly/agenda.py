from collections.abc import Iterator

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Kind
from apps.doors.agenda import Todo, agenda_of
from apps.monthly import queries
from apps.monthly.models import PlanExplanation, Result, Round

_SHOWN = 5


@agenda_of(*WHOLESALE_KINDS)
def rounds(actor: Actor) -> Iterator[Todo]:
    """A round with a session is on the home page as that session."""
    if not actor.tenant.is_active:
        return
    now = clock.now()
    coming = queries.rounds(actor).filter(status="announced", session=None, closes_at__gt=now)
    for each in coming.order_by("closes_at")[:_SHOWN]:
        yield Todo(str(each), each.get_absolute_url(), str(each.phase.label), each.closes_at)
    unconfirmed = Q(confirmed_at=None, objection="", round__object_by__gt=now)
    unsigned = Q(signed_at=None, volume__gt=0, round__sign_by__isnull=False)
    for result in queries.results(actor).filter(unconfirmed | unsigned)[:_SHOWN]:
        url, of = result.round.get_absolute_url(), result.round
        if result.standing is Result.Standing.AWAITING:
            yield Todo(_("Confirm the result") + f" {result}", url, str(of), of.object_by)
        elif result.standing is not Result.Standing.OBJECTED:
            title = f"{_('Sign the e-contracts')} {result}"
            yield Todo(title, url, str(of), of.sign_by, urgent=result.is_late)


@agenda_of(Kind.DISPATCH)
def checks(actor: Actor) -> Iterator[Todo]:
    if actor.tenant.is_active:
        waiting = queries.rounds(actor).filter(status=Round.Status.CHECKING)
        for each in waiting.order_by("check_by")[:_SHOWN]:
            url = reverse("monthly:check", args=[each.pk])
            yield Todo(f"{_('Security check')} · {each}", url, due=each.check_by)
        with actor.reach(Kind.DISPATCH):
            asked = queries.plan_explanations(actor).filter(status=PlanExplanation.Status.ASKED)
            objections = list(asked.order_by("id")[:_SHOWN])
        for objection in objections:
            url = reverse("monthly:explain", args=[objection.pk])
            yield Todo(f"{_('Explain the progress')} · {objection}", url)
