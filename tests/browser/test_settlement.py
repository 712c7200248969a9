from playwright.sync_api import expect


def press(page, label):
    """An admin operation: its button, and then its confirmation."""
    page.get_by_role("link", name=label, exact=True).click()
    page.get_by_role("button", name=label).click()


def test_a_visitor_settles_june_from_readiness_to_final(visit, move_clock):
    staff = visit("staff")
    staff.get_by_role("link", name="Settle Jun 2026").click()
    expect(staff.get_by_text("Nothing is missing")).to_be_visible()
    staff.get_by_role("button", name="Start the draft").click()
    press(staff, "Publish for review")
    expect(staff.get_by_role("link", name="Sign off", exact=True)).to_be_visible(timeout=60_000)
    expect(staff.get_by_text("Payments equal receipts plus the pools")).to_be_visible()
    console = staff.url

    user = visit("user_b", phone=True)
    user.get_by_text("Check the statement for Jun 2026").click()
    user.locator("summary", has_text="Cap price").first.click()
    expect(user.get_by_text("Mean reference price", exact=True)).to_be_visible()
    assert user.evaluate("document.documentElement.scrollWidth <= innerWidth")
    user.get_by_role("link", name="Confirm the statement").click()
    user.get_by_role("button", name="Confirm").click()
    expect(user.get_by_text("The statement is confirmed.")).to_be_visible()

    move_clock("2026-07-20 09:00")
    staff.goto(console)
    press(staff, "Sign off")
    expect(staff.get_by_text("has signed this run off")).to_be_visible()
    second = visit("staff_b")
    second.goto(console)
    press(second, "Approve as final")
    expect(second.get_by_role("link", name="Export for the grid company")).to_be_visible(
        timeout=60_000
    )
    user.reload()
    expect(user.get_by_text("JS202606-")).to_be_visible()
