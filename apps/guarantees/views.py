from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from apps.core.models import Kind
from apps.doors.pages import page
from apps.doors.requests import Request
from apps.guarantees import queries


@page(Kind.RETAILER)
def guarantee(request: Request, guarantee_id: int) -> HttpResponse:
    record = get_object_or_404(queries.guarantees(request.actor), pk=guarantee_id)
    return render(request, "page.html", {"title": record.number})
