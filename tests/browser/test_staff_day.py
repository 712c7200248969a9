"""The centre's staff work through a queue, and change the time-of-use periods."""

from playwright.sync_api import expect

from tests.support.cast import account_details


def test_staff_review_accounts_in_bulk_and_paint_the_periods(demo, visit):
    taken = demo.call("user_b", "accounts/")[1]["results"][0]["number"]
    for number in ("770001", taken, "770002", "770003", "770004"):
        details = account_details(number=number, declared_yearly="1200", voltage="220kv")
        assert demo.call("user_a", "accounts/", details)[0] == 201
    staff = visit("staff")
    staff.goto("/admin/participants/account/?status__exact=pending&voltage__exact=220kv")
    expect(staff.get_by_role("button", name="Approve")).to_be_disabled()
    staff.get_by_label("Select this page").check()
    for number in ("770003", "770004"):
        staff.get_by_role("row", name=number).get_by_role("checkbox").uncheck()
    staff.get_by_role("button", name="Approve").click()
    expect(staff.get_by_text("3 selected")).to_be_visible()
    staff.get_by_role("button", name="Approve").click()
    expect(staff.get_by_role("row", name=taken)).to_contain_text("already in use")
    expect(staff.get_by_role("row", name="Done Active")).to_have_count(2)

    staff.goto("/admin/participants/account/?voltage__exact=220kv")
    staff.get_by_role("link", name="770003").click()
    staff.get_by_role("button", name="Approve and open the next").click()
    expect(staff.get_by_role("heading", name="770004")).to_be_visible()
    expect(staff.get_by_text("770003 · Active")).to_be_visible()

    staff.goto("/admin/rulebook/rulechange/propose/")
    staff.get_by_label("Parameter").select_option("market.time_of_use")
    staff.get_by_title("Jul 18:00–19:00").drag_to(staff.get_by_title("Aug 19:00–20:00"))
    staff.get_by_label("Deep valley").check()
    staff.get_by_title("Aug 2:00–3:00").click()
    staff.keyboard.press("ArrowRight")
    staff.keyboard.press("Space")
    staff.get_by_label("Reason").fill("Notice 7")
    staff.get_by_role("button", name="Propose a value").click()
    expect(staff.get_by_text("Products already listed")).to_be_visible()

    second = visit("staff_b")
    second.goto(staff.url)
    expect(second.locator(".period-grid").nth(1).locator(".changed")).to_have_text([*"SSDDSS"])
    second.get_by_role("link", name="Approve", exact=True).click()
    second.get_by_role("button", name="Approve", exact=True).click()
    expect(second.get_by_text("Done: Approve.")).to_be_visible()
    values = demo.call(None, "public/parameters/?month=2026-08")[1]["results"]
    [periods] = [each["value"].split() for each in values if each["id"] == "market.time_of_use"]
    assert periods[6:8] == ["FVVVVVFFFFFFFFFFPPSSPPPF", "FVDDVVFFFFFFFFFFPPSSPPPF"]
