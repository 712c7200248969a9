import pytest

from apps.core.models import Kind
from apps.settlement.models import DispatchCertificate
from apps.settlement.services import certificates, review
from tests.settlement.markets import APRIL, JUNE, statement_of
from tests.settlement.monthly import worlds
from tests.support import cast, metering
from tests.support.doors import api, browser, refused
from tests.support.settlement import drafted, settled

pytestmark = pytest.mark.django_db


@pytest.fixture
def world(market, travel):
    world = worlds.pair(travel, "fujian")
    metering.set_generation(world.unit, APRIL, None, 900_000)
    world.dispatch = cast.participant(Kind.DISPATCH)
    world.form = {"unit": world.unit.code, "month": "2026-04", "ground": "clean", "reason": "Wind"}
    travel("2026-05-06 10:00")
    return world


def issue(world, unit=None, month=APRIL):
    details = (unit or world.unit, month, "security", "A line was out.")
    return cast.act(world.dispatch, certificates.issue, *details)


def test_a_certificate_lifts_the_assessment_until_the_month_is_final(world, travel):
    run = drafted(APRIL)
    assert statement_of(run, world.generator).results["unit1.shortfall"] == -70 * 38_00
    browser(world.dispatch).post("/dispatch-certificates/new/", world.form)
    assert "Wind" in browser(world.generator).get("/dispatch-certificates/").content.decode()
    review.discard(cast.staff(), run, "A certificate came.")
    assert statement_of(settled(APRIL, travel), world.generator).results["unit1.shortfall"] == 0
    with refused("already_final"):
        cast.act(world.dispatch, certificates.withdraw, DispatchCertificate.objects.get())
    with refused("already_final"):
        issue(world, cast.unit(world.generator))


def test_a_certificate_is_for_one_thermal_or_nuclear_unit_in_an_assessed_month(world):
    with refused("wrong_fuel"):
        issue(world, cast.unit(world.generator, fuel="solar"))
    with refused("too_early"):
        issue(world, month=JUNE)
    certificate = issue(world)
    with refused("duplicate"):
        issue(world)
    browser(world.dispatch).post(f"/dispatch-certificates/{certificate.pk}/withdraw/")
    assert not DispatchCertificate.objects.exists()
    cast.set_rule("settlement.shortfall_rate", "0")
    with refused("not_assessed"):
        issue(world)


def test_only_the_dispatch_centre_issues_and_withdraws_through_the_api(world):
    url = "/api/v1/dispatch-certificates/"
    assert api(world.generator).post(url, world.form, format="json").status_code == 403
    made = api(world.dispatch).post(url, world.form, format="json").json()
    assert api(world.generator).get(url).json()["results"] == [made]
    assert api(cast.participant(Kind.GENERATOR)).get(url).json()["results"] == []
    assert api(world.generator).delete(f"{url}{made['id']}/").status_code == 403
    assert api(world.dispatch).delete(f"{url}{made['id']}/").status_code == 204
