from decimal import Decimal

from playwright.sync_api import expect

from apps.portal.demo.inventions import scan
from tests.support.installation import wait_for

PRODUCT = "M202608-D1"


def rows(demo, path):
    return demo.call("retailer_a", path)[1]["results"]


def latest_book(demo):
    return next(book for book in rows(demo, "order-books/") if book["product"] == PRODUCT)


def press(page, label):
    """An admin operation: its link, then the button on the form that opens."""
    page.get_by_role("link", name=label, exact=True).click()
    page.get_by_role("button", name=label, exact=True).click()
    expect(page.get_by_text(f"Done: {label}")).to_be_visible()


def place_order(page, book):
    page.goto(f"/trading/books/{book['id']}/")
    ticket = page.locator("#ticket")
    ticket.get_by_label("Buy", exact=True).check()
    ticket.get_by_label("Price").fill(book["price_floor"])
    ticket.get_by_label("Volume").fill("10")
    page.click("#place")


def test_a_fall_in_price_suspends_a_company_until_it_tops_up(demo, visit, move_clock):
    staff, company = visit("staff"), visit("retailer_a")

    # The demo's company has ample cover, so the centre first ties up all but 1,000 yuan of it.
    current = rows(demo, "guarantee-requirements/current/")
    standing = next(each for each in current if each["purpose"] == "trading")
    spare = Decimal(standing["cover"]) - Decimal(standing["amount"]) - 1000
    staff.goto(f"/admin/risk/standing/{standing['id']}/demand_extra/")
    staff.get_by_label("Reason").fill("Concentrated position")
    staff.get_by_label("Extra cover demanded").fill(str(spare))
    staff.get_by_role("button", name="Demand extra cover").click()
    expect(staff.get_by_text("1,000.00").first).to_be_visible()
    assert not rows(demo, "margin-calls/")

    move_clock("2026-07-14 09:02")
    book = latest_book(demo)
    at_the_floor = {"product": PRODUCT, "price": book["price_floor"]}
    for persona, order in {
        "generator_a": {"unit": "DP-1", "side": "sell", "mwh": "2000"},
        "wholesale_user": {"side": "buy", "mwh": "1000"},
    }.items():
        status, body = demo.call(persona, "orders/", at_the_floor | order)
        assert status == 201, body
    move_clock("2026-07-14 11:35")
    staff.goto(f"/admin/auctions/tradingsession/{book['session']}/change/")
    press(staff, "Publish the results")

    wait_for(lambda: rows(demo, "margin-calls/"))
    company.goto("/")
    company.get_by_role("link", name="Margin call: add").click()
    expect(company.get_by_text("Make it up by 2026-07-15 24:00")).to_be_visible()

    move_clock("2026-07-16 09:35")
    wait_for(lambda: rows(demo, "margin-calls/")[0]["status"] == "suspended")
    book = latest_book(demo)
    place_order(company, book)
    expect(company.locator("#ticket")).to_contain_text("is suspended: margin call ZB")

    company.goto("/risk/")
    company.get_by_role("alert").get_by_role("link", name="Lodge a guarantee").click()
    company.get_by_label("Issued by").fill("Test Bank")
    company.get_by_label("Issuer's number").fill("LG-1")
    company.get_by_label("Face amount").fill("1000000")
    company.get_by_label("Last valid day").fill("2026-12-31")
    paper = {"name": "paper.png", "mimeType": "image/png", "buffer": scan().read()}
    company.get_by_label("Scan of the letter or policy").set_input_files(paper)
    company.get_by_label("Undertaking").set_input_files(paper)
    company.get_by_role("button", name="Send for review").click()
    expect(company.get_by_text("It has gone to the centre")).to_be_visible()

    staff.goto("/admin/")
    staff.get_by_role("link", name="Guarantees to accept").click()
    staff.get_by_role("link", name=rows(demo, "guarantees/")[0]["number"]).click()
    press(staff, "Accept")

    place_order(company, book)
    expect(company.locator("#ticket")).to_contain_text("Placed: Buy 10 MWh")
