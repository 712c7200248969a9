from playwright.sync_api import expect


def open_screen(page):
    page.get_by_role("link", name="Monthly auction AM20260714").first.click()
    page.get_by_role("link", name="Open the trading screen").click()
    return page


def place(page, price, mwh):
    page.get_by_label("Price", exact=True).fill(price)
    page.get_by_label("Volume", exact=True).fill(mwh)
    page.get_by_role("button", name="Place the order").click()


def test_two_companies_go_through_an_auction_day(visit, move_clock):
    buyer, seller = open_screen(visit("retailer_a")), open_screen(visit("generator_a"))
    place(buyer, "395", "250")
    expect(buyer.locator("#ticket")).to_contain_text("Nothing can be entered or withdrawn now")

    move_clock("2026-07-14 09:01")
    expect(buyer.locator("#phase .pill")).to_have_text("Sealed orders")
    place(buyer, "395", "900000")
    expect(buyer.locator("#ticket")).to_contain_text("The limit that binds")
    place(buyer, "395", "250")
    place(seller, "360", "250")
    for page in (buyer, seller):
        expect(page.locator("#own tbody tr")).to_contain_text("Live")
        expect(page.locator("#book")).to_contain_text("The order book is sealed")

    buyer.get_by_label("Volume", exact=True).fill("7")
    move_clock("2026-07-14 09:31")
    for page in (buyer, seller):
        expect(page.locator("#own tbody tr")).to_contain_text("Filled")
        expect(page.get_by_role("img", name="Supply and demand in the call")).to_be_visible()
    expect(buyer.get_by_label("Volume", exact=True)).to_have_value("7")
    expect(buyer.get_by_label("Volume", exact=True)).to_be_focused()

    place(seller, "410", "30")
    seller.get_by_role("button", name="Cancel the order").click()
    expect(seller.locator("#own")).to_contain_text("Cancelled")
    buyer.locator("#sell-5").click()
    buyer.get_by_label("Volume", exact=True).fill("10")
    buyer.get_by_role("button", name="Place the order").click()
    expect(buyer.locator("#ticket")).to_contain_text("10 MWh filled at")

    move_clock("2026-07-14 11:31")
    staff = visit("staff")
    staff.goto("/admin/auctions/tradingsession/")
    staff.get_by_role("link", name="AM20260714").click()
    staff.get_by_role("link", name="Replay the order log").click()
    expect(staff.get_by_text("gives the same trades")).to_be_visible()
    staff.get_by_role("link", name="Publish the results").click()
    staff.get_by_role("button", name="Publish the results").click()
    expect(buyer.locator("#phase .pill")).to_have_text("Results final")
    buyer.get_by_role("link", name="Your trades").click()
    expect(buyer.locator("#trades")).to_contain_text("In the contract book")
    expect(buyer.locator("main")).not_to_contain_text("岱屏")
