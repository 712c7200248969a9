"""Keeps open trading screens up to date without costing order entry its database.

A screen polls with the stamps of what it shows. The answer comes from a snapshot that each web
process takes at most once a second, ahead of sessions and sign-in, so a poll makes no query.
A signed pass stands in for the sign-in. It opens only what every participant sees; the
organisation's own orders are fetched by the usual door, when its stamp says that they changed.
"""

import time
from dataclasses import dataclass, field
from datetime import timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from django.conf import settings
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.crypto import salted_hmac
from django_htmx.http import HttpResponseClientRefresh

from apps.auctions.queries.market import Market, activity_in
from apps.auctions.views.display import BookDisplay
from apps.core.tenancy import market_scope
from apps.doors.middleware import Middleware

PATH = "/trading/pulse/"
PASS_LASTS = timedelta(minutes=30)
"""The pass is renewed by the usual door, so one who has lost access soon loses this too."""


class Pass(NamedTuple):
    session_id: int
    book_id: int
    organisation_id: int
    language: str

    def signed(self) -> str:
        return signing.dumps(self, salt=PATH)


@dataclass
class Snapshot:
    market: Market
    activity: dict[int, Any]
    pages: dict[tuple[int, str], str] = field(default_factory=dict)

    def market_stamp(self) -> str:
        # Sealed orders must not move it. The minute sets countdowns right.
        market = self.market
        books = [(book.version, book.stage) for book in market.books if book.is_unsealed]
        return _stamp(market.phase, books, f"{market.now:%F %R}")

    def own_stamp(self, organisation_id: int) -> str:
        return _stamp(self.market.phase, self.activity.get(organisation_id))

    def page(self, book_id: int, language: str) -> str:
        if (book_id, language) not in self.pages:
            book = self.market.book(book_id)
            context = {"market": self.market, "book": book, "shown": BookDisplay(book)}
            self.pages[book_id, language] = render_to_string("auctions/live/market.html", context)
        return self.pages[book_id, language]


def _stamp(*state: object) -> str:
    return salted_hmac(PATH, repr(state), settings.SECRET_KEY).hexdigest()[:12]


@lru_cache(maxsize=16)
def _snapshot(session_id: int, second: int) -> Snapshot:
    with market_scope("one snapshot serves every participant's screen"):
        market = Market.of(session_id)
        return Snapshot(market, _activity(session_id, sum(book.version for book in market.books)))


@lru_cache(maxsize=16)
def _activity(session_id: int, version: int) -> dict[int, Any]:
    return activity_in(session_id)


class PulseMiddleware(Middleware):
    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.path != PATH:
            return self.get_response(request)
        try:
            given = signing.loads(request.headers.get("X-Pass", ""), salt=PATH, max_age=PASS_LASTS)
        except signing.BadSignature:
            return HttpResponseClientRefresh()
        return _answer(Pass(*given), request.GET.get("market"), request.GET.get("own"))


def _answer(holder: Pass, seen_market: str | None, seen_own: str | None) -> HttpResponse:
    snapshot = _snapshot(holder.session_id, int(time.time()))
    market, own = snapshot.market_stamp(), snapshot.own_stamp(holder.organisation_id)
    if (market, own) == (seen_market, seen_own):
        return HttpResponse(status=204)
    context = {"path": PATH, "market": market, "own": own}
    with translation.override(holder.language):
        response = HttpResponse(render_to_string("auctions/live/pulse.html", context))
        if market != seen_market:
            response.write(snapshot.page(holder.book_id, holder.language))
    if own != seen_own:
        response["HX-Trigger"] = "own-changed"
    return response
