"""The first steps of the path: an organisation joins, and its readings arrive."""

from playwright.sync_api import expect

from apps.portal.demo import inventions


def file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def test_a_shop_registers_is_approved_and_sees_the_readings_that_the_grid_uploads(visit):
    shop = visit(phone=True)
    shop.get_by_role("link", name="Register", exact=True).click()
    shop.get_by_role("link", name="Retail user A factory").click()
    answers = {
        "name": "街角茶铺",
        "credit_code": inventions.credit_code(700),
        "legal_representative": "示例法人",
        "id_number": inventions.id_number(700),
        "contact_name": "示例联系人",
        "contact_phone": inventions.phone(700),
        "city": "示范市",
        "address": "示范路",
        "account-number": "００７７",
        "account-holder": "街角茶铺",
        "account-city": "示范市",
        "account-capacity_kva": "50",
        "account-declared_yearly": "40,000",
        "person-email": "shop@test.example",
        "person-name": "示例经办人",
        "person-phone": inventions.phone(700),
        "person-password": "correct horse battery",
    }
    for name, answer in answers.items():
        shop.fill(f"[name={name}]", answer)
    shop.get_by_label("Business licence", exact=True).set_input_files(
        file("a.png", inventions.scan().read())
    )
    shop.get_by_label("We undertake").check()
    shop.get_by_role("button", name="Send for review").click()
    expect(shop.get_by_text("has gone to the centre")).to_be_visible()

    staff = visit("staff")
    staff.get_by_role("link", name="Applications to review").click()
    staff.get_by_role("link", name="街角茶铺").click()
    staff.get_by_role("link", name="Approve", exact=True).click()
    staff.get_by_role("button", name="Approve", exact=True).click()
    expect(staff.get_by_text("Done: Approve")).to_be_visible()

    grid = visit("grid")
    for last_hour, outcome in (("many", "Nothing was changed"), ("7", "Apply the whole file")):
        rows = [f"0077,2026-07-13,{hour},5" for hour in range(1, 24)] + [
            f"0077,2026-07-13,24,{last_hour}"
        ]
        content = "\n".join(["户号,日期,时刻,电量(kWh)", *rows]).encode("gbk")
        grid.goto("/uploads/new/?importer=meter")
        grid.get_by_label("File", exact=True).set_input_files(file("readings.csv", content))
        grid.get_by_role("button", name="Upload and preview").click()
        expect(grid.get_by_text(outcome)).to_be_visible()
    grid.get_by_role("button", name="Apply the whole file").click()
    expect(grid.locator(".note-success")).to_be_visible()

    shop.reload()
    shop.get_by_role("link", name="0077").click()
    expect(shop.locator("main")).to_contain_text("122")
