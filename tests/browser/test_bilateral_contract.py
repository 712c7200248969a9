from playwright.sync_api import expect

from apps.portal.demo.cast import CAST


def test_two_companies_make_a_bilateral_contract(visit, move_clock):
    seller = visit("generator_a")
    seller.goto("/filings/")
    seller.get_by_role("link", name="File a bilateral contract").click()
    seller.get_by_label("Buyer").fill(CAST["retailer_b"].name)
    seller.get_by_label("First day").fill("2026-08-03")
    seller.get_by_label("Last day").fill("2026-08-09")
    seller.get_by_label("Total volume").fill("336")
    seller.get_by_label("Price").fill("401.5")
    seller.get_by_label("Type or paste").check()
    seller.get_by_label("Hourly values").fill("\t".join(["1"] * 12 + ["3"] * 12))
    seller.get_by_role("button", name="Preview").click()
    expect(seller.get_by_role("img", name="The mean day, by hour")).to_be_visible()
    expect(seller.get_by_text("2026-07-29 24:00")).to_be_visible()
    seller.get_by_role("button", name="Sign and file").click()
    expect(seller.get_by_text("Awaiting confirmation")).to_be_visible()
    number = seller.get_by_role("heading", level=1).inner_text()

    buyer = visit("retailer_b")
    buyer.get_by_role("link", name=f"Confirm {number}").click()
    expect(buyer.get_by_text("134,904.00")).to_be_visible()
    buyer.get_by_role("button", name="Confirm and sign").click()
    expect(buyer.get_by_text("Awaiting the centre's check")).to_be_visible()

    move_clock("2026-07-14 09:10")
    for _ in range(60):
        seller.reload()
        if seller.get_by_role("link", name="Open the contract").count():
            break
        seller.wait_for_timeout(500)
    buyer.reload()
    files = []
    for page in (seller, buyer):
        page.get_by_role("link", name="Open the contract").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="Signed PDF").click()
        files.append(download.value.path().read_bytes())
    assert files[0].startswith(b"%PDF") and files[0] == files[1]
