from dataclasses import replace

import pytest
from django.core.files.base import ContentFile
from django.db import connection

from apps.core.actors import SYSTEM, Actor, Channel
from apps.core.models import Kind, Organisation, Person, StaffRole
from apps.participants.models import Account
from apps.participants.services import assets, registration
from apps.portal.demo import inventions
from tests.support import cast, doors
from tests.support.cast import act
from tests.support.doors import refused

pytestmark = pytest.mark.usefixtures("market")


def filled_in(kind, **changed):
    application = inventions.application(kind, "Applicant", 7, "ABCD")
    data = {key: value for key, value in vars(application).items() if value}
    data |= {"business_scope": "Power", "shareholders": "Owners"}
    data |= {f"account-{key}": value for key, value in cast.account_details().items()}
    person = {
        "email": "a@test.example",
        "name": "A",
        "phone": "14000000007",
        "password": cast.PASSWORD,
    }
    return data | {f"person-{key}": value for key, value in person.items()} | changed


@pytest.mark.parametrize("kind", Kind)
def test_every_kind_registers_in_the_browser_and_is_approved_in_the_admin(kind, travel, run_due):
    assert doors.browser().post(f"/register/{kind}/", filled_in(kind)).status_code == 302
    organisation = Organisation.objects.get()
    doors.operate(cast.staff(StaffRole.REGISTRATION), organisation, "approve")

    if kind == Kind.RETAILER:
        travel("2026-04-09 23:59")
        run_due()
        assert Organisation.objects.get().status == "on_notice"
        travel("2026-04-10 00:00")
        run_due()
    assert Organisation.objects.get().status == "active"
    is_consumer = kind in (Kind.RETAIL_USER, Kind.WHOLESALE_USER, Kind.STORAGE)
    assert organisation.accounts.filter(status="active").exists() == is_consumer
    assert organisation.units.exists() == (
        kind in (Kind.RETAILER, Kind.WHOLESALE_USER, Kind.STORAGE)
    )


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        (
            {"credit_code": inventions.credit_code(7)[:-2] + "80"},
            "not a unified social credit code",
        ),
        ({"id_number": inventions.id_number(7)[:-2] + "80"}, "not an ID number"),
        ({"contact_phone": "12345"}, "Give a mobile number"),
        ({"renewable_undertaking": ""}, "required"),
        ({"account-number": "3.7E+12"}, "digits, letters or hyphens"),
        ({"person-password": "12345"}, "too short"),
        ({"licence": ContentFile(b"MZ", "licence.pdf")}, "not a whole PDF"),
    ],
)
def test_a_bad_application_names_the_cause_and_leaves_nothing(changed, cause):
    assert (
        cause
        in doors.browser()
        .post("/register/retail_user/", filled_in(Kind.RETAIL_USER, **changed))
        .text
    )
    assert not Organisation.objects.exists()
    assert not Person.objects.exists()


def test_an_id_number_is_encrypted_at_rest_and_masked_on_screen():
    actor = cast.applicant()
    number = actor.tenant.registration.id_number
    with connection.cursor() as cursor:
        cursor.execute("SELECT r::text FROM participants_registration r")
        assert number not in cursor.fetchone()[0]
    for page in (
        doors.browser(actor).get("/organisation/"),
        doors.api(actor).get("/api/v1/registrations/"),
        doors.browser(cast.staff()).get(f"/admin/core/organisation/{actor.tenant.pk}/change/"),
    ):
        assert number not in page.text
        assert f"***{number[-4:]}" in page.text


def test_a_code_registers_once_per_kind_and_a_phone_once():
    person = Actor(Channel.PAGE, cast.person())
    first = inventions.application(Kind.RETAILER, "Both", 1)
    act(person, registration.apply, Kind.GENERATOR, first)
    other_phone = replace(first, contact_phone=inventions.phone(2))
    with refused("already_registered"):
        act(person, registration.apply, Kind.GENERATOR, other_phone)
    with refused("phone_taken"):
        act(person, registration.apply, Kind.RETAILER, first)
    assert (
        act(person, registration.apply, Kind.RETAILER, other_phone).organisation.kind == "retailer"
    )


def test_a_dismissed_application_frees_its_code_and_phone():
    application = inventions.application(Kind.RETAIL_USER, "Impostor", 1)
    impostor = registration.apply(Actor(Channel.PAGE, cast.person()), Kind.RETAIL_USER, application)
    registration.dismiss(SYSTEM, impostor.organisation, "Not theirs")
    assert registration.apply(Actor(Channel.PAGE, cast.person()), Kind.RETAIL_USER, application).pk


def test_a_returned_application_is_corrected_and_sent_again():
    actor = cast.applicant()
    doors.operate(cast.staff(), actor.tenant, "send_back", reason="The scan is blurred")
    client = doors.browser(actor)
    assert "The scan is blurred" in client.get("/").text
    with refused("wrong_state"):
        registration.approve(SYSTEM, actor.tenant)

    client.post(
        "/organisation/application/", filled_in(Kind.RETAIL_USER, name="Corrected", licence="")
    )
    assert Organisation.objects.values_list("name", "status").get() == ("Corrected", "applied")


def test_an_applicant_cannot_act_in_the_market():
    with refused("forbidden", "not in force"):
        cast.applicant(Kind.RETAILER).require(Kind.RETAILER)


def test_an_account_number_has_one_holder_and_applying_does_not_reveal_who():
    taken = cast.account(cast.participant())
    claim = doors.api(cast.participant()).post(
        "/api/v1/accounts/", cast.account_details(number=taken.number)
    )
    assert (claim.status_code, claim.json()["status"]) == (201, "pending")
    with refused("number_taken"):
        assets.approve(SYSTEM, Account.objects.get(status="pending"))


def test_an_approved_account_cannot_be_edited_round_review():
    user = cast.participant()
    response = doors.api(user).put(
        f"/api/v1/accounts/{cast.account(user).pk}/", cast.account_details()
    )
    assert response.json()["code"] == "wrong_state"


def test_only_one_companys_units_share_a_meter():
    generator = cast.participant(Kind.GENERATOR)
    assert {cast.unit(generator, meter="M1").meter for _ in range(2)} == {"M1"}
    with refused("number_taken"):
        cast.unit(cast.participant(Kind.GENERATOR), meter="M1")


def test_staff_list_holders_that_match_neither_name():
    user = cast.participant()
    cast.account(user, holder=user.tenant.name)
    odd = cast.account(user, holder="Somebody else")
    listed = doors.browser(cast.staff()).get("/admin/participants/account/?holder=differs")
    assert list(listed.context["cl"].result_list) == [odd]


def test_a_share_opens_an_account_to_one_company_until_it_is_withdrawn():
    user, company = cast.participant(), cast.participant(Kind.RETAILER)
    account = cast.account(user)
    url, owner = f"/api/v1/accounts/{account.pk}/", doors.api(user)
    share = owner.post(
        "/api/v1/load-shares/", {"account": account.pk, "retailer": company.tenant.pk}
    ).json()
    assert doors.api(company).get(url).status_code == 200
    assert doors.api(cast.participant(Kind.RETAILER)).get(url).status_code == 404
    owner.delete(f"/api/v1/load-shares/{share['id']}/")
    assert doors.api(company).get(url).status_code == 404
