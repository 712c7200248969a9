"""The demos without a spot market: their settled months, and the routes that only they open."""

from datetime import date
from io import BytesIO

import pytest
from django.urls import reverse

from apps.portal.demo import tour
from apps.settlement import queries
from apps.settlement.gathering.readiness import Plan, Readiness
from apps.settlement.models import Run, Statement
from apps.settlement.presenting import files
from apps.settlement.rules.bundle import differences, read_bundle
from tests import test_every_route_and_table as walk
from tests.support import doors
from tests.support.routes import all_routes

pytestmark = pytest.mark.django_db
others_ids, strangers = walk.others_ids, walk.strangers
APPS = sorted({route.app for route in all_routes() if walk.rulebook_of(route) != "shandong"})


@pytest.fixture(scope="module", params=["shandong-nonspot", "fujian"])
def demo_rulebook(request):
    return request.param


def test_two_months_are_final_and_balance_and_every_bundle_verifies(furnished):
    runs = Run.objects.filter(status="final").order_by("month", "sequence")
    assert [(run.month.month, run.kind) for run in runs] == [
        (4, "monthly"),
        (4, "correction"),
        (5, "monthly"),
    ]
    assert all(queries.balance_of(run).holds for run in runs)
    statements = Statement.objects.filter(status="final")
    assert set(statements.values_list("snapshot__mechanism", flat=True)) >= {
        "declared_price",
        "monthly_volumes",
    }
    assert not Statement.objects.exclude(status="final").exists()
    for statement in statements:
        assert not differences(read_bundle(BytesIO(files.bundle(statement).content)))
    june = date(2026, 6, 1)
    assert not Readiness(june, Plan.suggested(june)).gaps


def test_the_tour_fits_a_market_without_spot_prices(furnished):
    client, pages = doors.browser(), {}
    for key in ("price", "check"):
        pages[key] = client.post(reverse("demo:tour"), {"stop": key}, follow=True).text
    assert "Offered:" in pages["price"]
    assert "Volumes to check" in pages["check"]
    assert list(tour.stops())[:4] == ["price", "call", "closed", "check"]


def test_no_table_shows_a_private_row(furnished):
    walk.test_no_table_shows_or_yields_a_private_row_to_a_stranger_or_to_nobody(furnished)


@pytest.mark.parametrize("app", APPS)
def test_its_own_routes_open_for_somebody(furnished, app):
    walk.test_every_route_opens_for_somebody_in_the_demo(furnished, app)


@pytest.mark.parametrize("app", APPS)
def test_no_route_gives_a_stranger_or_nobody_anything(others_ids, strangers, app):
    walk.test_no_route_gives_a_stranger_or_nobody_anything(others_ids, strangers, app)
