import re
from datetime import date

import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse

from apps.access.services import members
from apps.core import clock, set_up
from apps.core.actors import SYSTEM, Actor, Channel
from apps.core.models import Kind, Organisation, SetUp
from apps.disclosure.models import Publication
from apps.lifecycle.models import Change
from apps.notices.models import Message, Notice
from apps.participants.models import Ban
from apps.participants.services import bans, registration
from apps.portal.demo import inventions
from apps.retail.models import RetailContract
from apps.risk.models import MarginCall
from apps.rulebook import services as rules
from apps.rulebook.models import RuleChange
from apps.rulebook.queries import rulebook_for
from apps.settlement.models import Run
from apps.settlement.parameters import CAPACITY_RATE
from apps.settlement.services import runs
from apps.takeover import checklist
from apps.takeover.models import Claim
from apps.takeover.services import claims, opening
from tests.support import cast, doors, old_system
from tests.support.gateway import gateway

MAY, JUNE = date(2026, 5, 1), date(2026, 6, 1)
NEWCOMER = {"email": "new@test.example", "name": "N", "password": cast.PASSWORD, "phone": ""}
VISITOR, USERS_PHONE = Actor(Channel.PAGE), inventions.phone(2)


def test_an_empty_admin_offers_set_up_and_then_shows_the_checklist(market):
    staff = cast.staff()
    assert "Begin the set-up" in doors.browser(staff).get("/admin/").text
    doors.operate(staff, SetUp, "begin")
    page = doors.browser(staff).get("/admin/").text
    assert "Before opening" in page
    assert "DIANSHI_CENTRE_NAME" in page


def test_a_market_that_has_admitted_somebody_stays_as_it_is(market):
    cast.participant()
    assert "Begin the set-up" not in doors.browser(cast.staff()).get("/admin/").text
    with doors.refused("already_open"):
        opening.begin(cast.staff())
    with pytest.raises(IntegrityError, match="admitted nobody"), transaction.atomic():
        SetUp.objects.create(pk=1, started_at=clock.now())


def test_during_set_up_nobody_gets_in_and_nothing_runs(folder, run_due):
    applicant = cast.applicant()
    exported = old_system.whole_market()
    del exported["guarantees"]
    old_system.take_over(folder, exported)
    user = Organisation.objects.get(credit_code=old_system.USER)
    for act in (
        cast.applicant,
        lambda: registration.approve(cast.staff(), applicant.tenant),
        lambda: members.invite_administrator(SYSTEM, user, "a@test.example"),
        lambda: claims.send_code(USERS_PHONE),
        lambda: claims.invite_batch(cast.staff(), 10),
        lambda: runs.start(cast.staff(), MAY),
    ):
        with doors.refused("not_open"):
            act()
    run_due()
    assert not any(each.objects.exists() for each in (Run, MarginCall, Message))
    assert not Notice.objects.exclude(organisation=None).exists()

    old_system.open_market(JUNE)
    run_due()
    assert MarginCall.objects.exists()
    assert not Run.objects.exists()
    assert not Publication.objects.exists()
    with doors.refused("settled_elsewhere"):
        runs.start(cast.staff(), MAY)


def test_a_parameter_changes_for_any_month_until_the_opening(lists):
    def change():
        return rules.propose(cast.staff(), CAPACITY_RATE.key, "99", date(2025, 1, 1), "Ours")

    late, in_time = change(), change()
    rules.decide(cast.staff(), in_time, approve=True)
    assert rulebook_for(MAY)[CAPACITY_RATE] == 99_000
    old_system.open_market(JUNE)
    for act in (change, lambda: rules.decide(cast.staff(), late, approve=True)):
        with doors.refused("not_future"):
            act()


def test_opening_takes_two_people_who_mean_the_same_month(lists):
    first, second = cast.staff(), cast.staff()
    with doors.refused("wrong_state"):
        opening.approve(second, JUNE)
    with doors.refused("required"):
        opening.propose(first, JUNE)
    doors.operate(first, SetUp, "propose", first_month="2026-06", note="No SMS yet")
    with doors.refused("second_person"):
        opening.approve(first, JUNE)
    with doors.refused("changed"):
        opening.approve(second, MAY)
    assert set_up.is_setting_up()
    answer = doors.api(second).post("/api/v1/set-up/1/approve/", {"first_month": "2026-06"})
    assert (answer.status_code, set_up.first_month()) == (200, JUNE)
    with doors.refused("already_open"):
        opening.begin(first)


def test_the_checklist_follows_the_installation(lists, settings, run_due):
    def undone():
        return {str(item.title) for item in checklist.items() if not item.is_done}

    before, staff, second = undone(), cast.staff(), cast.staff()
    settings.CENTRE_NAME = "示例电力交易中心"
    with gateway(settings, "SMS_WEBHOOK_URL") as sms:
        assert "Gateway: SMS" in undone()
        doors.operate(staff, SetUp, "test_sms", phone="13900000000")
        run_due()
        assert "示例电力交易中心" in sms.received[0]["text"]
    doors.operate(staff, SetUp, "confirm_examples")
    for change in RuleChange.objects.filter(status="proposed"):
        rules.decide(second, change, approve=True)
    assert before - undone() == {"The centre's name", "Staff", "Gateway: SMS", "Example values"}


@pytest.fixture
def invited(lists, settings, run_due):
    settings.EMAIL_HOST = "unused: tests keep their mail in memory"
    old_system.open_market(JUNE)
    assert claims.invite_batch(cast.staff(), 1, Kind.RETAIL_USER) == 1
    run_due()
    mail = Message.objects.filter(recipient="old2@test.example").get()
    return re.search(r"/claim/link/(.+)/", mail.text)[1]


def test_invitations_go_in_batches_and_a_link_works_once(invited):
    assert Claim.objects.filter(status="waiting").count() == 3
    membership = cast.act(VISITOR, claims.claim_sign_in, invited, **NEWCOMER)
    assert (membership.organisation.credit_code, membership.roles) == (
        old_system.USER,
        ["admin", "signatory"],
    )
    with doors.refused("link_expired"):
        cast.act(VISITOR, claims.claim_sign_in, invited, **NEWCOMER | {"email": "b@test.example"})
    client, contract = doors.browser(Actor.of(membership)), RetailContract.objects.get()
    assert "taken over from the old system" in client.get(contract.get_absolute_url()).text
    pdf = doors.api(Actor.of(membership)).get(f"/api/v1/retail-contracts/{contract.pk}/pdf/")
    assert b"taken_over" in pdf.content


def test_a_link_ends_with_time_or_with_another_administrator(invited, travel):
    travel("2026-06-24 10:00")
    with doors.refused("link_expired"):
        claims.open_link(invited)
    travel("2026-06-11 10:00")
    members.add_member(claims.open_link(invited).organisation, cast.person(), ["admin"])
    with doors.refused("link_expired"):
        claims.open_link(invited)


def last_code():
    return re.search(r"\d{6}", Message.objects.filter(recipient=USERS_PHONE).last().text)[0]


def test_a_code_allows_five_guesses_and_an_unknown_number_learns_nothing(lists, travel):
    old_system.open_market(JUNE)
    client, url = doors.browser(), reverse("takeover:ask_for_code")
    pages = [
        client.post(url, {"phone": each}, follow=True) for each in ("13900000000", USERS_PHONE)
    ]
    assert [page.request["PATH_INFO"] for page in pages] == ["/claim/code/"] * 2
    assert Message.objects.count() == 1
    for guess in [*"abcde", last_code()]:
        with doors.refused("wrong_code"):
            cast.act(VISITOR, lambda _, code: claims.link_for_code(USERS_PHONE, code), guess)
    claims.send_code(USERS_PHONE)
    secret = claims.link_for_code(USERS_PHONE, last_code())
    assert claims.open_link(secret).organisation.credit_code == old_system.USER
    with doors.refused("wrong_code"):
        claims.link_for_code(USERS_PHONE, last_code())
    claims.send_code(USERS_PHONE)
    travel("2026-06-10 10:05")
    with doors.refused("wrong_code"):
        claims.link_for_code(USERS_PHONE, last_code())


def test_a_contact_changes_without_the_details_that_the_old_system_lacked(lists):
    old_system.open_market(JUNE)
    company = Organisation.objects.get(credit_code=old_system.COMPANY)
    client = doors.browser(Actor.of(members.add_member(company, cast.person(), ["admin"])))
    details = {"name": company.name, "contact_name": "New", "contact_phone": inventions.phone(1)}
    assert client.post("/organisation/change/", details).status_code == 302
    assert Change.objects.values_list("after", "is_major").get() == ({"contact_name": "New"}, False)


def test_a_ban_on_one_without_an_id_number_bars_nobody_else(lists):
    old_system.open_market(JUNE)
    banned = Organisation.objects.get(credit_code=old_system.USER)
    terms = {"cause": "forced", "start": JUNE, "end": date(2029, 6, 1)}
    Ban.objects.create(organisation=banned, credit_code=banned.credit_code, **terms)
    bans.require_not_banned(credit_code=old_system.COMPANY, id_fingerprint="")
    with doors.refused("banned"):
        bans.require_not_banned(credit_code=old_system.USER)
