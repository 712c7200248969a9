from io import BytesIO

import pytest
from django.urls import reverse

from apps.auctions.models import TradingSession
from apps.auctions.services import running
from apps.core import clock
from apps.portal.demo.tour import stops
from apps.settlement import queries
from apps.settlement.models import Run, Statement
from apps.settlement.presenting import files
from apps.settlement.rules.bundle import differences, read_bundle
from tests.support import doors

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def demo_rulebook():
    return "guangdong"


def test_its_months_are_settled_against_the_day_ahead_price_and_verify(furnished):
    runs = Run.objects.filter(status="final")
    assert {run.month.month for run in runs} == {4, 5}
    assert all(queries.balance_of(run).holds for run in runs)
    for statement in Statement.objects.filter(status="final"):
        assert not differences(read_bundle(BytesIO(files.bundle(statement).content)))
    generator = furnished.actor("generator_a")
    statement = Statement.objects.filter(organisation=generator.tenant).latest("id")
    assert "day-ahead price" in doors.browser(generator).get(statement.get_absolute_url()).text


def test_every_stop_of_the_tour_opens_as_the_right_person(furnished):
    client = doors.browser()
    session = TradingSession.objects.get(day=clock.today(), kind="monthly")
    offered = []
    for key, stop in stops().items():
        page = client.post(reverse("demo:tour"), {"stop": key}, follow=True)
        assert (page.status_code, page.wsgi_request.actor.person) == (
            200,
            furnished.actor(stop.persona).person,
        )
        assert page.context["frame"].tour.stop is stop
        offered.append(page.context["frame"].tour.next_key)
    assert offered == [*list(stops())[1:], ""]
    assert "End the tour" in page.text
    assert "End the tour" not in client.post(reverse("demo:tour"), follow=True).text
    assert clock.now() >= session.continuous_at
    running.advance(session)
    assert session.books.earliest("id").call_price
