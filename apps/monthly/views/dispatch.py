"""The dispatch centre's pages: the security check, and a unit's data."""

from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core.models import Kind, Role
from apps.core.months import month_text
from apps.doors.forms import attempt
from apps.doors.pages import bind, chosen_month, form_page, page
from apps.doors.requests import Request
from apps.monthly import forms, queries
from apps.monthly.services import plants, security

_CUT_ROWS, _MOST_CUTS = 2, 200


@page(Kind.DISPATCH, role=Role.OPERATOR)
def check(request: Request, round_id: int) -> HttpResponse:
    actor = request.actor
    found = get_object_or_404(queries.rounds(actor).exclude(check_by=None), pk=round_id)
    asked = request.GET.get("cuts", "")
    rows = min(int(asked), _MOST_CUTS) if asked.isdecimal() and len(asked) < 5 else _CUT_ROWS
    cuts = bind(request, django_forms.formset_factory(forms.CutForm, extra=rows))
    form = bind(request, forms.CheckNoteForm)

    def submit(data: dict[str, Any]) -> None:
        constraints = [security.Constraint(**row) for row in cuts.cleaned_data if row]
        security.return_check(actor, found, constraints, data["note"])

    if cuts.is_valid() and attempt(form, submit)[0]:
        messages.success(request, _("The check has gone back to the trading centre."))
        return redirect(found)
    context = {"round": found, "form": form, "cuts": cuts, "more": rows + 5}
    context["volumes"] = security.volumes_to_check(actor, found)
    return render(request, "monthly/check.html", context)


@page(Kind.DISPATCH, role=Role.OPERATOR)
def unit_data(request: Request, trading_unit_id: int) -> HttpResponse:
    actor, month = request.actor, chosen_month(request)
    with actor.reach(Kind.DISPATCH):
        unit = get_object_or_404(queries.generating_units(), pk=trading_unit_id)
    [plan] = queries.generation_plans(actor, [unit], month)
    rate = plan.breakdown and plan.breakdown.own_use_rate
    initial = {"scheduled": plan.scheduled, "own_use_rate": rate}
    return form_page(
        request,
        title=f"{unit.code} · {month_text(month)}",
        intro=_("A unit sells no more than its capability, and balances only if it is scheduled."),
        form=bind(request, forms.UnitDataForm, initial=initial),
        perform=lambda data: plants.describe_unit(actor, unit, month, **data),
        back=f"{reverse('monthly:plans')}?month={month_text(month)}",
    )
