import pytest
from rest_framework.test import APIClient

from apps.access.models import ApiToken
from apps.access.services import members, people, tokens
from apps.core.actors import SYSTEM
from apps.core.models import Kind, Membership, Role
from tests.support import cast, doors
from tests.support.cast import act
from tests.support.doors import refused

NEWCOMER = {"name": "New", "phone": "１４０ 0000 0001", "password": cast.PASSWORD}


@pytest.fixture
def admin(market):
    return cast.participant()


def status_with(secret):
    return (
        APIClient()
        .get("/api/v1/accounts/", headers={"Authorization": f"Token {secret}"})
        .status_code
    )


def test_an_invitation_makes_a_member_once(admin):
    link = act(admin, members.invite, "New@test.example", [Role.OPERATOR])
    assert admin.tenant.name in doors.browser().post(link, NEWCOMER, follow=True).text

    joined = Membership.objects.get(person__email="new@test.example")
    assert (joined.roles, joined.person.phone) == (["operator"], "14000000001")
    assert "expired or was used" in doors.browser().post(link, NEWCOMER).text


def test_an_invitation_is_for_one_address_and_expires(admin, travel):
    link = act(admin, members.invite, "new@test.example", [Role.VIEWER])
    assert "is for new@test.example" in doors.browser(cast.participant()).post(link).text
    travel("2026-03-17 10:00")
    assert doors.browser().get(link).status_code == 400


def test_one_person_switches_between_organisations(admin):
    other = cast.participant()
    theirs = cast.account(other)
    client = doors.browser(admin)
    client.post(act(other, members.invite, admin.person.email, [Role.VIEWER]))
    assert client.get(theirs.get_absolute_url()).status_code == 200

    client.post("/me/organisation/", {"organisation": admin.tenant.pk})
    assert client.get(theirs.get_absolute_url()).status_code == 404
    client.post("/me/organisation/", {"organisation": cast.participant().tenant.pk})
    assert client.get("/").context["request"].actor.organisation == admin.tenant


def test_only_an_administrator_runs_people_and_the_last_one_stays(admin):
    with refused("forbidden"):
        act(cast.colleague(admin, Role.OPERATOR), members.invite, "x@test.example", [Role.ADMIN])
    own = Membership.objects.get(person=admin.person)
    with refused(match="needs an administrator"):
        act(admin, members.set_roles, own, [Role.VIEWER])
    with refused(match="needs an administrator"):
        act(admin, members.remove, own)


def test_staff_cannot_belong_to_a_participant(admin):
    with refused(match="cannot also belong"):
        members.add_member(admin.tenant, cast.staff().person, [Role.VIEWER])
    with refused(match="cannot also belong"):
        people.set_staff_roles(SYSTEM, admin.person, ["risk"])


@pytest.mark.parametrize("ending", ["revoked", "removed", "blocked"])
def test_a_token_stops_working(admin, ending):
    maker = cast.colleague(admin, Role.ADMIN)
    secret = act(maker, tokens.create_token, "ERP", [Role.VIEWER])
    assert status_with(secret) == 200
    token = ApiToken.objects.get()
    assert secret not in token.digest

    if ending == "revoked":
        doors.api(admin).delete(f"/api/v1/tokens/{token.pk}/")
    elif ending == "removed":
        act(admin, members.remove, Membership.objects.get(person=maker.person))
    else:
        people.set_active(SYSTEM, maker.person, False, "left")
    assert status_with(secret) == 401


def test_a_token_never_has_more_than_its_maker(admin):
    maker = cast.colleague(admin, Role.ADMIN)
    with refused(match="cannot pass on"):
        act(maker, tokens.create_token, "ERP", [Role.SIGNATORY])
    secret = act(maker, tokens.create_token, "ERP", [Role.OPERATOR])
    assert tokens.actor_for(secret).can_operate

    act(admin, members.set_roles, Membership.objects.get(person=maker.person), [Role.VIEWER])
    assert not tokens.actor_for(secret).can_operate


def test_a_session_does_not_open_the_api_nor_a_token_the_pages(admin):
    assert doors.browser(admin).get("/api/v1/accounts/").status_code == 401
    assert doors.api(admin).get("/organisation/").status_code == 302


def test_the_regulator_reads_every_trail_and_a_participant_its_own(admin):
    regulator = cast.participant(Kind.REGULATOR)

    def chains(actor):
        return {
            row["chain"] for row in doors.api(actor).get("/api/v1/audit-trail/").json()["results"]
        }

    assert chains(admin) == {f"organisation:{admin.tenant.pk}"}
    assert chains(regulator) > chains(admin)
