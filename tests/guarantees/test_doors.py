from io import BytesIO

from django.urls import reverse
from python_calamine import CalamineWorkbook

from apps.core.models import Kind
from apps.documents.models import SignedDocument
from apps.guarantees.models import Guarantee, Loan, ReturnRequest
from apps.portal.demo.inventions import scan
from tests.support import cast
from tests.support.doors import api, browser, operate
from tests.support.guarantees import called, guarantee, lodged


def details(**changes):
    return {
        "purpose": "settlement",
        "instrument": "bank",
        "issuer": "Test Bank",
        "reference": "LG-1",
        "amount": "1,000.50",
        "start": "2026-03-10",
        "last_day": "2026-12-31",
        "letter": scan(),
        "undertaking": scan(),
    } | changes


def papers():
    return {name: scan() for name in ("application", "clearance", "authority")}


def test_a_guarantees_whole_life_on_the_pages_and_in_the_admin(company, grid, staff):
    own, grids = browser(company), browser(grid)
    assert own.post(reverse("guarantees:lodge"), details()).status_code == 302
    held = Guarantee.objects.get()
    assert own.get(reverse("guarantees:receipt", args=[held.pk])).status_code == 404
    operate(staff, held, "accept")
    grids.post(reverse("guarantees:borrow", args=[held.pk]), {"reason": "Overdue"})
    operate(staff, Loan.objects.get(), "lend", collected_by="A clerk")
    call = called(grid, held, 400)
    assert "object if it is wrong" in own.get("/").text
    own.post(reverse("guarantees:object", args=[call.pk]), {"reason": "Paid", "evidence": scan()})
    operate(staff, call, "find_wrong", amount="150", finding="Part was paid")
    assert f"Refund call {call}" in grids.get("/").text
    grids.post(reverse("guarantees:refund", args=[call.pk]))
    operate(staff, Loan.objects.get(), "take_back")
    assert "750.50" in own.get(held.get_absolute_url()).text
    own.post(reverse("guarantees:return", args=[held.pk]), papers())
    operate(staff, ReturnRequest.objects.get(), "hand_back")

    book = own.get(reverse("guarantees:ledger"), {"as": "xlsx"}).content
    rows = CalamineWorkbook.from_filelike(BytesIO(book)).get_sheet_by_index(1).to_python()
    assert [row[-1] for row in rows[1:]] == [0, 1000.5, 600.5, 750.5, 0]
    for url in (
        reverse("guarantees:receipt", args=[held.pk]),
        reverse("guarantees:call_notice", args=[call.pk]),
    ):
        assert own.get(url).content == grids.get(url).content
    assert SignedDocument.objects.count() == 2
    assert own.get(reverse("guarantees:ledger"), {"as": "pdf"}).content.startswith(b"%PDF")
    backwards = {"first_day": "2026-03-02", "last_day": "2026-03-01", "as": "pdf"}
    assert "cannot come before" in own.get(reverse("guarantees:ledger"), backwards).text


def test_the_api_offers_the_same(company, grid, staff):
    own, grids = api(company), api(grid)
    made = own.post("/api/v1/guarantees/", details(), format="multipart")
    assert (made.status_code, made.data["balance"]) == (201, "0.00")
    held = Guarantee.objects.get()
    operate(staff, held, "accept")
    grids.post("/api/v1/guarantee-loans/", {"guarantee": held.pk, "reason": "Due"}, format="json")
    operate(staff, Loan.objects.get(), "lend", collected_by="A clerk")
    call = called(grid, held, 400)
    url = f"/api/v1/guarantee-calls/{call.pk}/"
    assert own.post(f"{url}object/", {"reason": "Paid"}, format="json").data["status"] == "objected"
    operate(staff, call, "find_wrong", amount="400", finding="Paid")
    assert own.post(f"{url}refund/").status_code == 403
    assert grids.post(f"{url}refund/").data["given_back"] == "400.00"
    operate(staff, Loan.objects.get(), "take_back")
    applied = own.post(
        "/api/v1/guarantee-returns/", {"guarantee": held.pk, **papers()}, format="multipart"
    )
    withdrawn = own.post(f"/api/v1/guarantee-returns/{applied.data['id']}/withdraw/")
    assert withdrawn.data["status"] == "withdrawn"
    assert len(own.get("/api/v1/guarantee-entries/").data["results"]) == 3


def test_the_grid_company_sees_only_accepted_settlement_guarantees(company, grid):
    settlement = guarantee(company, 1, "settlement")
    others = [guarantee(company, 1), lodged(company, 1, "settlement")]
    assert [row["id"] for row in api(grid).get("/api/v1/guarantees/").data["results"]] == [
        settlement.pk
    ]
    regulator = browser(cast.participant(Kind.REGULATOR))
    for hidden in others:
        assert browser(grid).get(hidden.get_absolute_url()).status_code == 404
        assert regulator.get(hidden.get_absolute_url()).status_code == 200
    assert not api(cast.applicant(Kind.GRID)).get("/api/v1/guarantees/").data["results"]
