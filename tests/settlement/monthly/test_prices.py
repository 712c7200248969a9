import re
from contextlib import nullcontext
from io import BytesIO

import pytest
from django.urls import reverse
from pypdf import PdfReader

from apps.core.models import Kind
from apps.core.refusals import Refusal
from apps.participants.services import agency
from apps.retail.models import Package
from apps.settlement import queries
from apps.settlement.models import DeclaredPrice, Objection
from apps.settlement.services import prices, runs
from tests.settlement.markets import APRIL, JUNE, MAY, statement_of
from tests.settlement.monthly import worlds
from tests.support import cast, metering, uploads, wholesale
from tests.support.cast import act
from tests.support.doors import api, browser, refused
from tests.support.races import locks_off, meeting_after, together
from tests.support.settlement import drafted, finalised, published, settled, worked_out

pytestmark = pytest.mark.django_db
PAGE = "/retail-prices/?month=2026-04"


@pytest.fixture
def world(market, travel):
    return worlds.pair(travel, months=(APRIL, MAY))


def objected(world):
    declared = worlds.declare(world.company, world.account, 410_000, 500_00)
    act(world.user, prices.object_to, declared, "We agreed on 400.")
    return declared


def text_of(actor, url):
    return browser(actor).get(url).content.decode()


def test_silence_confirms_after_two_days_and_the_month_waits_for_it(world, travel):
    declared = worlds.declare(world.company, world.account, 410_000)
    travel("2026-05-04 23:59")
    with refused("prices_open"):
        drafted(APRIL)
    travel("2026-05-05 00:00")
    with refused("review_closed"):
        act(world.user, prices.object_to, declared, "Too late.")
    with refused("price_confirmed"):
        worlds.declare(world.company, world.account, 420_000)
    statement = statement_of(drafted(APRIL), world.account)
    assert (statement.total, statement.snapshot.facts["basis"]) == (410_000_00, "silence")


def test_a_price_is_declared_only_in_time_and_for_ones_own_accounts(world, travel):
    with refused("not_supplied"):
        worlds.declare(cast.participant(Kind.RETAILER), world.account, 1)
    with refused("too_early"):
        worlds.declare(world.company, world.account, 1, month=JUNE)
    with refused("negative"):
        worlds.declare(world.company, world.account, 1, -1)
    travel("2026-05-04 00:00")
    with refused("too_late"):
        worlds.declare(world.company, world.account, 1)
    assert not DeclaredPrice.objects.exists()


def test_nobody_confirms_a_price_that_they_have_not_seen(world):
    seen = worlds.declare(world.company, world.account, 410_000)
    worlds.declare(world.company, world.account, 999_000)
    with refused("price_changed"):
        act(world.user, prices.confirm, seen, 1)


def test_an_objection_withholds_the_margin_until_the_parties_agree(world, travel):
    declared = objected(world)
    april = settled(APRIL, travel)
    assert statement_of(april, world.account).total == 410_500_00
    company = statement_of(april, world.company)
    assert (company.results["withheld"], company.total) == (-30_500_00, 0)
    assert queries.balance_of(april).holds

    offer = worlds.declare(world.company, world.account, 400_000)
    assert (offer.price, offer.offered_price) == (410_000, 400_000)
    assert "Another price is offered" in text_of(world.user, reverse("home"))
    act(world.user, prices.confirm, declared, offer.revision)
    assert Objection.objects.get().status == "agreed"
    finalised(worked_out(runs.correct, APRIL, "A price was agreed."), travel)
    travel("2026-06-04 10:00")
    may = settled(MAY, travel)
    assert statement_of(may, world.account).results["carried"] == -10_500_00
    assert statement_of(may, world.company).results["carried"] == 20_000_00


def test_an_objection_that_is_dropped_during_the_review_frees_the_margin_at_once(world):
    declared = objected(world)
    run = published(drafted(APRIL))
    assert statement_of(run, world.company).total == 0
    act(world.user, prices.confirm, declared, declared.revision)
    assert statement_of(run, world.company).total == 30_500_00


def test_a_company_sees_its_weighted_prices_before_it_declares(world):
    unit = world.company.tenant.units.get()
    wholesale.contract(world.unit, unit, APRIL, 500_000, 350_000, component="renewable")
    route = "/api/v1/declared-prices/wholesale/"
    lines = api(world.company).get(route).json()["results"]
    assert {line["key"]: line["amount"]["value"] for line in lines} == {
        "renewable": "350.000",
        "provincial": "380.000",
        "weighted_price": "370.000",
    }
    assert "370.000" in text_of(world.company, PAGE)
    assert "370.000" not in text_of(world.user, PAGE)
    assert api(world.user).get(route).status_code == 403
    assert api(world.company).get(f"{route}?month=2026-09").json()["results"] == []


def test_packages_and_spot_prices_are_offered_only_when_they_will_set_bills(world):
    metering.set_prices("real_time", APRIL, 500_000)

    def offered():
        pages = [text_of(each, reverse("home")) for each in (None, world.user, world.company)]
        return any(reverse(f"retail:{name}") in "".join(pages) for name in ("compare", "catalogue"))

    assert not offered()
    assert "Spot" not in text_of(None, reverse("home")) + text_of(world.company, reverse("home"))
    package = Package.objects.get()
    for url in (reverse("retail:compare"), reverse("retail:catalogue"), package.get_absolute_url()):
        assert "This market has no retail packages" in text_of(world.user, url)
    assert api().get("/api/v1/public/packages/").json()["results"] == []
    pages = [(None, "/directory/"), (None, "/rulebook/"), (cast.staff(), "/admin/")]
    pages += [(cast.participant(Kind.DISPATCH), url) for url in ("/uploads/", "/coverage/")]
    shown = "".join(text_of(*page) for page in pages)
    assert not re.findall(r"Packages|Fixed price|uplift|[Dd]ay-ahead|spot price|adders", shown)
    cast.set_preset("shandong", JUNE)
    assert offered()


def test_prices_are_declared_and_answered_on_the_pages(world):
    company, user = browser(world.company), browser(world.user)
    assert "Declare retail prices for" in text_of(world.company, reverse("home"))
    assert "Not declared" in text_of(world.company, PAGE)
    company.post("/retail-prices/declare/?month=2026-04", {"price": "0.41"})
    declared = DeclaredPrice.objects.get(price=410_000)
    assert "Check the retail price for" in text_of(world.user, reverse("home"))
    assert "Silence confirms it at" in text_of(world.user, PAGE)
    user.post(f"/retail-prices/{declared.pk}/object/", {"reason": "Too dear"})
    assert "Too dear" in text_of(world.company, PAGE)
    offer = {"price": "0.4005", "assessment": "12.5"}
    company.post(f"/retail-prices/declare/{world.account.pk}/?month=2026-04", offer)
    confirm = f"/retail-prices/{declared.pk}/confirm/"
    assert "0.4005" in text_of(world.user, confirm)
    assert browser(cast.participant()).post(confirm, {"revision": 2}).status_code == 404
    user.post(confirm, {"revision": 2})
    declared.refresh_from_db()
    assert (declared.status, declared.price, declared.assessment) == ("confirmed", 400_500, 12_50)
    admin = reverse("admin:settlement_declaredprice_change", args=[declared.pk])
    assert "Too dear" in text_of(cast.staff(), admin)


def test_prices_are_declared_and_answered_through_the_api(world):
    url, row = "/api/v1/declared-prices/", {"account": world.account.pk, "price": "410.5"}

    def post(actor, *rows):
        return api(actor).post(url, {"month": "2026-04", "prices": rows}, format="json")

    assert post(world.company, row, row).status_code == 400
    assert post(world.user, row).status_code == 403
    [made] = post(world.company, row).json()["results"]
    confirm = f"{url}{made['id']}/confirm/"
    assert api(world.company).post(confirm, {"revision": 1}, format="json").status_code == 403
    answer = api(world.user).post(confirm, {"revision": 1}, format="json").json()
    assert (answer["status"], answer["price"]) == ("confirmed", "410.500")
    assert api(world.user).get(f"{url}?month=2026-04").json()["results"] == [answer]
    assert api(cast.participant(Kind.RETAILER)).get(url).json()["results"] == []


def test_a_file_of_prices_is_taken_whole_or_not_at_all(world):
    header, row = "月份,户号,零售电价(元/MWh),考核费用(元)", f"2026-04,{world.account.number},410,"
    bad = {
        "do not supply": [header, row, "2026-04,99,410,"],
        "same account": [header, row, row],
        "one month": [header, row, row.replace("-04", "-05")],
        "not in yuan/MWh": [header.replace("MWh", "kWh"), row],
    }
    for cause, lines in bad.items():
        page = uploads.previewed(world.company, "retail_prices", lines).get_absolute_url()
        assert cause in text_of(world.company, page)
    assert not DeclaredPrice.objects.exists()
    uploads.imported(world.company, "retail_prices", [header, row])
    assert DeclaredPrice.objects.values_list("price", "assessment").get() == (410_000, 0)


def test_an_account_bound_on_paper_needs_no_package(world, travel):
    account = cast.account(cast.participant())
    agency.bind(account, world.company.tenant.pk, APRIL, MAY, "DL-7")
    metering.set_load(account, APRIL, None, 50_000)
    assert account.number in text_of(world.company, PAGE)
    worlds.declare(world.company, account, 410_000)
    travel("2026-05-06 10:00")
    run = settled(APRIL, travel)
    statement = statement_of(run, account)
    assert (statement.total, statement.snapshot.facts["contract"]) == (50 * 410_00, "DL-7")
    assert statement_of(run, world.company).total == 50 * (410_00 - 380_00)
    assert queries.balance_of(run).holds


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("locks", [True, False])
def test_confirming_against_declaring_again_has_one_winner(world, locks):
    seen = worlds.declare(world.company, world.account, 410_000)
    again = {world.account.pk: prices.Declaration(999_000)}
    with nullcontext() if locks else locks_off(), meeting_after(prices, "month_text", patience=2):
        results = together(
            lambda: act(world.user, prices.confirm, seen, 1),
            lambda: act(world.company, prices.declare, APRIL, again),
        )
    errors = [type(each) for each in results if isinstance(each, Exception)]
    assert errors == ([Refusal] if locks else [])


def test_a_contract_says_at_every_door_that_its_package_does_not_set_the_bill(world):
    def listed():
        return api(world.user).get("/api/v1/retail-contracts/").json()["results"][0]

    assert listed()["package_sets_bill"] is False
    pdf = browser(world.user).get(
        reverse("retail:contract_pdf", args=[listed()["id"]]), follow=True
    )
    text = "".join(page.extract_text() for page in PdfReader(BytesIO(pdf.getvalue())).pages)
    assert "套餐价格和封顶价不作为结算依据" in "".join(text.split())
    cast.set_preset("shandong", JUNE)
    assert listed()["package_sets_bill"] is True


def test_the_desk_shows_no_guarantee_card_of_zeros(world):
    assert "Guarantee headroom" not in text_of(world.company, reverse("desk:overview"))
    cast.set_preset("shandong", JUNE)
    assert "Guarantee headroom" in text_of(world.company, reverse("desk:overview"))
