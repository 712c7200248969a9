"""From an empty installation to the first statement of a market that was taken over."""

import re
from datetime import date

import pytest
from django.conf import settings as django_settings
from playwright.sync_api import expect

from apps.core.actors import Actor
from apps.core.models import Membership
from apps.imports.models import Upload
from apps.imports.processing import process_upload
from apps.notices.models import Message
from apps.portal.demo import inventions
from apps.settlement.models import Statement
from tests.browser.conftest import DESKTOP, PHONE
from tests.support import cast, doors, old_system, settlement, uploads

pytestmark = pytest.mark.django_db(transaction=True)
JUNE = date(2026, 6, 1)
TITLES = {
    "organisations": "Organisations",
    "accounts": "Accounts",
    "units": "Generating units",
    "retail-contracts": "Retail contracts",
    "wholesale-curves": "Wholesale curves",
    "wholesale-contracts": "Wholesale contracts",
    "guarantees": "Guarantees",
    "bills": "Open bills",
    "adders": "Cap adders",
    "meter": "Hourly meter readings",
    "prices": "Spot and reference prices",
    "day-ahead-volumes": "Day-ahead volumes",
}


@pytest.fixture(autouse=True)
def beside_playwright(monkeypatch):
    """Its event loop runs in this thread, which Django takes for asynchronous code."""
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")


@pytest.fixture
def window(market, live_server, chromium, settings):
    settings.PORTAL_URL = live_server.url

    def open_window(actor=None, viewport=DESKTOP):
        context = chromium.new_context(base_url=live_server.url, locale="en", viewport=viewport)
        if actor:
            session = doors.browser(actor).cookies[django_settings.SESSION_COOKIE_NAME]
            context.add_cookies(
                [{"name": session.key, "value": session.value, "url": live_server.url}]
            )
        return context.new_page()

    return open_window


def press(page, *names):
    for name in names:
        found = {"name": name, "exact": True}
        page.get_by_role("button", **found).or_(page.get_by_role("link", **found)).first.click()
        page.wait_for_load_state()


def sent_to(recipient, pattern):
    texts = (each.text for each in Message.objects.filter(recipient=recipient).order_by("-id"))
    return next(filter(None, (re.search(pattern, text) for text in texts)))[0]


def test_from_empty_to_open(window, run_due, travel, tmp_path, settings):
    def upload(page, path):
        page.get_by_label("File", exact=True).set_input_files(path)
        for button in ("Upload and preview", "Apply the whole file"):
            press(page, button)
            run_uploads()
            page.reload()
        expect(page.locator(".note-success")).to_be_visible()

    def run_uploads():
        for pk in Upload.objects.filter(status__in=Upload.WORKING).values_list("pk", flat=True):
            process_upload(pk)

    travel("2026-06-10 10:00")
    settings.EMAIL_HOST = "unused: tests keep their mail in memory"
    folder = old_system.write(tmp_path, old_system.whole_market())
    staff, second = window(cast.staff()), window(cast.staff())
    staff.goto("/admin/")
    press(staff, "Begin the set-up", "Begin the set-up")
    for name, title in TITLES.items():
        staff.goto("/admin/core/setup/")
        press(staff, f"Upload: {title}")
        upload(staff, folder / f"{name}.csv")

    old_system.write(tmp_path, {"old": [{"户号": "0001", "金额(元)": "2975990"}]})
    staff.goto("/admin/")
    press(staff, "Trial months", "Work out a trial month")
    staff.get_by_label("Month").fill("2026-05")
    upload(staff, folder / "old.csv")
    press(staff, "See the result", "0001")
    expect(staff.locator(".figures")).to_contain_text(re.compile(r"2,976,000.00.*10.00", re.S))

    staff.goto("/admin/")
    press(staff, "Propose the opening")
    staff.get_by_label("First month settled here").fill("2026-06")
    staff.get_by_label("Note").fill("The rest is known")
    press(staff, "Propose the opening")
    second.goto("/admin/")
    press(second, "Approve the opening")
    second.get_by_label("First month settled here").fill("2026-06")
    press(second, "Approve the opening", "Sign-ins to claim", "Invite a batch", "Invite a batch")
    run_due()

    user = window(viewport=PHONE)
    user.goto("/sign-in/")
    press(user, "Claim your organisation's sign-in")
    user.get_by_label("Mobile number").fill(inventions.phone(2))
    press(user, "Send me a code")
    user.get_by_label("Code").fill(sent_to(inventions.phone(2), r"\b\d{6}\b"))
    press(user, "Continue")
    user.get_by_label("Password").fill(cast.PASSWORD)
    press(user, "Claim the sign-in")
    user.goto("/retail-contracts/")
    user.get_by_role("link", name="OLD-1").first.click()
    expect(user.get_by_text("taken over from the old system")).to_be_visible()
    press(user, "Renew")
    user.locator(".form-actions button").click()
    old_contract = user.url

    claimant = window()
    claimant.goto(sent_to("old1@test.example", r"http\S+/claim/link/\S+"))
    claimant.get_by_label("Password").fill(cast.PASSWORD)
    press(claimant, "Claim the sign-in")
    expect(claimant).to_have_url(re.compile("/sign-in/code/"))
    company = window(Actor.of(Membership.objects.get(person__email="old1@test.example")))
    company.goto(old_contract)
    press(company, "Answer")
    company.get_by_role("radio").first.check()
    company.locator(".form-actions button").click()

    user.reload()
    press(user, "Choose the package")
    expect(user.get_by_label("First month")).to_have_value("2026-07")
    press(user, "Continue", "Send me a code and seal")
    user.get_by_label("Code").fill(sent_to(inventions.phone(2), r"\b\d{6}\b"))
    press(user, "Seal the contract")
    expect(user.get_by_text("Filed, not yet started")).to_be_visible()

    company.goto("/positions/")
    expect(company.locator("main")).to_contain_text("5,760.000")
    company.goto("/guarantees/")
    expect(company.locator("main")).to_contain_text("8,000,000.00")
    company.goto("/risk/")
    expect(company.locator("main")).to_contain_text("12,345.67")

    travel("2026-07-02 10:00")
    june = old_system.write(tmp_path, old_system.month_of_data(JUNE))
    for name in ("meter", "prices", "day-ahead-volumes"):
        uploads.imported(cast.staff(), name.replace("-", "_"), june / f"{name}.csv")
    settlement.settled(JUNE, travel)
    statement = Statement.objects.get(kind="retailer")
    company.goto(statement.get_absolute_url())
    # Its customer pays 7,200 MWh at 400. It pays them at 300, and 50 more on 5,760 of contract.
    expect(company.locator("main")).to_contain_text("432,000.00")
    expect(company.locator("main")).to_contain_text("PF-1")
