"""Times order entry. Each process adds its figures to the database at most once a second."""

import time
from bisect import bisect_left
from collections import deque
from contextlib import suppress
from datetime import datetime
from itertools import groupby

from django.db import Error, connection
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from apps.doors.middleware import Middleware

BOUNDS_MS = (10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000, 60_000)
"""Anything slower counts as the last."""
ORDER_ROUTES = {"auctions:ticket", "api:orders-list", "api:orders-batch"}
TURNED_AWAY = {401, 403, 404, 429}

_ADD = """
    INSERT INTO core_ordertiming AS bar (up_to_ms, count, total_ms, last_at)
    VALUES (%s, %s, %s, %s) ON CONFLICT (up_to_ms) DO UPDATE SET
        count = bar.count + excluded.count,
        total_ms = bar.total_ms + excluded.total_ms,
        last_at = greatest(bar.last_at, excluded.last_at)
"""
_unsaved: deque[tuple[int, datetime]] = deque(maxlen=10_000)


class OrderTimingMiddleware(Middleware):
    saved_at = float("-inf")

    def __call__(self, request: HttpRequest) -> HttpResponse:
        started = time.monotonic()
        response = self.get_response(request)
        route = request.resolver_match.view_name if request.resolver_match else ""
        is_order = request.method == "POST" and route in ORDER_ROUTES
        if is_order and response.status_code not in TURNED_AWAY:
            now = time.monotonic()
            _unsaved.append((round((now - started) * 1000), timezone.now()))
            if now - self.saved_at > 1 and response.status_code < 500:
                self.saved_at = now
                save()
        return response


def save() -> None:
    """Losing a few figures is better than failing an order that is already placed."""
    timings = []
    with suppress(IndexError):
        while True:
            timings.append(_unsaved.popleft())
    rows = []
    for bound, group in groupby(sorted(timings), lambda timing: _bound(timing[0])):
        spans, moments = zip(*group, strict=True)
        rows.append((bound, len(spans), sum(spans), max(moments)))
    if rows:
        with suppress(Error), connection.cursor() as cursor:
            cursor.executemany(_ADD, rows)


def _bound(milliseconds: int) -> int:
    return BOUNDS_MS[bisect_left(BOUNDS_MS, milliseconds, hi=len(BOUNDS_MS) - 1)]
