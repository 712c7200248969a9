"""Where a visitor is in the guided tour, so that every page can say what to do next."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest

from apps.portal.demo.tour import Stop, chapters

SESSION_KEY = "tour_stop"


@dataclass(frozen=True)
class Place:
    chapter: Any
    stop: Stop
    number: int
    count: int
    next_key: str
    """Empty at the last stop."""


def place_of(request: HttpRequest) -> Place | None:
    key = request.session.get(SESSION_KEY)
    if key is None:
        return None
    stops = {
        name: (chapter, stop)
        for chapter, named in chapters().items()
        for name, stop in named.items()
    }
    if key not in stops:
        return None
    keys = [*stops, ""]
    number = keys.index(key) + 1
    return Place(*stops[key], number, len(stops), keys[number])
