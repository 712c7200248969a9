from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from apps.core.models import Kind, Role
from apps.core.months import months_between
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.doors.pages import bind, form_page, page, paginate
from apps.doors.requests import Request
from apps.participants import queries as participants
from apps.retail.forms.contracts import InviteForm
from apps.retail.models import Negotiation
from apps.retail.queries import records
from apps.retail.services import negotiation as negotiating
from apps.retail.services.sealing import ratio_volumes
from apps.retail.views.packages import design_page, price_chart
from apps.retail.views.signing import PARTIES


def _own(request: Request, negotiation_id: int) -> Negotiation:
    return get_object_or_404(records.negotiations(request.actor), pk=negotiation_id)


@page(*PARTIES)
def negotiations(request: Request) -> HttpResponse:
    rows = paginate(request, records.negotiations(request.actor))
    return render(request, "retail/negotiations.html", {"negotiations": rows})


@page(Kind.RETAIL_USER, role=Role.OPERATOR)
def invite(request: Request) -> HttpResponse:
    form = bind(request, InviteForm, actor=request.actor, initial=request.GET.dict())
    if form.chosen_account is None:
        raise Refusal(Phrase("You can sign once the centre has approved one of your accounts."))
    return form_page(
        request,
        title=_("Invite an offer"),
        intro=_(
            "The company enters terms just for you. You are bound by nothing until you both seal,"
            " and the price cap works as it does for any package."
        ),
        form=form,
        perform=lambda data: negotiating.invite(request.actor, **data),
        submit=_("Invite"),
        then=lambda negotiation: negotiation,
        back="retail:negotiations",
    )


@page(*PARTIES)
def negotiation(request: Request, negotiation_id: int) -> HttpResponse:
    record = _own(request, negotiation_id)
    is_user = request.actor.kind == Kind.RETAIL_USER
    context = {
        "negotiation": record,
        "package": record.offer,
        "is_user": is_user,
        "months": len(months_between(record.start, record.end)),
        "sees_account": participants.accounts(request.actor).filter(pk=record.account_id).exists(),
        "chart": price_chart(record.offer) if record.offer else "",
        "contract": records.contracts(request.actor)
        .filter(package=record.offer)
        .exclude(status="abandoned")
        .first(),
        "volumes": None if is_user else ratio_volumes(record.retailer_id, record.start, record.end),
    }
    return render(request, "retail/negotiation.html", context)


@page(Kind.RETAILER, role=Role.OPERATOR)
def offer(request: Request, negotiation_id: int) -> HttpResponse:
    record = _own(request, negotiation_id)
    return design_page(
        request,
        record.offer,
        lambda design: negotiating.offer(request.actor, record, design),
        title=_("Offer to %(name)s") % {"name": record.user},
        submit=_("Send the offer"),
        done=_("The offer is sent."),
        back=record,
    )


@page(*PARTIES, role=Role.OPERATOR)
def close(request: Request, negotiation_id: int) -> HttpResponse:
    record = _own(request, negotiation_id)
    return form_page(
        request,
        title=_("End the negotiation"),
        intro=str(record),
        perform=lambda data: negotiating.close(request.actor, record),
        danger=True,
        back=record,
    )
