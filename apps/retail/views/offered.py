from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from apps.doors.pages import public_page
from apps.doors.requests import Request
from apps.rulebook.queries import current_rulebook, has_packages

View = Callable[..., HttpResponse]


def if_packages(view: View) -> View:
    """Where no package will set a bill, a page about packages says so instead."""

    @wraps(view)
    def offered(request: Request, **arguments: Any) -> HttpResponse:
        if has_packages(current_rulebook()):
            return view(request, **arguments)
        return _no_packages(request)

    return offered


@public_page
def _no_packages(request: Request) -> HttpResponse:
    return render(request, "retail/no_packages.html")
