from datetime import date
from io import BytesIO

import pytest
from django.urls import reverse
from python_calamine import CalamineWorkbook

from apps.core.models import Kind
from apps.notices.models import Message, Notice
from apps.retail.models import Complaint, PriceWarning
from apps.retail.services import changes, complaints
from apps.retail.supply import supplies
from tests.support import cast, doors, metering, retail
from tests.support.cast import act
from tests.support.doors import refused

MARCH, APRIL, MAY, JUNE = (date(2026, month, 1) for month in (3, 4, 5, 6))


def open_causes():
    return sorted(PriceWarning.objects.filter(closed_at=None).values_list("cause", flat=True))


def publish_prices(month, real_time):
    metering.set_prices("real_time", month, real_time)
    metering.set_prices("reference", month, 350_000)
    metering.set_adders(month)


def test_no_cap_brings_a_popup_an_sms_and_a_line_for_the_regulator(user, account, package):
    retail.chosen(user, account, package, cap=False)

    client = doors.browser(user)
    assert "<dialog" in client.get("/").text
    client.post(reverse("notices:acknowledge", args=[Notice.objects.get(must_acknowledge=True).pk]))
    assert "<dialog" not in client.get("/").text
    assert "no price cap" in Message.objects.get(recipient=user.person.phone).text

    report = doors.browser(cast.participant(Kind.REGULATOR)).get("/price-warnings/?export=1")
    _, row = (
        CalamineWorkbook.from_filelike(BytesIO(report.content)).get_sheet_by_index(0).to_python()
    )
    assert row[:4] == [user.tenant.name, account.number, package.retailer.name, "No price cap"]


def test_the_regulator_is_told_once_of_a_days_new_warnings(user, account, package, travel, run_due):
    regulator = cast.participant(Kind.REGULATOR)
    retail.chosen(user, account, package, cap=False)
    for moment in ("03-11 01:00", "03-11 03:00", "03-12 01:00"):
        travel(f"2026-{moment}")
        run_due()
    [notice] = Notice.objects.filter(
        organisation=regulator.tenant, key__startswith="price-warnings"
    )
    assert str(notice.text) == "Price warnings opened on 2026-03-10: 1."


def test_an_unapproved_regulator_sees_no_warning(user, account, package):
    retail.chosen(user, account, package, cap=False)
    assert (
        doors.api(cast.applicant(Kind.REGULATOR)).get("/api/v1/price-warnings/").json()["results"]
        == []
    )


def test_choosing_the_cap_closes_the_warning(user, account, package, travel):
    retail.chosen(user, account, package, cap=False)
    retail.chosen(user, account, package)
    assert open_causes() == []

    contract = retail.sealed(user, account, package, APRIL, 3, cap=False, travel=travel)
    travel("2026-04-20 10:00")
    assert open_causes() == ["no_cap"]
    act(user, changes.take_cap, contract)
    assert open_causes() == []
    assert [supplies(month)[0].terms.declaration.cap for month in (APRIL, MAY)] == [False, True]


def test_signing_and_running_have_their_own_thresholds(
    user, account, company, prices, travel, run_due
):
    dear = retail.package(company, type="fixed", prices=[460] * 24)
    retail.sealed(user, account, dear, APRIL, 3, cap=False, travel=travel)
    warning = PriceWarning.objects.get(cause="high_price")
    assert (warning.phase, warning.price, warning.threshold) == ("signing", 460_000, 450_000)
    run_due()
    assert open_causes() == ["no_cap"]


def test_the_daily_scan_opens_and_closes_with_the_price(user, account, company, travel, run_due):
    spot = retail.package(company, type="spot", base="hourly", offset=0)
    retail.sealed(user, account, spot, APRIL, 3, cap=False, travel=travel)
    for month, price, causes in [
        (MARCH, 480_001, ["high_price", "no_cap"]),
        (APRIL, 480_000, ["no_cap"]),
    ]:
        publish_prices(month, price)
        run_due()
        run_due()
        assert open_causes() == causes
    travel("2026-07-01 00:00")
    run_due()
    assert (open_causes(), PriceWarning.objects.count()) == ([], 2)


@pytest.fixture
def complaint(user, account, company, travel):
    locked_in = {"ways_out": {"fee": {"rate": "0.5", "minimum": "9000", "maximum": "9000"}}}
    contract = retail.sealed(user, account, retail.package(company, conditions=locked_in), APRIL, 9)
    travel("2026-04-13 10:00")
    return act(user, complaints.complain, contract, "Misled")


def test_a_complaint_can_end_in_a_switch_with_no_fee(user, account, company, complaint):
    answer = {"text": "Sorry", "allow_switch": True}
    reply = doors.api(company).post(f"/api/v1/complaints/{complaint.pk}/answer/", answer).json()
    assert (reply["status"], reply["outcome"]) == ("resolved", "switch")

    new = retail.sealed(user, account, retail.package(cast.participant(Kind.RETAILER)), MAY)
    assert supplies(MAY)[0].contract_id == new.pk
    assert supplies(APRIL)[0].termination_fee is None


def test_an_overdue_complaint_goes_to_staff(company, complaint, travel, run_due):
    travel("2026-04-21 00:00")
    with refused("too_late"):
        act(company, complaints.answer, complaint, "Late")
    run_due()
    staff = cast.staff()
    assert "not answered in time" in doors.browser(staff).get("/admin/").text

    doors.operate(staff, complaint, "decide", outcome="switch", ruling="No answer")
    assert complaint.contract.requests.get().status == "accepted"


def test_an_unsatisfied_user_takes_it_to_the_centre(user, company, complaint):
    with refused("wrong_state"):
        act(user, complaints.escalate, complaint)
    act(company, complaints.answer, complaint, "It was explained")
    act(user, complaints.escalate, complaint)
    assert Complaint.objects.get().status == "escalated"
    assert Notice.objects.filter(staff_role="risk").count() == 1
