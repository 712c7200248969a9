"""Whatever is stuck shows in `/healthz`, in the metrics and in the admin alike."""

import re
from datetime import date, timedelta
from unittest import mock

import pytest
from django.core.files.storage import default_storage
from django.db import OperationalError
from django.test import Client
from prometheus_client.parser import text_string_to_metric_families

from apps.core import clock, sweep
from apps.core.lanes import Lane
from apps.core.models import Backup, OrderTiming, SweepJob
from apps.core.phrases import Phrase
from apps.documents import signing
from apps.imports import services as imports
from apps.notices import outbox
from apps.portal.monitoring import order_timing, vitals
from apps.settlement.models import Run
from tests.support import auctions, cast, certificates, doors, uploads
from tests.support.gateway import gateway
from tests.support.installation import ROOT

TEXT = Phrase("yuan")


@pytest.fixture(autouse=True)
def swept(run_due, settings):
    settings.METRICS_TOKEN = "secret"
    order_timing.save()
    # Its twenty years start at whatever time the first test to need it had travelled to.
    default_storage.delete(signing.OWN_KEY)
    OrderTiming.objects.all().delete()
    run_due()


@pytest.fixture
def later(travel):
    """Time passes, and the jobs seem to have run but have done nothing."""

    def pass_time(**span):
        travel(clock.now() + timedelta(**span))
        SweepJob.objects.update(ran_at=clock.now())

    return pass_time


def families():
    response = Client().get("/metrics", headers={"Authorization": "Bearer secret"})
    return list(text_string_to_metric_families(response.text))


def metrics():
    samples = [sample for family in families() for sample in family.samples]
    return {" ".join([each.name, *each.labels.values()]): each.value for each in samples}


def stuck():
    """As all three tell it."""
    names = Client().get("/healthz").json().get("stuck", [])
    flagged = [key for key, value in metrics().items() if key.startswith("dianshi_stuck") and value]
    assert flagged == [f"dianshi_stuck {name}" for name in names]
    assert Client().get("/healthz?strict").status_code == (503 if names else 200)
    page = doors.browser(cast.staff()).get("/admin/core/sweepjob/").text
    assert page.count("Needs attention") == len(names)
    return names


def test_metrics_are_not_public(settings):
    wrong = [{}, {"Authorization": "Bearer secre"}, {"Authorization": "Bearer é"}]
    assert [Client().get("/metrics", headers=each).status_code for each in wrong] == [401] * 3
    settings.METRICS_TOKEN = ""
    assert Client().get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404


def test_metrics_still_answer_without_the_database():
    with mock.patch.object(OrderTiming.objects, "in_bulk", side_effect=OperationalError):
        assert metrics() == {"dianshi_up database": 0, "dianshi_up broker": 1}


def test_a_dead_trading_worker_shows_although_the_other_jobs_run(travel):
    assert stuck() == []
    travel("2026-03-10 10:03")
    sweep.run(lane=Lane.SWEEP)
    assert stuck() == ["trading_lag", "overdue"]
    assert metrics()["dianshi_trading_lag_seconds"] == 180
    assert Client().get("/healthz").status_code == 503
    assert "Calls are not being cleared" in doors.browser(cast.staff()).get("/admin/").text


def test_a_failing_job_shows_by_its_name_and_a_retired_one_does_not():
    SweepJob.objects.create(name="gone.job", ran_at=clock.now(), error="Traceback")
    assert stuck() == []
    SweepJob.objects.filter(name="guarantees.expire").update(error="Traceback")
    assert stuck() == ["failing"]
    assert metrics()["dianshi_job_failing guarantees.expire"] == 1
    page = doors.browser(cast.staff()).get("/admin/core/sweepjob/").text
    assert "Expire guarantees" in page and "guarantees.expire" not in page


def test_a_queue_is_stuck_when_nothing_leaves_it_or_its_codes_expire(settings, later):
    settings.EMAIL_HOST = "localhost"
    for _ in range(2):
        outbox.send("email", "li@test.example", TEXT, "en")
    later(minutes=11)
    assert "oldest_email" in stuck()
    assert Client().get("/healthz").status_code == 200
    outbox.deliver_next()
    assert (stuck(), metrics()["dianshi_oldest_email_seconds"]) == ([], 660)

    with gateway(settings, "SMS_WEBHOOK_URL"):
        outbox.send("sms", "13800000000", TEXT, "en", lasts=timedelta(minutes=5))
        later(minutes=5)
        outbox.deliver("sms")
    assert stuck() == ["oldest_sms"]


def test_a_run_and_an_upload_are_stuck_when_they_get_no_further(later):
    run = Run.objects.create(
        month=date(2026, 2, 1), sequence=1, status="running", started_at=clock.now()
    )
    chunks = [run.chunks.create(number=number, size=1) for number in range(1, 5)]
    with sweep.inline_tasks():
        cast.act(cast.staff(), imports.submit, "prices", uploads.file_of("a,b"))
    sweep.jobs()["portal.watch_long_work"].work()
    later(minutes=21)
    assert stuck() == ["run_progress", "upload_standstill"]
    run.chunks.filter(pk=chunks[0].pk).update(is_done=True)
    assert (stuck(), metrics()["dianshi_run_progress_percent"]) == (["upload_standstill"], 25)


def test_orders_are_timed_and_slow_ones_show_for_a_while(travel, later):
    client, session = doors.api(auctions.seller()), auctions.announce()
    travel(session.opens_at)
    later()
    order = {"product": auctions.PRODUCT, "side": "sell", "price": "400", "mwh": "10"}
    with mock.patch.object(order_timing, "time") as stopwatch:
        stopwatch.monotonic.side_effect = [0, 0.04, 1, 8, 9, 10]
        assert client.post("/api/v1/orders/", order).status_code == 201
        client.post("/api/v1/orders/batch/", {"orders": [order]})
        client.get("/api/v1/orders/"), Client().post("/api/v1/orders/")
    found, name = metrics(), "dianshi_order_duration_seconds"
    counts = [found[f"{name}_bucket {bound}"] for bound in ("0.025", "0.05", "5.0", "10.0", "+Inf")]
    assert (counts, found[f"{name}_sum"]) == ([0, 1, 1, 2, 2], 7.04)
    assert "slowest_order" in stuck()
    later(minutes=10)
    assert "slowest_order" not in stuck()


def test_a_certificate_near_its_end_and_an_old_backup_show(settings, tmp_path, later):
    assert "dianshi_backup_age_seconds" not in metrics()
    certificates.install(settings, tmp_path, "2026-01-01", "2026-04-10")
    assert stuck() == []
    later(hours=27)
    assert stuck() == ["certificate_left", "backup_age"]
    assert 29 < metrics()["dianshi_certificate_left_seconds"] / 86400 < 30
    Backup.objects.create(is_scheduled=True, is_encrypted=True, started_at=clock.now(), size=1)
    later(hours=1)
    assert (stuck(), metrics()["dianshi_backup_age_seconds"]) == (["certificate_left"], 3600)


def test_the_alert_rules_cover_each_vital_sign_and_name_only_real_metrics():
    rules = (ROOT / "docs" / "alerts.yml").read_text()
    assert set(re.findall(r'vital="(\w+)"', rules)) == set(vitals.VITALS)
    named = {name.removesuffix("_bucket") for name in re.findall(r"dianshi_\w+", rules)}
    assert named <= {family.name for family in families()}
