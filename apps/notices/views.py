from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from apps.doors.pages import paginate, redirect_to_next, signed_in
from apps.doors.requests import Request
from apps.notices import queries, services


@signed_in
def inbox(request: Request) -> HttpResponse:
    if request.method == "POST":
        services.mark_all_read(request.actor)
        return redirect("notices:inbox")
    notices = paginate(request, queries.inbox(request.actor))
    return render(request, "notices/inbox.html", {"notices": notices})


@signed_in
@require_POST
def acknowledge(request: Request, notice_id: int) -> HttpResponse:
    notice = get_object_or_404(queries.inbox(request.actor), pk=notice_id)
    services.mark_read(request.actor, notice)
    return redirect_to_next(request, notice.url or "notices:inbox")
