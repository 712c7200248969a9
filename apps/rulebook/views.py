from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from apps.doors.pages import chosen_month, public_page
from apps.doors.requests import Request
from apps.rulebook import queries, wording
from apps.rulebook.relevance import applies


def rulebook_context(rulebook: queries.Rulebook) -> dict[str, Any]:
    return {"rulebook": rulebook, "topics": wording.by_topic(rulebook).items()}


@public_page
def rulebook(request: Request) -> HttpResponse:
    found = queries.rulebook_for(chosen_month(request))
    context = rulebook_context(found)
    context["topics"] = [
        (topic, [each for each in settings if applies(each.parameter.key, found)])
        for topic, settings in context["topics"]
    ]
    return render(request, "rulebook/rulebook.html", context)
