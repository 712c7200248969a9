from django.http import HttpResponse
from django.shortcuts import redirect, render

from apps.disclosure.views import front_page
from apps.doors import agenda
from apps.doors.pages import public_page
from apps.doors.requests import Request
from apps.notices import queries as notices


@public_page
def home(request: Request) -> HttpResponse:
    actor = request.actor
    if actor.is_staff and "public" not in request.GET:
        return redirect("admin:index")
    if not actor.organisation:
        return render(request, "portal/welcome.html", front_page(actor))
    context = {**agenda.collect(actor), "notices": notices.inbox(actor)[:5]}
    return render(request, "portal/home.html", context)
