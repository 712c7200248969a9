"""Prometheus metrics. They are read from the database, so any web server speaks for them all."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from itertools import accumulate

from django.db import Error
from django.http import HttpResponse
from django.utils import translation
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from apps.core import sweep
from apps.core.models import OrderTiming
from apps.portal.monitoring import order_timing, vitals


def response(*, broker_is_up: bool) -> HttpResponse:
    registry = CollectorRegistry()
    registry.register(_Installation(broker_is_up))
    with translation.override("en"):
        return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_PLAIN_0_0_4)


@dataclass(frozen=True)
class _Installation(Collector):
    broker_is_up: bool

    def collect(self) -> Iterator[Metric]:
        try:
            stored = [_order_latency(), _jobs(), *_vitals()]
        except Error:
            stored = []
        services = {"database": bool(stored), "broker": self.broker_is_up}
        yield _flags("dianshi_up", "Whether the service answers", "service", services)
        yield from stored


def _flags(name: str, meaning: str, label: str, flags: dict[str, bool]) -> Metric:
    family = GaugeMetricFamily(name, meaning, labels=[label])
    for key, flag in flags.items():
        family.add_metric([key], flag)
    return family


def _vitals() -> Iterator[Metric]:
    readings = vitals.read_all()
    for sign, (value, _) in readings:
        family = GaugeMetricFamily(f"dianshi_{sign.name}_{sign.unit}", str(sign.label))
        if value is not None:
            family.add_metric([], value.total_seconds() if isinstance(value, timedelta) else value)
        yield family
    stuck = {sign.name: reading.is_stuck for sign, reading in readings}
    yield _flags("dianshi_stuck", "Whether the vital sign needs attention", "vital", stuck)


def _jobs() -> Metric:
    failed = {last.name: bool(last.error) for _, last in sweep.last_runs()}
    # Prometheus keeps the label `job` for itself.
    return _flags("dianshi_job_failing", "Whether the job's last run failed", "name", failed)


def _order_latency() -> Metric:
    order_timing.save()
    bars = OrderTiming.objects.in_bulk()
    counts = accumulate(bars[ms].count if ms in bars else 0 for ms in order_timing.BOUNDS_MS)
    bounds = [*(str(ms / 1000) for ms in order_timing.BOUNDS_MS[:-1]), "+Inf"]
    return HistogramMetricFamily(
        "dianshi_order_duration_seconds",
        "How long a request that enters orders takes",
        buckets=list(zip(bounds, counts, strict=True)),
        sum_value=sum(bar.total_ms for bar in bars.values()) / 1000,
    )
