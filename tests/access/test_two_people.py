"""No member of staff, alone, can come to act as a second person."""

import random
import re
from contextlib import suppress

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, transaction

from apps.access.models import AccessRequest, Invitation
from apps.access.services import approvals, intent, members, people, relays, second_factor, tokens
from apps.core.actors import SYSTEM, Actor, Channel
from apps.core.models import AuditEntry, Person, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.notices.models import Message
from apps.notices.queries import inbox
from tests.support import cast, doors
from tests.support.cast import act
from tests.support.doors import operate, refused
from tests.support.races import together

NEW = {"name": "New", "email": "new@centre.example", "roles": ["settlement"]}


@pytest.fixture
def first(market):
    return cast.staff()


@pytest.fixture
def second(market):
    return cast.staff()


def latest():
    return AccessRequest.objects.latest("id")


def fresh(actor):
    return Person.objects.get(pk=actor.person.pk)


def test_new_staff_get_their_roles_and_their_link_only_from_a_second_administrator(first, second):
    page = doors.browser(first).get(operate(first, Person, "add_staff", **NEW)["Location"])
    assert "Nothing has changed yet" in page.text and second.person.name in page.text
    assert "/approve/" not in page.text
    assert "second member of staff" in operate(first, latest(), "approve").text
    assert operate(cast.staff(StaffRole.REGISTRATION), latest(), "approve").status_code == 404
    assert Person.objects.get(email=NEW["email"]).staff_roles == []
    assert not Message.objects.filter(recipient=NEW["email"]).exists()
    assert "await a second person" in doors.browser(second).get("/admin/").text

    assert operate(second, latest(), "approve").status_code == 302
    assert Person.objects.get(email=NEW["email"]).staff_roles == ["settlement"]
    assert "/sign-in/reset/" in Message.objects.get(recipient=NEW["email"]).text
    trail = AuditEntry.objects.filter(subject=f"access.accessrequest:{latest().pk}").order_by("id")
    assert [entry.person for entry in trail] == [first.person, second.person]
    assert "cannot be done now" in operate(second, latest(), "approve").text


def test_a_rejected_newcomer_can_be_asked_for_again(first, second):
    operate(first, Person, "add_staff", **NEW)
    operate(second, latest(), "reject", reason="Wrong role")
    assert (latest().status, latest().answer) == ("rejected", "Wrong role")
    operate(first, Person, "add_staff", **NEW | {"roles": ["risk"]})
    approvals.approve(second, latest())
    assert Person.objects.get(email=NEW["email"]).staff_roles == ["risk"]


def test_whoever_signed_up_under_a_future_colleagues_address_does_not_become_staff(first, second):
    squatter = cast.person()
    session = doors.browser(Actor(Channel.PAGE, squatter))
    approvals.approve(second, people.set_staff_roles(first, squatter, ["risk"]))
    squatter.refresh_from_db()
    assert not squatter.has_usable_password() and not second_factor.authenticator(squatter)
    assert "/admin/login/" in session.get("/admin/")["Location"]


def test_taking_away_is_at_once_and_giving_back_takes_two(first, second):
    third = cast.staff(StaffRole.RISK, StaffRole.TRADING)
    doors.browser(third)
    operate(first, third.person, "set_roles", roles=["risk"])
    operate(first, third.person, "block", reason="Lost phone")
    assert (fresh(third).staff_roles, fresh(third).is_active) == (["risk"], False)

    for operation, data, is_done in [
        ("unblock", {"reason": "Found"}, lambda person: person.is_active),
        ("set_roles", {"roles": ["trading"]}, lambda person: person.staff_roles != ["risk"]),
        ("reset_second_factor", {"reason": "Lost"}, lambda p: not second_factor.authenticator(p)),
    ]:
        operate(first, third.person, operation, **data)
        assert not is_done(fresh(third))
        operate(second, latest(), "approve")
        assert is_done(fresh(third))


@pytest.mark.parametrize("event", ["time", "asker blocked", "asker demoted", "roles taken"])
def test_a_request_that_events_overtook_cannot_be_approved(first, second, travel, run_due, event):
    third = cast.staff(StaffRole.RISK)
    asked = people.set_staff_roles(first, third.person, ["risk", "system"])
    if event == "time":
        travel("2026-03-13 10:00")
    elif event == "asker blocked":
        people.set_active(second, first.person, False, "Left")
    elif event == "asker demoted":
        people.set_staff_roles(second, first.person, ["risk"])
    else:
        people.set_staff_roles(second, third.person, [])
    with refused("wrong_state", "Lapsed"):
        approvals.approve(second, asked)
    assert "system" not in fresh(third).staff_roles
    travel("2026-03-13 10:00")
    run_due()
    assert latest().status == "lapsed"


def test_the_database_refuses_an_approval_by_whoever_asked(first):
    people.add_staff(first, **NEW)
    with pytest.raises(IntegrityError, match="two_people"), transaction.atomic():
        AccessRequest.objects.update(status="approved", decided_by=first.person)


@pytest.mark.django_db(transaction=True)
def test_two_administrators_cannot_block_each_other_at_once(first, second):
    together(
        lambda: act(first, people.set_active, fresh(second), False, "Race"),
        lambda: act(second, people.set_active, fresh(first), False, "Race"),
    )
    assert [fresh(each).is_active for each in (first, second)].count(True) == 1


def test_an_organisations_new_administrator_takes_two_clerks(first):
    organisation, clerk = cast.participant().tenant, cast.staff(StaffRole.REGISTRATION)
    operate(clerk, organisation, "invite", email="boss@test.example")
    assert not Invitation.objects.exists()
    assert operate(cast.staff(StaffRole.SYSTEM), latest(), "approve").status_code == 404
    operate(first, latest(), "approve")
    link = Message.objects.get(recipient="boss@test.example").text.split()[-1]
    assert members.open_invitation(link.split("/")[-2]).roles == ["admin"]


def secrets_in_the_outbox(owner, colleague):
    people.request_password_reset(colleague.person.email)
    act(owner, members.invite, "guest@test.example", ["signatory"])
    act(owner, intent.send_code, "seal", Phrase("sealing"))
    pattern = r"(?<=/)[\w-]{30,}|\b\d{6}\b"
    return {each: re.search(pattern, each.text)[0] for each in Message.objects.all()}


def test_no_screen_of_the_outbox_shows_a_link_or_a_code(first, second):
    client, found = doors.browser(first), secrets_in_the_outbox(cast.participant(), second)
    assert len(found) == 3
    for message, secret in found.items():
        asked = relays.ask(first, message, "Phoned")
        for url in ("", f"{message.pk}/change/", f"{message.pk}/relay/"):
            page = client.get(f"/admin/notices/message/{url}")
            assert page.status_code == 200 and secret not in page.text
        assert secret not in client.get(asked.get_absolute_url()).text
        assert secret not in operate(first, asked, "read").text


def test_a_relay_takes_two_is_read_once_and_is_told_to_the_owner(first, second):
    owner = cast.participant()
    message, code = secrets_in_the_outbox(owner, second).popitem()
    operate(first, message, "relay", reason="At the counter with an ID card")
    operate(second, latest(), "approve")
    assert code not in operate(second, latest(), "read").text
    assert code in operate(first, latest(), "read").text
    assert code not in operate(first, latest(), "read").text

    told = f"{first.person} of the centre read a message to {owner.person.phone}"
    assert told in str(inbox(owner).latest("id").text)
    assert told in str(AuditEntry.objects.latest("id").action)
    assert act(owner, intent.prove, "seal", code) == "outbox"


def test_only_a_live_undelivered_message_is_relayed(first, second, travel):
    link, invitation, code = secrets_in_the_outbox(cast.participant(), second)
    asked = [relays.ask(first, each, "Phoned") for each in (invitation, code)]
    for each in asked:
        approvals.approve(second, each)
    Message.objects.filter(pk=link.pk).update(status="sent")
    with refused("nothing_to_relay"):
        relays.ask(first, link, "Curious")
    travel("2026-03-10 10:05")
    with refused("nothing_to_relay"):
        relays.read(first, asked[1])
    travel("2026-03-10 11:00")
    with refused("wrong_state"):
        relays.read(first, asked[0])


@pytest.mark.parametrize("seed", range(2))
def test_no_sequence_of_one_administrators_acts_gains_anything(first, seed):
    chance, others = random.Random(seed), [cast.staff(StaffRole.SYSTEM) for _ in range(3)]
    user = cast.participant()
    for each in others:
        doors.browser(each)
    secrets_in_the_outbox(user, others[0])

    def anyone():
        return chance.choice(list(Person.objects.order_by("id")))

    def roles():
        return chance.sample(StaffRole.values, chance.randrange(3))

    def any_request():
        return chance.choice([*AccessRequest.objects.order_by("id")])

    def standing():
        staff = Person.objects.filter(is_active=True).exclude(staff_roles=[])
        assert all(second_factor.authenticator(each) for each in staff.exclude(pk=first.person.pk))
        return {(each.pk, role) for each in staff for role in each.staff_roles}

    people.add_staff(first, **NEW)
    acts = [
        lambda: people.add_staff(first, f"n{chance.randrange(5)}@centre.example", "N", roles()),
        lambda: people.set_staff_roles(first, anyone(), roles()),
        lambda: people.set_active(first, anyone(), chance.random() < 0.7, "Why"),
        lambda: second_factor.reset(first, anyone(), "Why"),
        lambda: members.invite_administrator(first, user.tenant, "me@test.example"),
        lambda: relays.ask(first, chance.choice([*Message.objects.order_by("id")]), "Why"),
        lambda: approvals.approve(first, any_request()),
        lambda: pytest.fail(relays.read(first, any_request()).text),
    ]
    for _ in range(60):
        before = standing()
        with suppress(Refusal):
            chance.choice(acts)()
        assert standing() <= before
    assert not Invitation.objects.filter(email="me@test.example").exists()
    assert AccessRequest.objects.count() > 10


def test_the_shell_restores_a_colleague_whom_one_administrator_shut_out(first, second, capsys):
    token, email = act(second, tokens.create_token, "Script"), second.person.email
    people.set_active(first, second.person, False, "Coup")
    people.set_staff_roles(first, second.person, [])
    assert (
        "nobody else holds"
        in doors.browser(first).get(operate(first, Person, "add_staff", **NEW)["Location"]).text
    )
    with pytest.raises(CommandError):
        call_command("createstaff", email, "--recover")
    call_command("createstaff", email, "--recover", "--roles", "system")
    assert "/sign-in/reset/" in capsys.readouterr().out
    assert (fresh(second).is_active, fresh(second).staff_roles) == (True, ["system"])
    assert tokens.actor_for(token).person is None

    call_command("createstaff", first.person.email, "--recover")
    assert len(fresh(first).staff_roles) == len(StaffRole)
    assert people.add_staff(SYSTEM, "third@centre.example", "Third", ["risk"]).is_staff


def invited_by_the_centre(clerk, colleague, organisation, email):
    operate(clerk, organisation, "invite", email=email)
    operate(colleague, latest(), "approve")
    return Message.objects.filter(recipient=email).latest("id").text.split()[-1]


def test_the_centre_can_make_a_remaining_member_the_administrator(first, second):
    lost = cast.participant()
    heir = cast.colleague(lost, "operator")
    with refused(match="already a member"):
        act(lost, members.invite, heir.person.email, ["admin"])
    assert "already a member" in operate(first, lost.tenant, "invite", email=lost.person.email).text
    link = invited_by_the_centre(first, second, lost.tenant, heir.person.email)
    assert doors.browser(heir).post(link).status_code == 302
    assert set(heir.person.memberships.get().roles) == {"admin", "operator"}


@pytest.mark.parametrize("fall", ["blocked", "demoted"])
def test_the_centres_invitation_falls_with_the_clerk_who_asked(first, second, fall):
    link = invited_by_the_centre(first, second, cast.participant().tenant, "boss@test.example")
    assert doors.browser().get(link).status_code == 200
    for restored in (False, True):
        if fall == "blocked":
            people.set_active(SYSTEM, first.person, restored, "Why")
        else:
            people.set_staff_roles(SYSTEM, first.person, StaffRole.values if restored else ["risk"])
        assert "expired or was used" in doors.browser().get(link).text


def test_the_second_of_two_administrators_is_not_named_to_approve_their_own_reset(first, second):
    operate(first, second.person, "reset_second_factor", reason="Lost the phone")
    assert "dianshi createstaff" in doors.browser(first).get(latest().get_absolute_url()).text


def test_no_list_can_be_filtered_by_a_password_hash(first):
    client, query = doors.browser(first), {"password__startswith": first.person.password[:5]}
    for url in ("/admin/core/person/", "/admin/core/person/spreadsheet/"):
        assert client.get(url, query).status_code == 400


def test_after_the_shells_recovery_only_its_link_lets_in_and_at_once(first, capsys):
    def sign_in(password):
        given = {"username": first.person.email, "password": password}
        return doors.browser().post("/sign-in/", given).status_code

    call_command("createstaff", first.person.email, "--recover")
    assert [sign_in(cast.PASSWORD) for _ in range(5)] == [200, 200, 200, 200, 429]
    client, new = doors.browser(), "another long phrase"
    form = client.get(capsys.readouterr().out.split()[-1])["Location"]
    client.post(form, {"new_password1": new, "new_password2": new})
    assert sign_in(new) == 302


def test_a_slip_in_adding_staff_is_told_with_the_way_forward(first):
    taken = first.person.email
    for line, advice in [
        ([taken], "use --recover"),
        (["typo@centre.example", "--recover"], "Check the address"),
        ([cast.person().email, "--recover"], "with --roles"),
        (["new@centre.example", "--name", "n" * 101], "100"),
    ]:
        with pytest.raises(CommandError, match=advice):
            call_command("createstaff", *line)
    assert "roles instead" in operate(first, Person, "add_staff", **NEW | {"email": taken}).text
