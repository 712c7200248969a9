import re
from io import BytesIO

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from python_calamine import CalamineWorkbook

from apps.auctions.models import Order, Trade, TradingSession
from apps.contracts.models import Contract
from apps.core.models import AuditEntry
from tests.support import auctions, doors, uploads, wholesale
from tests.support.auctions import PRODUCT, held, order, unit_of

HTMX = {"HX-Request": "true"}


class Screen:
    """A trading screen that polls as the page's script does."""

    def __init__(self, actor, book):
        self.page = doors.browser(actor).get(book.get_absolute_url()).text
        self.given = re.search(r'data-pass="([^"]+)"', self.page)[1]
        self.url = "/trading/pulse/"
        self.poll()

    def poll(self):
        response = Client().get(self.url, headers={"X-Pass": self.given})
        if found := re.search(r'hx-get="([^"]+)"', response.text):
            self.url = found[1].replace("&amp;", "&")
        return response


def test_the_ticket_places_once_and_says_why_not(book, at):
    buyer = auctions.buyer(net=100_000)
    client, url = doors.browser(buyer), f"{book.get_absolute_url()}ticket/"
    at("09:01")
    page = client.get(book.get_absolute_url()).text
    assert "From 360 to 440, in steps of 0.1" in page
    assert "Bound by: Net cap, 2026-04" in page
    form = {
        "unit": unit_of(buyer).pk,
        "side": "buy",
        "price": "４００．５",
        "mwh": "60",
        "_once": "a",
    }
    (location,) = {client.post(url, form, headers=HTMX)["Location"] for _ in range(2)}
    placed = client.get(location, headers=HTMX)
    assert "Placed: Buy 60 MWh at 400.5." in placed.text
    assert "over the quota of 40.000 MWh" in client.post(url, form | {"_once": "b"}).text
    cancelled = client.post(f"{book.get_absolute_url()}cancel/", {"order": Order.objects.get().pk})
    assert 'data-mwh="100"' in cancelled.text


def test_a_page_left_open_does_not_trade_in_a_later_session(book, buyer, travel):
    auctions.announce(day=auctions.DAY.replace(day=12))
    travel("2026-03-12 09:01")
    form = {"unit": unit_of(buyer).pk, "side": "buy", "price": "400", "mwh": "10"}
    answer = doors.browser(buyer).post(f"{book.get_absolute_url()}ticket/", form)
    assert "Nothing can be entered" in answer.text
    assert not Order.objects.exists()


def test_cancel_all_and_the_list_of_orders(session, book, seller, buyer, at):
    at("09:30")
    first, *_ = (order(seller, "sell", price, 20) for price in (400, 401, 402))
    order(buyer, "buy", 400, 10)
    client = doors.browser(seller)
    client.post(f"/orders/{first.pk}/cancel/")
    assert held(seller) == 50
    client.post(f"{book.get_absolute_url()}cancel/", {"order": "all"})
    assert (held(seller), held(buyer)) == (10, 10)
    assert client.get("/orders/").text.count(PRODUCT) == 3
    assert "4,000.00" in client.get(session.get_absolute_url()).text
    book_file = CalamineWorkbook.from_filelike(BytesIO(client.get("/orders/export/").content))
    assert book_file.get_sheet_by_name("Trades").to_python()[1][4:8] == ["Sell", 400, 10, 4000]


def test_a_quiet_poll_makes_no_query_and_a_change_reaches_those_concerned(book, seller, buyer, at):
    at("09:30")
    order(seller, "sell", "401.7", 30)
    at("09:30:01")
    maker, watcher = Screen(seller, book), Screen(auctions.buyer(), book)
    with CaptureQueriesContext(connection) as captured:
        assert maker.poll().status_code == watcher.poll().status_code == 204
    assert not captured
    order(buyer, "buy", "401.7", 10)
    at("09:30:02")
    filled = maker.poll()
    with CaptureQueriesContext(connection) as captured:
        watched = watcher.poll()
    assert not captured
    assert (filled.get("HX-Trigger"), watched.get("HX-Trigger")) == ("own-changed", None)
    assert "401.7" in watched.text
    assert 'id="ticket' not in watched.text


def test_a_poll_needs_a_pass_that_is_still_good(book, seller, at):
    at("09:30")
    screen = Screen(seller, book)
    at("10:01")
    for screen.given in (screen.given, "forged", ""):  # noqa: B020
        answer = screen.poll()
        assert (answer.text, answer["HX-Refresh"]) == ("", "true")


def test_sealed_orders_reach_nobody_else_until_the_results(
    session, book, seller, buyer, staff, at, run_due
):
    watcher = auctions.buyer()
    at("09:01")
    screen, own_screen = Screen(watcher, book), Screen(seller, book)
    sealed = order(seller, "sell", "391.3", 770)
    order(buyer, "buy", "391.3", 770)
    at("09:01:05")
    assert screen.poll().status_code == 204
    assert own_screen.poll()["HX-Trigger"] == "own-changed"
    pages = [book.get_absolute_url(), session.get_absolute_url(), "/orders/"]
    routes = ["orders/", "trades/", "order-books/", f"order-books/{book.pk}/market/"]
    screens = ["order/", "trade/", f"tradingsession/{session.pk}/change/"]
    screens += [f"order/{sealed.pk}/change/", "order/?price__gte=391300"]

    def seen():
        texts = [doors.browser(watcher).get(page).text for page in pages]
        texts += [doors.api(a).get(f"/api/v1/{r}").text for a in (watcher, staff) for r in routes]
        texts += [doors.browser(staff).get(f"/admin/auctions/{each}").text for each in screens]
        return [text for text in texts if re.search(r"[>\"]391\.3", text)]

    assert not seen()
    at("09:16")
    run_due()
    assert Trade.objects.exists()
    assert not seen()
    assert doors.api(seller).get("/api/v1/trades/").json()["results"] == []
    at("09:20")
    run_due()
    assert len(seen()) >= 5
    assert "Supply and demand in the call" in screen.poll().text


def test_nothing_names_the_other_side(session, book, seller, buyer, at):
    at("09:30")
    offer, bid = order(seller, "sell", 400, 10), order(buyer, "buy", 400, 10)
    client, api = doors.browser(buyer), doors.api(buyer)
    (trade,) = api.get("/api/v1/trades/").json()["results"]
    assert (trade["buy_order"], trade["sell_order"]) == (bid.pk, None)
    assert api.get(f"/api/v1/orders/{offer.pk}/").status_code == 404
    texts = [client.get(url).text for url in (book.get_absolute_url(), session.get_absolute_url())]
    texts.append(api.get(f"/api/v1/order-books/{book.pk}/market/").text)
    for text in texts:
        assert seller.tenant.name not in text
        assert unit_of(seller).code not in text
    with buyer.scope():
        assert list(Order.objects.all()) == [bid]
    with auctions.buyer().scope():
        assert not Trade.objects.exists()


def test_the_api_takes_an_order_once_for_a_key(session, book, buyer, at):
    api = doors.api(buyer)
    body = {"product": PRODUCT, "side": "buy", "price": "400.1", "mwh": "20", "reference": "a-1"}
    assert api.post("/api/v1/orders/", body).json()["code"] == "not_traded"
    at("09:01")
    first, again = (
        api.post("/api/v1/orders/", body, headers={"Idempotency-Key": "k"}) for _ in "12"
    )
    assert (first.status_code, first.json()) == (201, again.json())
    assert (first.json()["price"], first.json()["mwh"], held(buyer)) == ("400.100", "20.000", 20)
    faulty = api.post("/api/v1/orders/batch/", {"orders": [body, body | {"mwh": "many"}]})
    assert (faulty.status_code, held(buyer)) == (400, 20)
    buying, selling = api.get(f"/api/v1/order-books/{book.pk}/quota/").json()["results"]
    assert (buying["mwh"], selling["mwh"]) == ("399980.000", "0.000")
    assert "cannot sell" in selling["binding"]
    assert api.get(f"/api/v1/trading-sessions/{session.pk}/").json()["phase"] == "sealed"
    assert api.get(f"/api/v1/orders/?session={session.pk + 1}").json()["results"] == []
    assert api.post(f"/api/v1/trading-sessions/{session.pk}/cancel-orders/").json() == {
        "cancelled": 1
    }


def upload(actor, session, *rows):
    lines = ["交易标的,买卖方向,申报价格(元/千瓦时),申报电量(万千瓦时)", *rows]
    options = {"session": str(session.pk), "round": "call"}
    return uploads.previewed(actor, "orders", lines, options=options)


def test_a_file_is_checked_ahead_and_placed_in_its_phase(session, buyer, at):
    ready = upload(buyer, session, f"{PRODUCT},买入,0.3917,2", f"{PRODUCT.lower()},buy,0.39,1")
    assert (ready.status, held(buyer)) == ("ready", 0), ready.message
    at("09:01")
    assert uploads.confirmed(buyer, ready).status == "applied"
    assert sorted(Order.objects.values_list("price", "volume")) == [
        (390_000, 10_000),
        (391_700, 20_000),
    ]
    assert str(AuditEntry.objects.latest("id").action).endswith("The orders were placed.")


def test_a_faulty_row_is_named_and_nothing_is_placed(session, buyer):
    faulty = upload(buyer, session, f"{PRODUCT},买入,0.4,1", f"{PRODUCT},买入,0.5,1")
    assert faulty.code == "price_limit"
    assert re.search(r"Row 3.*申报价格.*7\.1\.2", str(faulty.message), re.IGNORECASE)


def test_a_file_for_the_call_is_not_placed_in_the_continuous_phase(session, buyer, at):
    ready = upload(buyer, session, f"{PRODUCT},买入,0.4,1")
    at("09:40")
    assert uploads.confirmed(buyer, ready).code == "outside_hours"
    assert (Order.objects.count(), held(buyer)) == (0, 0)


def test_staff_run_a_session_from_the_admin(market, staff, seller, buyer, at, run_due):
    wholesale.publish_curves()
    form = {"kind": "monthly", "day": "2026-03-11", "terms": "1", "day_curves": ["D1"]}
    assert "no guide price" in doors.operate(staff, TradingSession, "announce", **form).text
    doors.operate(staff, TradingSession, "announce", **form, guide_D1="400")
    session = TradingSession.objects.get()
    at("09:30")
    doors.operate(staff, session, "suspend", ground="manipulation", reason="A check")
    assert "A check" in doors.browser(buyer).get(session.books.get().get_absolute_url()).text
    doors.operate(staff, session, "resume")
    for _ in range(2):
        order(seller, "sell", 400, 10)
        order(buyer, "buy", 400, 10)
    at("11:30")
    run_due()
    client = doors.browser(staff)
    assert "Session results to check and publish" in client.get("/admin/").text
    listed = client.get(f"/admin/auctions/trade/?book__session__id__exact={session.pk}").text
    assert listed.count(unit_of(seller).name) >= 2
    doors.operate(staff, Trade.objects.first(), "void", reason="Wrong")
    replayed = client.get(f"/admin/auctions/tradingsession/{session.pk}/replay/", follow=True)
    assert "gives the same trades: 2 in all" in replayed.text
    doors.operate(staff, session, "publish")
    assert Contract.objects.count() == 1
    doors.operate(staff, TradingSession, "announce_listing", day="2026-03-12", opens="14:00")
    assert TradingSession.objects.get(kind="listing").opens_at.hour == 14 - 8


@pytest.mark.parametrize("page", ["/", "/trading/"])
def test_a_coming_session_is_on_the_home_page_and_in_the_list(page, session, buyer):
    assert session.code in doors.browser(buyer).get(page).text
