"""Where the `guangdong` preset's bilateral rules, curves and limits differ from the default's."""

from datetime import date
from unittest import mock

import pytest
from django.template.loader import render_to_string

from apps.contracts import curves
from apps.contracts.ledger import Claim
from apps.contracts.models import Filing, Position
from apps.contracts.pricing import price_move
from apps.contracts.rules.custom_curves import FLAT
from apps.contracts.rules.explain import explain
from apps.contracts.services import agreements, caps, checking, products, quota
from apps.contracts.services.filings import Terms
from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.models import Kind
from apps.guarantees.rules.trading import Holding, trading_line
from apps.portal.demo.inventions import scan
from apps.rulebook.queries import current_rulebook
from apps.rulebook.rules.curves import DayCurve
from tests.support import cast, doors, metering, wholesale
from tests.support.cast import act
from tests.support.doors import refused
from tests.support.guarantees import guarantee
from tests.support.wholesale import GWH

APRIL, MAY = date(2026, 4, 1), date(2026, 5, 1)


@pytest.fixture(autouse=True)
def guangdong(market):
    cast.set_preset("guangdong")
    wholesale.publish_curves()


@pytest.fixture
def generator():
    actor = cast.participant(Kind.GENERATOR)
    for megawatts in (600, 300):
        wholesale.set_caps(cast.unit(actor, capacity_kw=megawatts * 1000))
    return actor


@pytest.fixture
def buyer():
    actor = cast.participant(Kind.WHOLESALE_USER)
    wholesale.set_caps(actor.tenant.units.get())
    return actor


def file(filer, generator, buyer, start=APRIL, end=MAY, volume=900_000, price=400_000, paper=True):
    sellers, buyers = (list(each.tenant.units.order_by("id")) for each in (generator, buyer))
    for unit in (*sellers, *buyers):
        unit.organisation  # noqa: B018  Loaded now, as a door's lookup does.
    terms = Terms(start, end, volume, price, FLAT)
    return act(
        filer,
        agreements.file_agreement,
        "bilateral",
        sellers,
        buyers,
        terms,
        scan() if paper else None,
    )


def test_d1_is_level_and_there_is_no_d3_or_d4():
    assert set(curves.standard_curve(DayCurve.D1, APRIL, MAY).hour_weights(APRIL)) == {1}
    assert {each.day_curve for each in products.list_products("week", clock.today())} == {
        "D1",
        "D2",
    }
    with refused("no_such_curve"):
        curves.standard_curve(DayCurve.D3, APRIL, MAY)


def test_a_buyer_files_with_the_legal_entity_and_one_confirmation_covers_its_units(
    generator, buyer
):
    body = {
        "seller": generator.tenant.name,
        "start": APRIL,
        "end": MAY,
        "volume": "900",
        "price": "400",
    }
    client = doors.api(buyer)
    assert (
        client.post("/api/v1/filings/", body | {"curve": [1] * 24}).json()["code"] == "paper_needed"
    )
    first = client.post(
        "/api/v1/filings/", body | {"curve": [1] * 24, "paper": scan()}, format="multipart"
    ).json()
    assert [each.volume for each in Filing.objects.order_by("id")] == [600_000, 300_000]
    assert doors.api(generator).get(f"/api/v1/files/{first['paper']}/content/").status_code == 200

    confirm = f"/api/v1/filings/{first['id']}/confirm/"
    assert client.post(confirm, {"revision": 1}).status_code == 403
    doors.api(generator).post(confirm, {"revision": 1})
    for filing in Filing.objects.all():
        checking.check(SYSTEM, filing)
    assert Position.objects.get(organisation=buyer.tenant, month=APRIL).net == 900_000


def test_a_generator_files_for_all_its_units_in_the_browser(generator, buyer):
    client = doors.browser(generator)
    data = {"side": "sell", "buyer": buyer.tenant.name, "start": "2026-04-01", "end": "2026-04-30"}
    data |= {"volume": "900", "price": "400", "shape": "standard", "day_curve": "D1"}
    preview = client.post("/filings/new/", data)
    assert "300.000 MWh" in preview.text
    signed = client.post(
        "/filings/new/", data | {"sign": preview.context["digest"], "paper": scan()}, follow=True
    )
    assert "Confirmed together with" in signed.text


def test_if_one_unit_has_no_room_nothing_is_filed(generator, buyer):
    wholesale.set_caps(generator.tenant.units.latest("id"), net=299_999)
    with refused(match="over the quota"):
        file(generator, generator, buyer)
    assert not Filing.objects.exists()


def test_the_contract_template_is_blank_or_carries_the_terms_to_be_filed(generator, buyer):
    blank = doors.browser(buyer).get("/filings/template/")
    assert blank["Content-Type"] == "application/pdf"
    assert doors.api(buyer).get("/api/v1/filings/template/").content.startswith(b"%PDF")
    data = {"side": "sell", "buyer": buyer.tenant.name, "start": "2026-04-01", "end": "2026-04-30"}
    data |= {"volume": "900", "price": "412.3", "shape": "standard", "day_curve": "D1"}
    with mock.patch("apps.contracts.paper.render_pdf", lambda *args: render_to_string(*args)):
        filled = doors.browser(generator).post("/filings/new/", data | {"template": ""}).text
    for expected in (generator.tenant.name, buyer.tenant.name, "2026-04-30", "900.000", "412.300"):
        assert expected in filled
    assert not Filing.objects.exists()


def test_a_term_is_any_seven_days_from_next_week_on(generator, buyer, travel):
    travel("2026-03-09 10:00")
    with refused("term_too_soon", "2026-03-16"):
        file(buyer, generator, buyer, date(2026, 3, 12), date(2026, 3, 19))
    assert file(buyer, generator, buyer, date(2026, 3, 18), date(2026, 3, 25))
    with refused("term_too_short"):
        file(buyer, generator, buyer, APRIL, date(2026, 4, 7))


def test_a_term_across_years_is_confirmed_year_by_year(generator, buyer):
    parts = file(generator, generator, buyer, date(2026, 12, 25), date(2027, 1, 4))
    assert [(each.start.year, each.volume) for each in parts] == [
        (2026, 420_000),
        (2026, 210_000),
        (2027, 180_000),
        (2027, 90_000),
    ]
    act(buyer, agreements.confirm, parts[0], 1)
    assert [each.status for each in Filing.objects.order_by("id")] == ["confirmed"] * 2 + [
        "filed"
    ] * 2

    act(buyer, agreements.confirm, parts[2], 1)
    assert parts[2].status == "waiting"
    for unit in (parts[2].seller_unit, parts[2].buyer_unit):
        wholesale.set_caps(unit, start=date(2027, 1, 1), end=date(2027, 2, 1))
    checking.check(SYSTEM, parts[2])
    assert parts[2].contract.volume == 180_000


@pytest.mark.parametrize(
    ("terms", "code"), [({"volume": 905_000}, "lot"), ({"price": 1_000_100}, "price_limit")]
)
def test_lots_and_price_limits_apply(generator, buyer, terms, code):
    with refused(code):
        file(generator, generator, buyer, **terms)


def test_only_a_closed_unit_gives_up_base_volume_by_filing(generator):
    taker, giver = generator.tenant.units.select_related("organisation")
    with refused("only_closed"):
        act(
            generator,
            agreements.file_agreement,
            "base_transfer",
            [taker],
            [giver],
            Terms(APRIL, MAY, 1000, 300_000, None),
            scan(),
        )


def test_the_default_rulebook_lets_no_buyer_file_and_no_entity_contract(generator, buyer):
    cast.set_preset("shandong")
    with refused("several_units"):
        file(generator, generator, buyer)
    body = {
        "seller": generator.tenant.units.first().code,
        "start": APRIL,
        "end": MAY,
        "volume": "1",
        "price": "400",
    }
    assert doors.api(buyer).post("/api/v1/filings/", body | {"curve": [1] * 24}).status_code == 403


def test_the_worked_caps():
    unit = cast.unit(cast.participant(Kind.GENERATOR), capacity_kw=600_000)
    user = cast.participant(Kind.WHOLESALE_USER)
    account = cast.account(user)
    metering.set_load(account, date(2025, 4, 1), [1_700_000] * 20 + [0] * 4)
    metering.set_load(account, date(2025, 7, 1), 2_000_000)
    caps.publish(SYSTEM, APRIL)

    found = [
        Position.objects.get(unit=each, month=APRIL) for each in (unit, user.tenant.units.get())
    ]
    assert [(each.net_cap, each.turnover_cap) for each in found] == [
        (390 * GWH, 1_170 * GWH),
        (1_326 * GWH, 3_978 * GWH),
    ]


def test_the_worked_guarantee_quota():
    company = cast.participant(Kind.RETAILER)
    unit = wholesale.set_caps(company.tenant.units.get())
    guarantee(company, 1_000_000 - 200_000)
    found = quota.Desk(company.tenant).quota(
        unit, Claim.on_product(wholesale.product(guide_price=500_000), "buy")
    )
    assert found.volume == 32_000_000
    assert "x2" in str(explain(found)[0].formula)


def test_the_worked_trading_risk():
    bought = Holding("M", 1_000_000, 1_000_000 * 510_000, 500_000, price_move(current_rulebook()))
    assert trading_line(bought).amount.value == "30000.00"
