"""`/healthz`. It answers before the other middleware, which need the database it reports on."""

from contextlib import suppress
from datetime import timedelta

from celery import current_app
from django.db import Error
from django.db.models import Max
from django.http import HttpRequest, HttpResponse, JsonResponse
from kombu.exceptions import OperationalError

from apps.core import clock
from apps.core.models import SweepJob
from apps.doors.middleware import Middleware

LATE_AFTER = timedelta(minutes=2)


class HealthMiddleware(Middleware):
    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.path.rstrip("/") != "/healthz":
            return self.get_response(request)
        report = {"database": "down", "broker": _broker(), "sweep": "late", "last_sweep": None}
        with suppress(Error):
            last = SweepJob.objects.aggregate(last=Max("ran_at"))["last"]
            report |= {"database": "ok", "last_sweep": last}
            if last and clock.now() - last < LATE_AFTER:
                report["sweep"] = "failing" if SweepJob.objects.exclude(error="").exists() else "ok"
        healthy = report["database"] == report["broker"] == "ok" and report["sweep"] != "late"
        return JsonResponse(report, status=200 if healthy else 503)


def _broker() -> str:
    try:
        with current_app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0, timeout=2)
    except OperationalError:
        return "down"
    return "ok"
