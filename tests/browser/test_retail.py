"""The retail user's paths, on a phone, against a real demo."""

import re

from playwright.sync_api import expect

from apps.portal.demo.inventions import scan


def click(page, name):
    page.locator("main").get_by_role("link", name=name).or_(
        page.get_by_role("button", name=name)
    ).first.click()


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def choose(page, package):
    page.locator(".offer", has_text=package).get_by_role("link", name="Choose").click()
    expect(page.get_by_label("Protect my bills")).to_be_checked()
    assert fits_the_screen(page)


def seal(page):
    click(page, "Send me a code and seal")
    text = page.get_by_role("status").inner_text()
    page.get_by_label("Code").fill(re.search(r"\b[0-9]{6}\b", text)[0])
    click(page, "Seal the contract")
    expect(page.get_by_text("You have sealed the contract")).to_be_visible()


def downloaded(page, name):
    with page.expect_download() as download:
        click(page, name)
    return download.value.path().read_bytes()


def open_contract(page, package):
    page.goto("/retail-contracts/")
    click(page, package)


def test_a_package_is_published_and_signed_with_the_cap_and_without(visit, move_clock):
    company = visit("retailer_a")
    company.goto("/our-packages/new/")
    company.get_by_label("Name", exact=True).fill("Harvest")
    company.get_by_role("radio", name="Fixed price").check()
    company.get_by_label("Price", exact=True).fill("0.2")
    click(company, "Save the draft")
    click(company, "Publish")
    click(company, "Publish")

    user = visit("user_b", phone=True)
    click(user, "Choose a package for Aug 2026")
    expect(user.locator(".offer").first).to_contain_text("Harvest")
    expect(user.locator("svg.chart")).to_have_count(2)
    assert fits_the_screen(user)
    choose(user, "Harvest")
    user.get_by_label("Months").fill("1")
    click(user, "Continue")
    seal(user)
    expect(user.get_by_text("Filed, not yet started")).to_be_visible()
    assert b"/ByteRange" in downloaded(user, "Contract PDF")

    user.goto("/compare/")
    choose(user, "现货直通")
    expect(user.get_by_label("First month")).to_have_value("2026-09")
    warning = user.get_by_text("nothing limits your price")
    expect(warning).to_be_hidden()
    user.get_by_label("Protect my bills").uncheck()
    expect(warning).to_be_visible()
    click(user, "Continue")
    while user.get_by_role("dialog").count():
        with user.expect_navigation():
            click(user, "I have read it")
    expect(user.get_by_role("timer")).to_contain_text("47:5")
    expect(user.get_by_role("button", name="seal")).to_have_count(0)

    move_clock("2026-07-16 10:00")
    user.reload()
    assert downloaded(user, "Download the form").startswith(b"%PDF")
    click(user, "Upload the signed acknowledgement")
    photo = {"name": "form.png", "mimeType": "image/png", "buffer": scan().read()}
    user.get_by_label("The signed and stamped form").set_input_files(photo)
    click(user, "Upload")
    seal(user)
    expect(user.get_by_text("Filed, not yet started")).to_be_visible()


def test_negotiation_switch_fee_and_complaint(visit):
    mall, company = visit("user_b", phone=True), visit("retailer_a")
    mall.goto("/negotiations/new/")
    mall.get_by_label("name or credit code").fill("澄川售电有限公司")
    click(mall, "Invite")
    expect(mall.get_by_text("Awaiting an offer")).to_be_visible()
    company.goto(mall.url)
    click(company, "Make an offer")
    company.get_by_label("Name", exact=True).fill("For the mall")
    company.get_by_label("Fixed amount added").fill("-0.003")
    click(company, "Send the offer")
    expect(company.get_by_text("The offer is sent")).to_be_visible()
    mall.reload()
    click(mall, "Take the offer")
    click(mall, "Continue")
    seal(mall)
    company.goto(mall.url)
    seal(company)
    expect(company.get_by_text("Filed, not yet started")).to_be_visible()

    factory = visit("user_a", phone=True)
    open_contract(factory, "安心联动")
    click(factory, "Switch")
    click(factory, "Confirm")
    choose(factory, "省心参考")
    click(factory, "Continue")
    seal(factory)
    open_contract(factory, "安心联动")
    expect(factory.get_by_text("It no longer applies from Aug 2026")).to_be_visible()

    open_contract(factory, "峰谷分时")
    click(factory, "Terminate")
    factory.get_by_label("For a fee").check()
    factory.locator("summary", has_text="Termination fee").click()
    expect(factory.get_by_text("Smallest fee", exact=True)).to_be_visible()
    assert fits_the_screen(factory)
    click(factory, "Confirm")
    expect(factory.get_by_role("row", name="Jul 2026").last).to_contain_text("Termination fee")

    open_contract(mall, "For the mall")
    click(mall, "Complain")
    mall.get_by_label("What went wrong").fill("The discount was not what we agreed.")
    click(mall, "Send the complaint")
    expect(mall.get_by_text("Awaiting the company's answer")).to_be_visible()
    company.goto(mall.url)
    click(company, "Answer the complaint")
    company.get_by_label("Your answer").fill("Our mistake.")
    company.get_by_label("Let the user switch").check()
    click(company, "Confirm")
    expect(company.get_by_text("Free to switch")).to_be_visible()
    mall.reload()
    click(mall, "Choose the package")
    choose(mall, "绿色联动")
    click(mall, "Continue")
    seal(mall)
    mall.goto("/retail-contracts/")
    expect(mall.get_by_role("link", name="绿色联动")).to_be_visible()
    expect(mall.get_by_role("link", name="For the mall")).to_have_count(0)
