from contextlib import nullcontext
from copy import copy

import pytest
from django.urls import reverse

from apps.contracts.models import Filing
from apps.core.refusals import Refusal
from apps.monthly.models import BalancingOffer, PlanExplanation, Plant, Result, Round
from apps.monthly.services import declaring, explaining
from tests.support import cast
from tests.support.doors import api, browser, operate, refused
from tests.support.races import locks_off, meeting_after, together
from tests.support.rounds import APRIL, FLAT, JUNE, MARCH


def post(actor, route, *args, **data):
    response = browser(actor).post(reverse(route, args=args), data)
    assert response.status_code == 302, response.context["form"].errors
    return response


def text(actor, route, *args, query=""):
    response = browser(actor).get(reverse(route, args=args) + query)
    assert response.status_code == 200
    return response.content.decode()


def test_a_round_runs_from_notice_to_signature_in_the_pages(shandong, coal, mill, mine):
    staff = cast.staff()
    notice = {"kind": "bilateral", "cycle": "monthly", "component": "provincial"}
    notice |= {"start": "2026-04-01", "last": "2026-04-30", "opens_on": "2026-03-12"}
    assert operate(staff, Round, "announce", **notice).status_code == 302
    round_ = Round.objects.get()
    assert round_.code in text(coal.actor, "home")
    shandong.travel("2026-03-12 10:00")
    terms = {"unit": coal.unit.pk, "buyer": mill.unit.code, "price": "380"}
    post(coal.actor, "monthly:declare", round_.pk, volume_202604="400", **terms)
    filing = Filing.objects.get()
    assert 'value="400"' in text(coal.actor, "monthly:amend", filing.pk)
    post(coal.actor, "monthly:amend", filing.pk, volume_202604="500", **terms)
    post(mill.actor, "contracts:filing", filing.pk, revision=2)
    shandong.travel("2026-03-13 09:00")
    assert round_.code in text(staff, "admin:index")
    operate(staff, round_, "send_for_check")
    assert round_.code in text(shandong.dispatch, "home")
    assert "500.000" in text(shandong.dispatch, "monthly:check", round_.pk)
    cut = {"form-0-codes": coal.unit.code, "form-0-volume": "120", "note": "Line 7 is out"}
    rows = {"form-TOTAL_FORMS": 2, "form-INITIAL_FORMS": 0}
    post(shandong.dispatch, "monthly:check", round_.pk, **rows, **cut)
    assert "Line 7" not in text(mine.actor, "monthly:round", round_.pk)
    operate(staff, round_, "publish")
    page = text(mine.actor, "monthly:round", round_.pk)
    assert "Line 7 is out" in page
    assert mill.unit.code not in page
    sold, bought = Result.objects.order_by("-side")
    post(mill.actor, "monthly:object", bought.pk, reason="Why?")
    assert "Objections to answer" in text(staff, "admin:index")
    operate(staff, bought, "answer_objection", reason="See the explanation.")
    assert "380.000" in text(coal.actor, "monthly:sign", sold.pk)
    post(coal.actor, "monthly:sign", sold.pk)
    assert "Signed by" in text(coal.actor, "monthly:round", round_.pk)
    assert "380.000" in text(mine.actor, "monthly:plans", query="?month=2026-04")


def test_the_api_files_checks_and_confirms(fujian, coal, mill):
    [contract] = fujian.quarter((coal, mill, 1000), curve=FLAT)
    round_ = fujian.open("adjustment", "2026-03-16")
    url, buyer, dispatch = f"/api/v1/rounds/{round_.pk}/", api(mill.actor), api(fujian.dispatch)
    asked = {"contract": contract.pk, "volume": "100", "later_month": "2026-06", "expected": "900"}
    filing = buyer.post(f"{url}adjust/", asked, "json").json()
    api(coal.actor).post(f"/api/v1/filings/{filing['id']}/confirm/", {"revision": 1}, "json")
    fujian.close(round_)
    assert buyer.get(f"{url}volumes/").status_code == 403
    assert buyer.post(f"{url}check/", {}, "json").status_code == 403
    row = {"code": coal.unit.code, "side": "buy", "volume": "100.000"}
    assert dispatch.get(f"{url}volumes/").json()["results"] == [row]
    check = {"cuts": [{"codes": [], "volume": "30"}], "note": "Must run"}
    assert dispatch.post(f"{url}check/", check, "json").json()["phase"] == "checked"
    operate(cast.staff(), round_, "publish")
    assert coal.holds(JUNE) == [("bilateral", 1070, 380)]
    result = round_.results.get(unit=mill.unit)
    signed = buyer.post(f"/api/v1/round-results/{result.pk}/sign/").json()
    assert (signed["standing"], signed["needs_signing"]) == ("confirmed", False)
    sales = fujian.open("bilateral", "2026-03-19")
    sale = {"unit": coal.unit.pk, "buyer": mill.unit.code, "price": "380", "curve": ["1"] * 24}
    sale["months"] = [{"month": "2026-04", "volume": "10"}]
    made = api(coal.actor).post(f"/api/v1/rounds/{sales.pk}/sell/", sale, "json")
    assert (made.status_code, made.json()["batch"]) == (201, sales.code)


def test_offers_listings_and_unit_data_go_through_their_doors(shandong, coal, wind, mill):
    shandong.quarter((coal, mill, 500))
    listing = shandong.open("transfer_listing", "2026-03-16")
    shandong.announce("auction", "2026-03-17")
    terms = {"unit": coal.unit.pk, "side": "buy", "start": "2026-04-01", "end": "2026-04-30"}
    post(
        coal.actor, "auctions:post_listing", listing.session_id, mwh=50, price=360, post=1, **terms
    )
    post(coal.actor, "monthly:offer", unit=coal.unit.pk, month="2026-04", down_price="55.5")
    offer = {"unit": wind.unit.pk, "month": "2026-04", "up_price": "390"}
    assert api(wind.actor).post("/api/v1/balancing-offers/", offer, "json").status_code == 201
    prices = BalancingOffer.objects.order_by("id").values_list("up_price", "down_price")
    assert list(prices) == [(None, 55_500), (390_000, None)]
    assert "55.5" not in text(wind.actor, "monthly:balancing")
    post(shandong.dispatch, "monthly:unit_data", coal.unit.pk, own_use_rate="6.25", scheduled=1)
    assert Plant.objects.get().own_use_points == 625
    data = {"unit": wind.unit.code, "month": "2026-04", "scheduled": False, "capability": "70"}
    assert api(coal.actor).post("/api/v1/generation-plans/", data, "json").status_code == 403
    plan = api(shandong.dispatch).post("/api/v1/generation-plans/", data, "json").json()
    assert (plan["scheduled"], plan["capability"]) == (False, "70.000")
    plans = api(mill.actor).get("/api/v1/generation-plans/?month=2026-04").json()["results"]
    assert sorted((row["planned"], row["breakdown"]) for row in plans) == [
        ("0.000", None),
        ("500.000", None),
    ]


def test_an_objection_to_a_plans_progress_is_explained_and_then_published(
    shandong, coal, wind, mill
):
    code, route = coal.unit.code, "/api/v1/plan-explanations/"

    def seen_by(trader):
        return api(trader.actor).get(route).json()["results"]

    post(wind.actor, "monthly:raise_plan", unit_code=code, month="2026-03", reason="Far ahead")
    for refusal, unit, month in (
        ("duplicate", code, MARCH),
        ("too_early", code, APRIL),
        ("unknown_unit", mill.unit.code, MARCH),
    ):
        with refused(refusal):
            wind.act(explaining.object_to, unit, month, "Again")
    record = PlanExplanation.objects.get()
    assert reverse("monthly:explain", args=[record.pk]) in text(shandong.dispatch, "home")
    with refused("wrong_state"):
        explaining.publish(cast.staff(), record)
    own_answer = api(wind.actor).post(f"{route}{record.pk}/explain/", {"reason": "So"}, "json")
    assert own_answer.status_code == 403
    post(shandong.dispatch, "monthly:explain", record.pk, reason="It must run")
    assert seen_by(mill) == seen_by(coal) == []
    operate(cast.staff(), record, "publish")
    [row] = seen_by(mill)
    assert (row["objection"], row["explanation"]) == ("Far ahead", "It must run")
    page = text(mill.actor, "monthly:explanations")
    assert "It must run" in page
    assert "organisation" not in row and wind.actor.tenant.name not in page

    change = {"unit_code": code, "month": "2026-03", "reason": "Room for wind"}
    assert api(shandong.dispatch).post(route, change, "json").json()["status"] == "explained"


@pytest.mark.parametrize(("preset", "rounds"), [("shandong", False), ("shandong-nonspot", True)])
def test_only_what_the_rulebook_has_is_offered(coal, preset, rounds):
    cast.set_preset(preset)
    staff, page = cast.staff(), text(coal.actor, "contracts:filings")
    assert (reverse("monthly:rounds") in page) is rounds
    assert (reverse("admin:monthly_round_changelist") in text(staff, "admin:index")) is rounds
    for route in ("contracts:file", "contracts:curves"):
        assert (reverse(route) in page) is not rounds
    sessions = text(staff, "admin:auctions_tradingsession_changelist")
    assert (reverse("admin:auctions_tradingsession_announce") in sessions) is not rounds


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("locks", "accepted"), [(nullcontext, 1), (locks_off, 2)])
def test_two_reductions_at_once_cannot_take_more_than_the_contract(
    shandong, coal, wind, mill, locks, accepted
):
    contract, _ = shandong.quarter((coal, mill, 500), (wind, mill, 500))
    round_ = shandong.open("reduction", "2026-03-16")

    def reduce():
        asked = declaring.Reduction(contract, 300_000, 370_000)
        return mill.act(declaring.declare, copy(round_), asked)

    with locks(), meeting_after(declaring, "_require_left"):
        outcomes = together(reduce, reduce)
    assert sum(not isinstance(each, Refusal) for each in outcomes) == accepted
    assert Filing.objects.filter(kind="reduction").count() == accepted
