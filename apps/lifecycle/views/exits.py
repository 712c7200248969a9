from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.core.actors import CONSUMER_KINDS
from apps.core.models import Role
from apps.doors.pages import bind, chosen_month, form_page, page, paginate, searched
from apps.doors.requests import Request
from apps.lifecycle import display, forms, queries
from apps.lifecycle.parameters import BAN_YEARS
from apps.lifecycle.services import commitments, exits
from apps.rulebook.queries import current_rulebook


@page(*exits.PARTICIPANT_KINDS, role=Role.ADMIN)
def apply(request: Request) -> HttpResponse:
    intro = _(
        "An exit follows review and public notice, once your contracts are dealt with. A user "
        "that has traded then pays the last-resort price. Leaving without good cause bars the "
        "entity and its legal representative for %(years)s years."
    )
    return form_page(
        request,
        title=_("Leave the market"),
        intro=intro % {"years": current_rulebook()[BAN_YEARS]},
        form=bind(request, forms.ExitForm, kind=request.actor.kind),
        perform=lambda data: exits.apply(request.actor, **data),
        submit=_("Send for review"),
        danger=True,
        then=lambda record: record,
        back="lifecycle:changes",
    )


@page(*exits.PARTICIPANT_KINDS)
def exit(request: Request, exit_id: int) -> HttpResponse:
    record = get_object_or_404(queries.exits(request.actor), pk=exit_id)
    context = commitments.facts_of(record) | display.exit_progress(record)
    return render(request, "lifecycle/exit.html", context)


@page(*exits.PARTICIPANT_KINDS, role=Role.ADMIN)
def withdraw(request: Request, exit_id: int) -> HttpResponse:
    record = get_object_or_404(queries.exits(request.actor), pk=exit_id)
    return form_page(
        request,
        title=_("Withdraw the request"),
        intro=_("You will stay in the market."),
        perform=lambda data: exits.withdraw(request.actor, record),
        back=record,
    )


@page(*CONSUMER_KINDS, *queries.FLAG_READERS)
def last_resort(request: Request) -> HttpResponse:
    actor, month = request.actor, chosen_month(request)
    with actor.reach(*queries.FLAG_READERS):
        flags = queries.last_resort(actor).filter(month=month)
        flags = searched(request, flags, "account__number", "account__holder")
        if "export" in request.GET:
            return display.last_resort_report(flags)
        context = {"month": month, "flags": paginate(request, flags)}
        return render(request, "lifecycle/last_resort.html", context)
