"""Rate limits. They follow the real clock, whatever a demo's training clock says."""

from datetime import timedelta

from django.conf import settings
from django.db import connection
from django.http import HttpRequest
from django.utils import timezone

from apps.core.encryption import fingerprint
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal


class TooManyRequests(Refusal):
    def __init__(self, seconds: int) -> None:
        super().__init__(
            Phrase("Too many requests. Try again in %(seconds)s seconds.", seconds=seconds),
            code="throttled",
        )
        self.seconds = seconds


def client_address(request: HttpRequest) -> str:
    forwarded = request.headers.get("X-Forwarded-For", "")
    if settings.BEHIND_PROXY and forwarded:
        # Only the last entry was written by our own proxy.
        return forwarded.rpartition(",")[2].strip()
    return request.META.get("REMOTE_ADDR", "")


def throttle(client: str, limit: int, window: timedelta = timedelta(minutes=1)) -> None:
    now = timezone.now()
    with connection.cursor() as cursor:
        cursor.execute(
            """
            INSERT INTO doors_requestcount AS seen VALUES (%(key)s, 1, %(end)s)
            ON CONFLICT (key) DO UPDATE SET
                count = CASE WHEN seen.expires_at > %(now)s THEN seen.count + 1 ELSE 1 END,
                expires_at = CASE WHEN seen.expires_at > %(now)s THEN seen.expires_at
                             ELSE %(end)s END
            RETURNING count, expires_at
            """,
            {"key": fingerprint(client), "now": now, "end": now + window},
        )
        count, expires_at = cursor.fetchone()
    if count > limit:
        raise TooManyRequests(int((expires_at - now).total_seconds()) + 1)


def throttle_visitor(request: HttpRequest) -> None:
    throttle(f"public:{client_address(request)}", settings.PUBLIC_REQUESTS_PER_MINUTE)
