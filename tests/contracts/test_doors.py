import re
from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile
from django.template.loader import render_to_string
from django.urls import reverse

from apps.contracts import files
from apps.contracts.models import Contract, Delivery, Filing, Hold, LargeTrade, Party, Position
from apps.documents import services as document_services
from apps.documents.models import Attachment
from apps.doors.models import Outcome
from tests.support import cast, doors
from tests.support.doors import api, browser, operate
from tests.support.filings import MAY, agreed, confirmed, filed
from tests.support.wholesale import GWH, auction_contract, contract, product, set_caps

FILE = "/filings/new/"


def typed(seller, buyer, **changes):
    return {
        "unit": seller.unit.pk,
        "buyer": buyer.tenant.name,
        "start": "2026-05-01",
        "end": "2026-05-31",
        "volume": "7,440",
        "price": "380.5",
        "shape": "typed",
        "weights": "\t".join(["1"] * 12 + ["4"] * 12),
    } | changes


def test_only_the_previewed_terms_are_filed(generator, user):
    client, data = browser(generator), typed(generator, user)
    preview = client.post(FILE, data)
    assert preview.content.count(b'class="chart-box"') == 2
    digest = preview.context["digest"]
    changed = client.post(FILE, data | {"price": "381", "sign": digest})
    assert (changed.status_code, Filing.objects.count()) == (200, 0)

    assert client.post(FILE, data | {"sign": digest}).status_code == 302
    filing = Filing.objects.get()
    assert (filing.end, filing.volume, filing.price) == (date(2026, 6, 1), 7_440_000, 380_500)
    browser(user).post(filing.get_absolute_url(), {"revision": 1})
    operate(cast.staff(), filing, "check_now")
    assert Delivery.objects.get().hours[11:13].tolist() == [4_000, 16_000]


def test_a_standard_curve_gives_the_same_hours_as_its_product(generator, user, curves):
    client, data = browser(generator), typed(generator, user, shape="standard", day_curve="D2")
    client.post(FILE, data | {"sign": client.post(FILE, data).context["digest"]})
    filing = Filing.objects.get()
    browser(user).post(filing.get_absolute_url(), {"revision": 1})
    operate(cast.staff(), filing, "check_now")
    auction_contract(generator.unit, user.unit, product("M202605-D2"), 7_440_000)
    first, second = Delivery.objects.all()
    assert (first.hours == second.hours).all()


def test_an_uploaded_curve_outlasts_the_preview(generator, user):
    rows = ["日期,时刻,电量", *(f"2026-05-01,{hour}:00,{hour}" for hour in range(1, 25))]
    file = SimpleUploadedFile("curve.csv", "\n".join(rows).encode("gbk"))
    client = browser(generator)
    preview = client.post(FILE, typed(generator, user, shape="file", weights="", file=file))
    form = preview.context["form"]
    kept = {name: form[name].value() for name in ("shape", "weights")}
    client.post(FILE, typed(generator, user, sign=preview.context["digest"], **kept))
    assert Filing.objects.get().curve == [str(hour * 1000) for hour in range(1, 25)]


def test_bad_input_is_explained(generator, user, other_generator):
    cast.unit(other_generator)
    client, junk = browser(generator), SimpleUploadedFile("curve.csv", b"a,b\n1,2")
    for changes, message in [
        ({"weights": "1 2 3"}, "This one has 3 values"),
        ({"weights": ""}, "This one has 0 values"),
        ({"buyer": "Nobody"}, "No unit that can trade"),
        ({"buyer": other_generator.tenant.name}, "several units"),
        ({"end": "2026-04-01", "shape": "standard"}, "at least one week"),
        ({"shape": "standard"}, "curves for 2026 are not published"),
        ({"shape": "file"}, "Choose a file"),
        ({"shape": "file", "file": junk}, "id_file_error"),
        ({"unit": user.unit.pk}, "id_unit_error"),
    ]:
        assert message in client.post(FILE, typed(generator, user) | changes).text, changes


def test_amending_and_transferring_on_the_page(generator, other_generator):
    client, url = browser(generator), "/filings/new-transfer/"
    data = typed(generator, other_generator, start="2026-05", end="2026-06", volume="61")
    client.post(url, data | {"sign": client.post(url, data).context["digest"]})
    filing = Filing.objects.get()
    assert filing.months == {"2026-05-01": 31_000, "2026-06-01": 30_000}
    url, data = reverse("contracts:amend", args=[filing.pk]), data | {"end": "2026-05"}
    client.post(url, data | {"sign": client.post(url, data).context["digest"]})
    assert Filing.objects.get().months == {"2026-05-01": 61_000}
    browser(other_generator).post(reverse("contracts:reject", args=[filing.pk]), {"reason": "No"})
    assert (Filing.objects.get().status, Hold.objects.count()) == ("rejected", 0)


def test_the_api_from_filing_to_hours(generator, user):
    seller, buyer = api(generator), api(user)
    terms = {"start": "2026-05-04", "end": "2026-05-11", "volume": "168", "price": "400"}
    new = terms | {"unit": generator.unit.pk, "buyer": user.unit.code, "curve": ["1"] * 24}
    for bad in ({"curve": "1"}, {"curve": [[]] * 24}, {"curve": None}, {"end": "0001-01-01"}):
        assert 400 <= seller.post("/api/v1/filings/", new | bad, "json").status_code < 500
    made = seller.post("/api/v1/filings/", new, "json").json()
    url = f"/api/v1/filings/{made['id']}/"
    seller.post(f"{url}amend/", terms | {"volume": "336", "curve": ["1"] * 24}, "json")
    assert buyer.post(f"{url}confirm/", {"revision": 2}, "json").json()["status"] == "confirmed"
    operate(cast.staff(), Filing.objects.get(), "check_now")

    [row] = buyer.get("/api/v1/contracts/?month=2026-05").json()["results"]
    assert (row["volume"], row["sides"][0]["side"]) == ("336.000", "buy")
    assert generator.tenant.name in row["sides"][0]["counterparty"]
    assert buyer.get("/api/v1/contracts/?month=2026-06").json()["results"] == []
    [month] = buyer.get(f"/api/v1/contracts/{row['id']}/hours/").json()["results"]
    assert month["hours"][71:73] == ["0.000", "2.000"]
    buy, sell = buyer.get(f"/api/v1/quota/?unit={user.unit.pk}&month=2026-05").json()["results"]
    assert (buy["volume"], buy["lines"][0]["key"], sell["volume"]) == (
        "399664.000",
        "net_cap",
        "0.000",
    )


def test_a_large_trade_at_each_door(user):
    asked = {
        "unit": user.unit.pk,
        "day": "2026-03-16",
        "month": "2026-05",
        "volume": "9",
        "reason": "x",
    }
    browser(user).post("/large-trades/new/", asked)
    second = api(user).post("/api/v1/large-trades/", asked, "json").json()
    operate(cast.staff(), LargeTrade.objects.earliest("id"), "reject", reason="Unclear")
    api(user).post(f"/api/v1/large-trades/{second['id']}/withdraw/")
    assert [each.status for each in LargeTrade.objects.order_by("id")] == ["rejected", "withdrawn"]


def test_both_sides_get_the_same_signed_pdf(generator, user):
    made = agreed(generator, user)
    first = browser(user).get(reverse("contracts:pdf", args=[made.pk])).content
    assert first.startswith(b"%PDF") and b"/ByteRange" in first
    assert api(generator).get(f"/api/v1/contracts/{made.pk}/pdf/").content == first


def test_an_anonymous_contract_gives_nothing_away(generator, user, curves, monkeypatch):
    def as_html(template, context):
        return render_to_string(template, context).encode()

    monkeypatch.setattr(document_services, "render_pdf", as_html)
    monkeypatch.setattr(document_services, "sign_pdf", bytes)
    made = [
        auction_contract(generator.unit, user.unit, product("M202605-D1"), GWH),
        contract(generator.unit, user.unit, MAY, GWH, kind="listing"),
    ]
    for me, other in ((user, generator), (generator, user)):
        pages = ["contracts/", *(f"contracts/{c.pk}/{end}" for c in made for end in ("", "pdf/"))]
        seen = [browser(me).get(f"/{page}").text for page in pages]
        seen += [api(me).get(f"/api/v1/{page}").text for page in pages]
        names = (other.tenant.name, other.tenant.credit_code, other.unit.code)
        assert all(made[0].number in text or made[1].number in text for text in seen)
        assert not re.search("|".join(names), "".join(seen))
        sides = [row["sides"] for row in api(me).get("/api/v1/contracts/").json()["results"]]
        assert {side["unit"] for row in sides for side in row} == {me.unit.pk}
        with me.scope():
            assert Contract.objects.count() == 2
            for model in (Party, Position, Attachment):
                assert not model.objects.filter(organisation=other.tenant).exists()


def test_the_exported_position_reads_back(generator, user):
    bought = contract(generator.unit, user.unit, MAY, 5 * GWH).deliveries.get().hours
    sold = contract(user.unit, generator.unit, MAY, 2 * GWH + 7).deliveries.get().hours
    client = browser(user)
    assert "2,999.993" in client.get("/positions/?month=2026-05").text
    exported = client.get("/positions/export/?month=2026-05").content
    assert (files.read_curve_file(exported, sheet="Net position").hours[MAY] == bought - sold).all()
    assert client.get(f"/positions/?unit={generator.unit.pk}").status_code == 404
    assert client.get("/contracts/?export=1").content.startswith(b"PK")


def test_the_home_page_asks_the_buyer(generator, user):
    filing = filed(generator, user)
    assert f"Confirm {filing}" in browser(user).get("/").text
    assert f"Confirm {filing}" not in browser(generator).get("/").text


def test_a_bulk_check_tells_the_filings_that_passed_from_those_that_went_back(
    generator, other_generator, user, run_due
):
    agreed = [confirmed(seller, user) for seller in (generator, other_generator)]
    set_caps(other_generator.tenant.units.get(), net=1)
    picked = {"picked": " ".join(str(filing.pk) for filing in agreed)}
    doors.browser(cast.staff()).post("/admin/contracts/filing/bulk/check_now/", picked)
    run_due()
    passed, failed = Outcome.objects.order_by("id")
    assert (passed.result, str(passed.note)) == ("done", "In force")
    assert failed.result == "set_back" and "failed the centre's check" in str(failed.note)
    assert Filing.objects.get(pk=failed.record_id).status == "returned"
