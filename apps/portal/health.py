"""`/healthz` and `/metrics`. They answer before the other middleware, which need the database."""

import hmac
from contextlib import suppress
from typing import Any

from celery import current_app
from django.conf import settings
from django.db import Error
from django.http import HttpRequest, HttpResponse, HttpResponseNotFound, JsonResponse
from kombu.exceptions import OperationalError

from apps.core import sweep
from apps.core.lanes import Lane
from apps.doors.middleware import Middleware
from apps.portal.monitoring import metrics, vitals

LATE_AFTER = vitals.SWEEP_LATE_AFTER


class HealthMiddleware(Middleware):
    def __call__(self, request: HttpRequest) -> HttpResponse:
        answer = {"/healthz": _health, "/metrics": _metrics}.get(request.path.rstrip("/"))
        if answer is None:
            return self.get_response(request)
        response = answer(request)
        response["Cache-Control"] = "no-store"
        return response


def _health(request: HttpRequest) -> HttpResponse:
    """A web server whose mail is stuck should still get visitors, so that takes `?strict`."""
    report = {"database": "down", "broker": _broker(), "sweep": "late", "last_sweep": None}
    with suppress(Error):
        report |= _from_the_database()
    healthy = report["database"] == report["broker"] == "ok" and report["sweep"] != "late"
    if "strict" in request.GET and "stuck" in report:
        healthy = False
    return JsonResponse(report, status=200 if healthy else 503)


def _from_the_database() -> dict[str, Any]:
    runs = [last for _, last in sweep.last_runs()]
    report = {"database": "ok", "last_sweep": max((last.ran_at for last in runs), default=None)}
    lags = [sweep.lag(lane) for lane in (Lane.TRADING, Lane.SWEEP)]
    if all(lag is not None and lag < LATE_AFTER for lag in lags):
        report["sweep"] = "failing" if any(last.error for last in runs) else "ok"
    stuck = [sign.name for sign, reading in vitals.read_all() if reading.is_stuck]
    return report | ({"stuck": stuck} if stuck else {})


def _metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        return HttpResponseNotFound()
    given = request.headers.get("Authorization", "").encode()
    if not hmac.compare_digest(given, f"Bearer {settings.METRICS_TOKEN}".encode()):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    return metrics.response(broker_is_up=_broker() == "ok")


def _broker() -> str:
    try:
        with current_app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0, timeout=2)
    except OperationalError:
        return "down"
    return "ok"
