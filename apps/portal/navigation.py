"""What surrounds every page: the menu, the inbox's count, a pop-up, the demo's bar."""

from functools import cached_property
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from apps.core import clock
from apps.notices import queries as notices
from apps.notices.models import Notice
from apps.portal.demo import guide
from apps.portal.demo.cast import PERSONAS
from apps.portal.menu import MENU, PUBLIC, Entry
from apps.rulebook.queries import Rulebook, current_rulebook, has_packages, has_spot_market
from apps.takeover.services import claims


class Frame:
    """Everything is lazy, so that a fragment of a page pays for none of it."""

    def __init__(self, request: Any) -> None:
        self.request, self.actor = request, request.actor
        self.centre = settings.CENTRE_NAME
        self.personas = PERSONAS if settings.DEMO else ()

    @cached_property
    def menu(self) -> list[tuple[Any, list[dict[str, Any]]]]:
        groups = [
            (heading, [_link(entry) for entry in entries if self._offers(entry)])
            for heading, entries in MENU
        ]
        self._mark_current([link for _, links in groups for link in links])
        return [(heading, links) for heading, links in groups if links]

    @cached_property
    def public_links(self) -> list[dict[str, Any]]:
        links = [_link(entry) for entry in PUBLIC if self._applies(entry)]
        self._mark_current(links)
        return links

    @cached_property
    def unread(self) -> int:
        return notices.unread(self.actor)[:99].count() if self.actor.person else 0

    @cached_property
    def popup(self) -> Notice | None:
        return (
            notices.unread(self.actor).filter(must_acknowledge=True).first()
            if self.unread
            else None
        )

    @cached_property
    def has_claims(self) -> bool:
        return claims.any_left()

    @cached_property
    def training_time(self) -> Any:
        return clock.now() if settings.DEMO else None

    @cached_property
    def tour(self) -> guide.Place | None:
        return guide.place_of(self.request) if settings.DEMO else None

    @cached_property
    def rulebook(self) -> Rulebook:
        return current_rulebook()

    @property
    def has_spot_market(self) -> bool:
        return has_spot_market(self.rulebook)

    @cached_property
    def has_packages(self) -> bool:
        return has_packages(self.rulebook)

    def _offers(self, entry: Entry) -> bool:
        return self.actor.kind in entry.kinds and self._applies(entry)

    def _applies(self, entry: Entry) -> bool:
        return entry.when is None or bool(entry.when(self.rulebook))

    def _mark_current(self, links: list[dict[str, Any]]) -> None:
        path = self.request.path
        above = [
            link
            for link in links
            if path.startswith(link["url"]) and (link["url"] != "/" or path == "/")
        ]
        if above:
            max(above, key=lambda link: len(link["url"]))["current"] = True


def _link(entry: Entry) -> dict[str, Any]:
    return {"label": entry.label, "url": reverse(entry.route)}


def frame(request: HttpRequest) -> dict[str, Frame]:
    return {"frame": Frame(request)} if hasattr(request, "actor") else {}
