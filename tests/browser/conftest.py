import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

DESKTOP = {"width": 1360, "height": 900}
PHONE = {"width": 390, "height": 844}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

expect.set_options(timeout=45_000)


@pytest.fixture
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("browser tests need Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def visit(demo, chromium):
    """`visit("user_a")` opens an English window of the demo, signed in with one click."""
    faults = []

    def open_window(persona=None, *, phone=False):
        viewport = PHONE if phone else DESKTOP
        page = chromium.new_context(base_url=demo.url, locale="en", viewport=viewport).new_page()
        page.set_default_timeout(45_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "console", lambda line: "Content Security" in line.text and faults.append(line.text)
        )
        page.goto("/sign-in/" if persona else "/")
        if persona:
            page.click(f"button[value={persona}]")
            page.wait_for_url(lambda url: "/sign-in/" not in url)
        return page

    yield open_window
    assert not faults


@pytest.fixture
def move_clock(visit):
    """`move_clock("2026-07-14 09:30")`, as a member of staff would."""
    staff = visit("staff")

    def move(moment):
        staff.goto("/demo/clock/")
        staff.get_by_label("Move forward to").fill(moment.replace(" ", "T"))
        staff.get_by_role("button", name="Confirm").click()
        expect(staff.get_by_text("The clock has moved")).to_be_visible()

    return move
