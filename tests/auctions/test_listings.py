from datetime import date

import pytest

from apps.auctions.models import Lister, Listing, Taking
from apps.auctions.services import cancelling, listings, results
from apps.contracts.rules.custom_curves import CustomCurve
from apps.core.actors import SYSTEM
from apps.core.phrases import Phrase
from tests.support import auctions, cast, doors
from tests.support.auctions import held, listing, unit_of
from tests.support.cast import act
from tests.support.doors import refused

EVENINGS = CustomCurve((0,) * 18 + (1,) * 6)


@pytest.fixture
def session(market, at):
    announced = auctions.announce("listing")
    at("10:00")
    return announced


def take(actor, offer, mwh):
    return act(actor, listings.take_listing, offer, unit_of(actor), mwh * 1000)


def test_taken_volume_becomes_contracts_and_the_rest_lapses(session, seller, buyer, staff, at):
    offer, other = listing(seller, session, "sell", 200, curve=EVENINGS), auctions.buyer()
    take(buyer, offer, 70)
    take(buyer, offer, 70)
    voided = take(other, offer, 30)
    with refused("too_little_left", "30.000 MWh"):
        take(other, offer, 40)
    at("17:00")
    with refused("outside_hours"):
        take(other, offer, 10)
    act(staff, results.void, voided, "Entered in error")
    assert (held(seller), held(buyer), held(other)) == (140, 140, 0)

    first, _ = act(staff, results.publish, session)

    assert (first.kind, first.volume, first.price) == ("listing", 70_000, 400_000)
    march, april = first.deliveries.order_by("month")
    assert (march.volume, april.volume) == (45_000, 25_000)
    assert not april.hours.reshape(-1, 24)[:, :18].any()
    assert first.parties.get(side="buy").organisation == buyer.tenant
    assert (Listing.objects.get().status, held(seller), held(buyer)) == ("lapsed", 0, 0)


def test_a_whole_only_offer_to_buy(session, seller, buyer):
    offer = listing(buyer, session, "buy", 100, divisible=False)
    with refused("whole_only"):
        take(seller, offer, 50)
    take(seller, offer, 100)
    with refused("wrong_state"):
        take(auctions.seller(), offer, 100)


@pytest.mark.parametrize(
    ("wrong", "code"),
    [
        ({"start": date(2026, 3, 9)}, "listing_term"),
        ({"start": date(2026, 3, 24)}, "listing_term"),
        ({"end": date(2026, 4, 5)}, "listing_term"),
        ({"end": date(2026, 3, 23)}, "listing_term"),
        ({"end": date(2027, 1, 4)}, "listing_term"),
        ({"mwh": 15}, "lot"),
        ({"price": 400_050}, "tick"),
        ({"price": 0}, "tick"),
        ({"curve": CustomCurve((1,) * 48)}, "bad_curve"),
        ({"mwh": 700_000}, "net_cap"),
        ({"side": "buy"}, "holding"),
    ],
)
def test_a_refused_listing_leaves_nothing(wrong, code, session, seller):
    with refused(code):
        listing(seller, session, **{"side": "sell", "mwh": 100} | wrong)
    assert (Listing.objects.count(), held(seller)) == (0, 0)


def test_price_limits_bind_listings_where_the_rulebook_says_so(session, seller):
    listing(seller, session, "sell", 10, price=1_200_000)
    cast.set_rule("auctions.listing_price_limits", "on")
    with refused("price_limit"):
        listing(seller, session, "sell", 10, price=1_200_000)


def test_a_taking_over_the_quota_leaves_the_listing_whole(session, seller):
    offer, small = listing(seller, session, "sell", 100), auctions.buyer(net=10_000)
    with refused("net_cap"):
        take(small, offer, 100)
    assert (Listing.objects.get().filled, held(small), Taking.objects.count()) == (0, 0, 0)


def test_a_lister_cannot_take_the_same_curve_in_an_overlapping_term(session, seller, buyer):
    own = listing(buyer, session, "buy", 100)
    later = {"start": date(2026, 3, 30), "end": date(2026, 4, 13)}
    written_otherwise = listing(
        seller, session, "sell", 100, curve=CustomCurve((7,) * 168), **later
    )
    for barred in (own, written_otherwise):
        with refused("same_curve", str(own)):
            take(buyer, barred, 10)
    take(buyer, listing(seller, session, "sell", 100, curve=EVENINGS), 10)
    take(buyer, listing(seller, session, "sell", 100, **later | {"start": date(2026, 4, 6)}), 10)
    act(buyer, listings.withdraw_listing, own)
    take(buyer, written_otherwise, 10)
    assert held(buyer) == 30


def test_only_the_lister_or_the_centre_withdraws(session, seller, buyer):
    offer = listing(seller, session, "sell", 100)
    take(buyer, offer, 40)
    with refused("forbidden"):
        act(buyer, listings.withdraw_listing, offer)
    assert cancelling.cancel_orders_of(SYSTEM, seller.tenant.pk, Phrase("A shortfall")) == 1
    assert held(seller) == 40


def test_the_pages_preview_post_and_take_without_naming_anyone(session, seller, buyer):
    lister, taker = doors.browser(seller), doors.browser(buyer)
    url, unit = f"/trading/{session.pk}/list/", unit_of(seller)
    form = {"unit": unit.pk, "side": "sell", "start": "2026-03-16", "end": "2026-03-29"}
    form |= {"mwh": "100", "price": "388.8", "divisible": "on", "shape": "standard"}
    assert "Bound by" in lister.post(url, form).text
    assert not Listing.objects.exists()
    page = lister.post(url, form | {"post": ""}).url
    assert "whole lots" in taker.post(page, {"unit": unit_of(buyer).pk, "mwh": "5"}).text
    taken = taker.post(page, {"unit": unit_of(buyer).pk, "mwh": "40"}, follow=True)
    assert "60.000" in taken.text
    for text in (taken.text, taker.get(session.get_absolute_url()).text):
        assert seller.tenant.name not in text
        assert unit.code not in text
    assert buyer.tenant.name not in lister.get(page).text
    with buyer.scope():
        assert not Lister.objects.exists()
    with seller.scope():
        assert not Taking.objects.exists()
    assert taker.post(f"{page}withdraw/").status_code == 404
    lister.post(f"{page}withdraw/")
    assert held(seller) == 40


def test_the_api_lists_takes_and_withdraws(session, seller, buyer):
    lister, taker = doors.api(seller), doors.api(buyer)
    body = {"session": session.pk, "side": "sell", "start": "2026-03-16", "end": "2026-03-23"}
    posted = lister.post(
        "/api/v1/listings/", body | {"mwh": "50", "price": "390", "curve": ["1"] * 24}
    )
    url = f"/api/v1/listings/{posted.json()['id']}/"
    assert (posted.json()["is_own"], taker.get(url).json()["is_own"]) == (True, False)
    assert taker.post(f"{url}take/", {"mwh": "20"}).json()["amount"] == "7800.00"
    assert len(taker.get("/api/v1/listing-trades/").json()["results"]) == 1
    assert lister.post(f"{url}withdraw/").json()["taken_mwh"] == "20.000"
