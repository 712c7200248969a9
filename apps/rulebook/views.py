from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from apps.doors.pages import chosen_month, public_page
from apps.doors.requests import Request
from apps.rulebook import queries, wording


def rulebook_context(rulebook: queries.Rulebook) -> dict[str, Any]:
    return {"rulebook": rulebook, "topics": wording.by_topic(rulebook).items()}


@public_page
def rulebook(request: Request) -> HttpResponse:
    context = rulebook_context(queries.rulebook_for(chosen_month(request)))
    return render(request, "rulebook/rulebook.html", context)
