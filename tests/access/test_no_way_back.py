"""What a lost phone, a removed member or a lesser token can no longer do."""

from importlib import import_module

import pytest
from axes.models import AccessLog
from django.contrib.sessions.models import Session
from django.db import connection
from django_otp.oath import totp

from apps.access.models import ApiToken, Invitation, OneTimeCode
from apps.access.services import intent, members, people, second_factor, tokens
from apps.core import set_up
from apps.core.actors import SYSTEM
from apps.core.models import Kind, Membership, Person, Role
from apps.core.phrases import Phrase
from apps.notices.models import Message
from tests.support import cast, doors
from tests.support.cast import act
from tests.support.doors import refused

AUTHENTICATOR, SECOND_FACTOR = "/me/authenticator/", "/sign-in/code/"
NEW_PASSWORD = {"new_password1": "another long phrase", "new_password2": "another long phrase"}
NEWCOMER = {"name": "New", "phone": "14000000001", "password": cast.PASSWORD}


def code_of(device):
    return f"{totp(device.bin_key):06d}"


def is_signed_out(client):
    return client.get("/me/").get("Location", "").startswith("/sign-in/?")


def told(person):
    return " ".join(each.text for each in Message.objects.filter(recipient=person.email))


def reset_password(person):
    person.refresh_from_db()
    client = doors.browser()
    client.post(client.get(people.password_link(person))["Location"], NEW_PASSWORD)


def block_and_unblock(person):
    for active in (False, True):
        people.set_active(SYSTEM, person, active, "Why")


def reset_second_factor(person):
    doors.operate(cast.staff(), person, "reset_second_factor", reason="Lost the phone")


@pytest.mark.parametrize("kind", [Kind.RETAIL_USER, Kind.GENERATOR])
@pytest.mark.parametrize("reset", [reset_second_factor, reset_password, block_and_unblock])
def test_a_reset_ends_everything_that_the_lost_phone_had(market, kind, reset):
    owner = cast.participant(kind)
    phone, token = doors.browser(owner), act(owner, tokens.create_token, "Thief's", ["admin"])
    link = act(owner, members.invite, "thief@test.example", ["admin", "signatory"])
    act(owner, intent.send_code, "seal", Phrase("sealing"))
    seen_key = second_factor.begin_setup(owner.person).key
    old_link = people.password_link(Person.objects.get(pk=owner.person.pk))
    bystander = doors.browser(cast.colleague(owner, Role.VIEWER))

    reset(owner.person)
    assert phone.get(SECOND_FACTOR)["Location"] == "/sign-in/"
    assert is_signed_out(phone) and not is_signed_out(bystander)
    assert tokens.actor_for(token).person is None
    assert "expired or was used" in doors.browser().get(link).text
    assert "expired or was used" in doors.browser().get(old_link).text
    assert not OneTimeCode.objects.exists()
    assert second_factor.begin_setup(owner.person).key != seen_key


def test_replacing_an_authenticator_takes_password_and_code_and_is_told(market, travel):
    owner = cast.participant(Kind.GENERATOR)
    here, elsewhere = doors.browser(owner), doors.browser(owner)
    old = second_factor.authenticator(owner.person)
    planted = second_factor.begin_setup(owner.person)

    for step, given in enumerate(
        [
            {"code": code_of(planted)},
            {"password": "wrong", "code": code_of(old)},
            {"password": cast.PASSWORD, "code": "000000"},
        ]
    ):
        assert "QR code" not in here.post(AUTHENTICATOR, given, follow=True).text, step
        assert second_factor.authenticator(owner.person) == old

    travel("2026-03-10 10:01")
    proof = {"password": cast.PASSWORD, "code": code_of(old)}
    assert "QR code" in here.post(AUTHENTICATOR, proof, follow=True).text
    assert "QR code" not in elsewhere.get(AUTHENTICATOR).text
    new = second_factor.begin_setup(owner.person)
    assert new.key != planted.key
    assert len(here.post(AUTHENTICATOR, {"code": code_of(new)}).context["codes"]) == 8

    assert second_factor.authenticator(owner.person) == new
    assert here.get("/me/").status_code == 200 and is_signed_out(elsewhere)
    assert "QR code" not in here.get(AUTHENTICATOR).text
    assert "If you did not ask for this" in told(owner.person)


@pytest.mark.parametrize(
    ("kind", "url"), [("retail_user", AUTHENTICATOR), ("generator", SECOND_FACTOR)]
)
def test_a_first_authenticator_takes_a_recent_password(market, travel, kind, url):
    person, client = cast.participant(Kind(kind)).person, doors.browser()
    client.post("/sign-in/", {"username": person.email, "password": cast.PASSWORD})
    assert "QR code" in client.get(url).text
    travel("2026-03-10 10:15")
    client.post(url, {"code": code_of(second_factor.begin_setup(person))})
    assert second_factor.authenticator(person) is None
    assert "QR code" in client.post(url, {"password": cast.PASSWORD}, follow=True).text


def test_a_session_cannot_guess_its_password_without_end(market):
    client = doors.browser(cast.participant())
    for url in ("/me/", "/me/password/", AUTHENTICATOR) * 4:
        page = client.post(url, {"password": "guess", "old_password": "guess", "code": "1"})
    assert "Too many requests" in page.text


def test_a_new_password_or_number_is_told_and_a_known_password_keeps_the_tokens(market):
    owner = cast.participant()
    client, token = doors.browser(owner), act(owner, tokens.create_token, "ERP", ["viewer"])
    act(owner, intent.send_code, "seal", Phrase("sealing"))
    client.post("/me/", NEWCOMER)
    assert not OneTimeCode.objects.exists()
    client.post("/me/password/", {"old_password": cast.PASSWORD, **NEW_PASSWORD})
    assert "ending 0001" in told(owner.person) and "password was changed" in told(owner.person)
    assert tokens.actor_for(token).person == owner.person and not is_signed_out(client)


@pytest.mark.parametrize("fall", ["removed", "demoted", "gone by another way"])
def test_an_invitation_falls_with_its_maker(market, fall):
    owner = cast.participant()
    maker = cast.colleague(owner, Role.ADMIN)
    own = act(maker, members.invite, "me-again@test.example", ["admin", "signatory"])
    others = act(owner, members.invite, "honest@test.example", ["viewer"])
    membership = Membership.objects.get(person=maker.person)
    if fall == "removed":
        act(owner, members.remove, membership)
        members.add_member(owner.tenant, maker.person, ["admin"])
    elif fall == "demoted":
        for roles in (["operator"], ["admin"]):
            act(owner, members.set_roles, membership, roles)
    else:
        membership.delete()
    assert "expired or was used" in doors.browser().post(own, NEWCOMER).text
    assert "me-again" not in doors.browser(owner).get("/people/").text
    assert doors.browser().post(others, NEWCOMER).status_code == 302


def test_no_invitation_is_made_or_accepted_while_the_portal_is_being_set_up(market, monkeypatch):
    owner = cast.participant()
    link = act(owner, members.invite, "a@test.example", ["viewer"])
    monkeypatch.setattr(set_up, "is_setting_up", lambda: True)
    with refused("not_open"):
        members.invite_administrator(cast.staff(), owner.tenant, "b@test.example")
    assert "not open yet" in doors.browser().post(link, NEWCOMER).text


def test_the_upgrade_finds_who_made_each_open_invitation(market):
    owner = cast.participant()
    act(owner, members.invite, "a@test.example", ["admin"])
    members.invite_administrator(SYSTEM, owner.tenant, "b@test.example")
    Invitation.objects.update(invited_by=None)
    with connection.cursor() as cursor:
        cursor.execute(import_module("apps.access.migrations.0002_two_people").NAME_THE_MAKERS)
    assert [each.invited_by for each in Invitation.objects.order_by("id")] == [owner.person, None]


@pytest.mark.parametrize("role", list(Role))
def test_a_token_revokes_itself_and_only_an_administrators_revokes_others(market, role):
    maker = cast.participant()
    secret = act(maker, tokens.create_token, "Own", [role])
    act(maker, tokens.create_token, "Other", ["operator"])
    client = doors.api()
    client.credentials(HTTP_AUTHORIZATION=f"Token {secret}")
    own, other = ApiToken.objects.order_by("id")
    assert client.delete(f"/api/v1/tokens/{other.pk}/").status_code == (
        204 if role == "admin" else 403
    )
    assert client.delete(f"/api/v1/tokens/{own.pk}/").status_code == 204


def test_an_address_that_mail_cannot_reach_is_not_stored(market):
    with refused("bad_address"):
        act(cast.participant(), members.invite, "zhang@qq。.com", ["viewer"])
    with refused("bad_address"):
        people.add_staff(SYSTEM, "zhang@qq.com\u202c", "Zhang", ["risk"])


def test_sign_in_logs_sessions_invitations_and_codes_are_purged(market, travel, run_due):
    owner = cast.participant()
    doors.browser().post("/sign-in/", {"username": owner.person.email, "password": cast.PASSWORD})
    act(owner, members.invite, "a@test.example", ["viewer"])
    act(owner, intent.send_code, "seal", Phrase("sealing"))

    def left_at(moment):
        travel(moment)
        run_due()
        return [each.objects.count() for each in (OneTimeCode, Session, Invitation, AccessLog)]

    assert left_at("2026-03-10 10:04") == [1, 1, 1, 1]
    assert left_at("2026-03-11 10:00") == [0, 0, 1, 1]
    assert left_at("2027-04-14 09:59") == [0, 0, 0, 1]
    assert left_at("2027-04-14 10:01") == [0, 0, 0, 0]
