from datetime import date

import pytest
from django.urls import reverse

from apps.core.actors import SYSTEM
from apps.core.models import Kind, Role, StaffRole
from apps.lifecycle.models import Change
from apps.lifecycle.services import amendments, bans, changes, objections
from apps.participants.models import Objection, PublicNotice, Registration
from apps.participants.services import registration
from apps.portal.demo.inventions import id_number, phone, scan
from tests.support import cast
from tests.support.cast import act
from tests.support.doors import api, browser, operate, refused
from tests.support.lifecycle import approved, fresh, told


def record(actor):
    return Registration.objects.get(organisation=actor.tenant)


def new_representative(actor, serial=77, **options):
    details = {"legal_representative": "Successor", "id_number": id_number(serial), "paper": scan()}
    return act(actor, amendments.amend_registration, **details | options)


def test_a_change_waits_for_review(user, staff):
    page = browser(user).get(reverse("lifecycle:amend_registration"))
    data = page.context["form"].initial | {"address": "2 New Road"}
    browser(user).post(reverse("lifecycle:amend_registration"), data)
    change = Change.objects.get()
    assert change.after == {"address": "2 New Road"}
    assert record(user).address != "2 New Road"

    assert operate(cast.staff(StaffRole.TRADING), change, "approve").status_code == 403
    operate(staff, change, "approve")
    assert record(user).address == "2 New Road"
    assert not PublicNotice.objects.exists()
    assert "Approved" in told(user)


def test_what_cannot_be_asked_for(user, company):
    amend = amendments.amend_registration
    with refused("no_change"):
        act(user, amend, city=record(user).city)
    with refused("phone_taken"):
        act(user, amend, contact_phone=record(company).contact_phone)
    with refused(match="new business licence"):
        act(user, amend, name="Renamed")
    with refused(match="ID number"):
        act(user, amend, legal_representative="Other", paper=scan())
    with refused("forbidden"):
        act(cast.colleague(user, Role.OPERATOR), amend, city="Elsewhere")
    first = act(user, amend, city="Elsewhere")
    with refused("change_open"):
        act(user, amend, city="Yonder")
    act(user, changes.withdraw, first)
    assert act(user, amend, city="Yonder").status == "pending"


def test_a_major_change_needs_an_undertaking_and_public_notice(company, staff, travel, run_due):
    with refused("undertaking"):
        new_representative(company)
    change = approved(staff, new_representative(company, undertaking=True))
    public = browser().get(change.notice.get_absolute_url()).text
    assert "Successor" in public and id_number(77)[-4:] + "<" not in public
    assert id_number(77) not in api(company).get("/api/v1/registration-changes/").text

    travel("2026-03-17 23:59")
    run_due()
    assert record(company).legal_representative != "Successor"
    travel("2026-03-18 00:00")
    run_due()
    assert (record(company).id_number, record(company).licence) == (id_number(77), change.paper)
    assert PublicNotice.objects.get().status == "done"


def test_a_retail_user_is_spared_the_notice(user, staff):
    assert approved(staff, new_representative(user)).status == "approved"


@pytest.mark.parametrize(("decision", "result"), [("dismiss", "approved"), ("uphold", "rejected")])
def test_an_objection_holds_a_change_up(company, staff, travel, run_due, decision, result):
    change = approved(staff, new_representative(company, undertaking=True))
    objection = {"name": "A rival", "contact": "rival@test.example", "text": "Not so"}
    browser().post(change.notice.get_absolute_url(), objection)
    assert "An objection was made" in told(staff)

    travel("2026-03-20 09:00")
    run_due()
    assert Change.objects.get().status == "on_notice"
    late = api().post(f"/api/v1/public/notices/{change.notice_id}/objections/", objection)
    assert late.json()["code"] == "notice_over"

    operate(staff, Objection.objects.get(), decision, reason="Checked")
    run_due()
    assert Change.objects.get().status == result
    assert "A rival" not in told(company)
    with company.scope():
        assert not Objection.objects.exists()


def test_an_objection_holds_an_admission_up(staff, travel, run_due):
    applicant = cast.applicant(Kind.RETAILER)
    registration.approve(SYSTEM, applicant.tenant)
    objection = act(staff, objections.object_to, PublicNotice.objects.get(), "A", "1", "No capital")
    travel("2026-04-20 09:00")
    run_due()
    assert fresh(applicant).tenant.status == "on_notice"
    act(staff, objections.uphold, objection, "Show the capital")
    assert fresh(applicant).tenant.status == "returned"
    assert PublicNotice.objects.get().status == "stopped"


def test_a_change_that_became_impossible_on_notice_is_rejected(company, staff, travel, run_due):
    change = new_representative(company, undertaking=True, contact_phone=phone(55))
    approved(staff, change)
    other = cast.participant()
    approved(staff, act(other, amendments.amend_registration, contact_phone=phone(55)))
    travel("2026-03-18 00:00")
    run_due()
    change.refresh_from_db()
    assert change.status == "rejected" and "phone" in str(change.note)
    assert record(company).legal_representative != "Successor"


def test_a_banned_person_cannot_become_the_representative(user, company, staff):
    act(staff, bans.blacklist, company.tenant, "Listed")
    with refused("banned"):
        new_representative(user, id_number=record(company).id_number)


def test_details_left_out_of_an_api_request_stay(user, staff):
    account = cast.account(user, resold_supply=True)
    sent = {"account": account.pk, "declared_yearly": "2000.5", "paper": scan()}
    answer = api(user).post("/api/v1/registration-changes/account/", sent, format="multipart")
    assert answer.json()["after"] == {"declared_yearly": "2000.500"}
    approved(staff, Change.objects.get())
    account.refresh_from_db()
    assert (account.declared_yearly, account.resold_supply) == (2_000_500, True)


def test_a_unit_changes_after_review(staff):
    generator = cast.participant(Kind.GENERATOR)
    unit, url = cast.unit(generator), "lifecycle:amend_unit"
    data = {"name": unit.name, "fuel": "coal", "capacity_kw": 660_000, "meter_weight": 1}
    page = browser(generator).post(reverse(url, args=[unit.pk]), data, follow=True)
    assert "600000" in page.text and "660000" in page.text
    operate(staff, Change.objects.get(), "approve")
    unit.refresh_from_db()
    assert unit.capacity_kw == 660_000
    assert [unit.as_in(date(2026, n, 1)).capacity_kw for n in (2, 3)] == [600_000, 660_000]

    url, sent = "/api/v1/registration-changes/unit/", {"unit": unit.pk, "capacity_kw": 630_000}
    assert "from 2025-03" in api(generator).post(url, sent | {"month": "2026-04"}).text
    api(generator).post(url, sent | {"month": "2026-02"})
    operate(staff, Change.objects.latest("id"), "approve")
    unit.refresh_from_db()
    capacities = [unit.as_in(date(2026, n, 1)).capacity_kw for n in (1, 2, 3)]
    assert capacities == [600_000, 630_000, 630_000]
