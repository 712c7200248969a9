import re

import pytest
from django.core.management import call_command
from django.urls import reverse
from django_otp.oath import totp

from apps.access.services import second_factor
from apps.core.models import Kind, Person, StaffRole
from apps.notices.models import Message
from tests.support import cast, doors

SECOND_FACTOR = reverse("access:second_factor")


def sign_in(email, password=cast.PASSWORD, client=None):
    client = client or doors.browser()
    return client, client.post("/sign-in/", {"username": email, "password": password})


def current_code(device):
    return f"{totp(device.bin_key):06d}"


def enrolled(person):
    pending = second_factor.begin_setup(person)
    return second_factor.finish_setup(person, current_code(pending))


def test_a_retail_user_needs_only_a_password(market):
    user = cast.participant()
    client, _ = sign_in(user.person.email.upper())
    assert user.tenant.name in client.get("/").text


@pytest.mark.parametrize("make", [lambda: cast.participant(Kind.GENERATOR), cast.staff])
def test_wholesale_participants_and_staff_must_set_up_a_second_factor(market, make):
    actor = make()
    client, _ = sign_in(actor.person.email)
    for url in ("/", "/admin/", "/organisation/", "/tokens/new/"):
        assert client.get(url)["Location"].startswith(SECOND_FACTOR)

    assert "QR code" in client.get(SECOND_FACTOR).text
    page = client.post(
        SECOND_FACTOR, {"code": current_code(second_factor.begin_setup(actor.person))}
    )
    assert len(page.context["codes"]) == 8
    assert client.get("/admin/" if actor.is_staff else "/organisation/").status_code == 200


def test_a_password_alone_cannot_replace_the_authenticator(market):
    actor = cast.participant(Kind.GENERATOR)
    enrolled(actor.person)
    client, _ = sign_in(actor.person.email)
    assert client.get(reverse("access:authenticator"))["Location"].startswith(SECOND_FACTOR)
    assert "QR code" not in client.get(SECOND_FACTOR).text


def test_each_code_works_once(market, travel):
    person = cast.participant(Kind.GENERATOR).person
    device, recovery = enrolled(person)
    travel("2026-03-10 10:01")
    for code in (current_code(device), recovery[0]):
        for status in (302, 200):
            client, _ = sign_in(person.email)
            assert client.post(SECOND_FACTOR, {"code": code}).status_code == status


def test_five_failures_lock_the_address_out_for_a_while(market, travel):
    email = cast.participant().person.email
    for attempt in range(5):
        sign_in(email.upper() if attempt % 2 else email, "wrong")
    assert sign_in(email)[1].status_code == 429
    travel("2026-03-10 10:16")
    assert sign_in(email)[1].status_code == 302


def test_a_reset_link_works_once_and_unknown_addresses_look_the_same(market):
    email = cast.participant().person.email
    known, unknown = (
        doors.browser().post("/sign-in/forgot/", {"email": each}, follow=True)
        for each in (email, "no@test.example")
    )
    assert [str(each) for each in known.context["messages"]] == [
        str(each) for each in unknown.context["messages"]
    ]
    link = re.search(r"/sign-in/reset/\S+", Message.objects.get().text)[0]

    client = doors.browser()
    new = {"new_password1": "another long phrase", "new_password2": "another long phrase"}
    client.post(client.get(link)["Location"], new)
    assert sign_in(email, "another long phrase")[1].status_code == 302
    assert "expired or was used" in doors.browser().get(link).text


def test_staff_reset_a_lost_second_factor_but_not_their_own(market):
    staff, person = cast.staff(), cast.participant(Kind.GENERATOR).person
    enrolled(person)
    doors.operate(staff, person, "reset_second_factor", reason="Came in person")
    assert second_factor.authenticator(person) is None
    assert (
        "second member of staff"
        in doors.operate(staff, staff.person, "reset_second_factor", reason="Me").text
    )


def test_staff_see_only_the_screens_of_their_roles(market):
    client = doors.browser(cast.staff(StaffRole.REGISTRATION))
    assert client.get("/admin/core/organisation/").status_code == 200
    assert client.get("/admin/core/person/").status_code == 403
    assert client.get("/admin/rulebook/rulechange/propose/").status_code == 403


def test_the_admin_edits_no_row_by_itself(market):
    organisation = cast.applicant().tenant
    client, url = doors.browser(cast.staff()), f"/admin/core/organisation/{organisation.pk}"
    for route in (f"{url}/change/", f"{url}/delete/", "/admin/core/organisation/add/"):
        assert client.post(route, {"status": "active", "post": "yes"}).status_code == 403


def test_the_first_member_of_staff_comes_from_the_command_line(market, capsys):
    call_command("createstaff", "First@Centre.example")
    assert "/sign-in/reset/" in capsys.readouterr().out
    assert set(Person.objects.get(email="first@centre.example").staff_roles) == set(StaffRole)


def test_the_language_follows_the_browser_until_it_is_switched(market, client):
    assert "登录" in client.get("/").text
    assert "Sign in" in client.get("/", headers={"Accept-Language": "en-GB"}).text
    client.post("/language/", {"language": "en"})
    assert "Sign in" in client.get("/", headers={"Accept-Language": "zh-CN"}).text
