from io import BytesIO

from django.urls import reverse
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from apps.core.models import Kind
from apps.documents.models import SignedDocument
from apps.settlement.models import AvailableCapacity, Objection, Run, SettlementItem
from tests.settlement import markets
from tests.settlement.markets import APRIL, FROM_THE_BOOKS, statement_of
from tests.support import cast, doors, uploads
from tests.support.doors import operate
from tests.support.settlement import drafted, finalised, published, settled


def sheets_of(response):
    book = CalamineWorkbook.from_filelike(BytesIO(response.content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_staff_settle_a_month_in_the_admin_and_users_answer_by_page_and_api(shop, travel, run_due):
    first, second = cast.staff(), cast.staff()
    admin, readiness = doors.browser(first), reverse("admin:settlement_run_readiness")
    markets.punch_gap(shop.accounts[0].loads.get(month=APRIL), 5)
    assert "Settle Apr 2026" in admin.get(reverse("admin:index")).text
    assert f"{shop.accounts[0].number}: 2026-04-01, hour 6" in admin.get(readiness).text
    admin.post(readiness, {"action": "estimate", "reason": "An outage"})
    assert "Nothing is missing" in admin.get(readiness).text
    plan = {
        "action": "start",
        "scope": "retail",
        "reference_source": "imported",
        "adders_source": "imported",
    }
    assert "is not a number" in admin.post(readiness, plan | {"k": "x"}).text
    assert "Freezing the inputs" in admin.post(readiness, plan, follow=True).text
    run_due()
    run = Run.objects.get()
    assert admin.get(reverse("admin:settlement_run_progress", args=[run.pk]))["HX-Refresh"]
    bill, other = (statement_of(run, account) for account in shop.accounts)
    pages, api = doors.browser(shop.users[0]), doors.api(shop.users[1])
    assert pages.get(bill.get_absolute_url()).status_code == 404

    operate(first, run, "publish")
    run_due()
    assert "Check the statement for Apr 2026" in pages.get("/").text
    page = pages.get(bill.get_absolute_url()).text
    for text in ("The cap saved 2,880.00 yuan", "72,000", "0.3600", "Use (kWh)", "are estimates"):
        assert text in page
    pages.post(reverse("settlement:object", args=[bill.pk]), {"reason": "We were closed"})
    assert [
        row["id"] for row in api.get("/api/v1/statements/?month=2026-04").json()["results"]
    ] == [other.pk]
    assert api.post(f"/api/v1/statements/{bill.pk}/confirm/").status_code == 404
    confirmed = api.post(f"/api/v1/statements/{other.pk}/confirm/").json()
    assert (confirmed["status"], confirmed["total"]) == ("confirmed", "25920.00")
    assert confirmed["results"]["cap_price"] == "360.000"
    company = doors.api(shop.company)
    assert len(company.get("/api/v1/statements/").json()["results"]) == 3
    assert (
        company.post(f"/api/v1/statements/{other.pk}/object/", {"reason": "x"}).status_code == 403
    )
    own = company.post(
        f"/api/v1/statements/{statement_of(run, shop.company).pk}/object/", {"reason": "Low"}
    )
    assert own.json()["objection"]["status"] == "open"

    assert "Answer the objections" in operate(first, run, "sign_off").text
    operate(first, Objection.objects.latest("pk"), "reject", reason="It is right")
    operate(first, run, "sign_off")
    assert "second member of staff has to" in operate(first, run, "approve").text
    operate(second, run, "approve")
    run_due()
    assert statement_of(run, shop.accounts[0]).is_final
    assert "We were closed" in pages.get(bill.get_absolute_url()).text


def test_the_files_of_a_statement_and_of_a_run(shop, travel):
    run = published(drafted(APRIL))
    url, client = (
        f"/api/v1/statements/{statement_of(run, shop.accounts[0]).pk}/",
        doors.api(shop.users[0]),
    )
    assert (
        "not signed" in PdfReader(BytesIO(client.get(url + "pdf/").content)).pages[0].extract_text()
    )
    assert not SignedDocument.objects.filter(number__startswith="JS").exists()
    finalised(run, travel)

    chinese = {"Accept-Language": "zh-Hans"}
    pdf = client.get(url + "pdf/", headers=chinese).content
    text = "".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages)
    assert "零售结算单" in text and "25,920.00" in text
    assert doors.api(shop.company).get(url + "pdf/", headers=chinese).content == pdf
    assert SignedDocument.objects.filter(number__startswith="JS").count() == 1

    sheets = sheets_of(client.get(url + "excel/"))
    assert ["Charge for the month", 25_920] in [row[1:3] for row in sheets["Retail statement"]]
    assert sum(row[2] for row in sheets["Hours"][1:]) == 72_000
    customers = doors.browser(shop.company).get(reverse("settlement:customers"), {"excel": 1})
    assert [row[5:] for row in sheets_of(customers)["Customers  statements"][1:]] == [
        [25_920, 2_880, ""]
    ] * 2

    grid = doors.api(cast.participant(Kind.GRID))
    rows = sheets_of(grid.get(f"/api/v1/settlement-runs/{run.pk}/export/"))["Statements"][1:]
    assert sorted(map(str, (row[7:10] for row in rows))) == [
        "['', 51840.0, '']",
        *["[25920.0, '', 5076.0]"] * 2,
    ]
    amounts = grid.get(f"/api/v1/settlement-runs/{run.pk}/amounts/").json()["results"]
    assert sorted(row["total"] for row in amounts) == ["25920.00", "25920.00", "51840.00"]
    for outsider in (shop.company, cast.applicant(Kind.GRID)):
        assert (
            doors.api(outsider).get(f"/api/v1/settlement-runs/{run.pk}/export/").status_code == 404
        )


def test_wholesale_statements_are_their_owners_alone(small, travel):
    run = settled(APRIL, travel, FROM_THE_BOOKS)
    for name in ("North Power", "Alpha Retail", "Works"):
        owner = small.actors[name]
        statement, client = statement_of(run, owner), doors.browser(owner)
        assert "Real-time energy" in client.get(statement.get_absolute_url()).text
        assert "Arithmetic" in sheets_of(
            client.get(reverse("settlement:excel", args=[statement.pk]))
        )
        assert (
            doors.browser(small.actors["Mill"]).get(statement.get_absolute_url()).status_code == 404
        )
    rivals = statement_of(run, small.accounts["B1"]).get_absolute_url()
    assert doors.browser(small.actors["Alpha Retail"]).get(rivals).status_code == 404
    console = doors.browser(cast.staff()).get(reverse("admin:settlement_run_change", args=[run.pk]))
    assert "Payments equal receipts plus the pools" in console.text


def test_items_and_capacity_come_in_whole_or_not_at_all(market):
    staff, unit = cast.staff(), cast.unit(cast.participant(Kind.GENERATOR), code="G1")
    header, good = "月份,类别,名称,支付方,收取方,金额(元)", "2026-02,补偿费用,启动,用户侧,g1,10.5"
    faults = {
        "2026-02,补偿费用,启动,用户侧,G9,1": "neither a unit's code",
        "2026-02,其他,启动,用户侧,G1,1": "is not one of",
        "2026-02,考核费用,考核,G1,G1,1": "are the same",
        "2026-02,考核费用,考核,G1,发电侧,-1": "cannot be negative",
        "2026-02,考核费用,考核,G1,发电侧,1.001": "decimal places",
        good: "An earlier row",
    }
    for row, cause in faults.items():
        message = str(uploads.previewed(staff, "settlement_items", [header, good, row]).message)
        assert cause in message and "3" in message
    assert (
        uploads.previewed(staff, "settlement_items", [header.replace("元", "万元"), good]).code
        == "columns_needed"
    )
    assert not SettlementItem.objects.exists()

    uploads.imported(staff, "settlement_items", [header, good])
    details = {"month": "2026-02", "category": "compensation", "name": "启动", "payer": "users"}
    operate(staff, SettlementItem, "enter", **details, receiver="G1", amount="12")
    item = SettlementItem.objects.get()
    assert (item.receiver, item.payer_key, item.amount) == (unit, "users", 1200)
    operate(staff, item, "remove")
    assert not SettlementItem.objects.exists()

    header = "月份,交易单元编码,可用容量(MW)"
    assert (
        uploads.previewed(staff, "available_capacity", [header, "2026-02,G1,601"]).code
        == "beyond_capacity"
    )
    uploads.imported(staff, "available_capacity", [header, "2026-02,G1,550.5"])
    assert AvailableCapacity.objects.get().kilowatts == 550_500
