from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from apps.doors.pages import page, paginate
from apps.doors.requests import Request
from apps.imports import flows, queries
from apps.imports.registry import importers_for


@page()
def uploads(request: Request) -> HttpResponse:
    rows = queries.uploads(request.actor).defer("stored_preview")
    offered = [each for each in importers_for(request.actor) if each.is_offered()]
    context = {"importers": offered, "uploads": paginate(request, rows)}
    return render(request, "imports/uploads.html", context)


@page()
def new(request: Request) -> HttpResponse:
    return flows.choose_file(request, "imports/new.html")


@page()
def upload(request: Request, upload_id: int) -> HttpResponse:
    record = get_object_or_404(queries.uploads(request.actor), pk=upload_id)
    return flows.follow(request, record, "imports/upload.html")
