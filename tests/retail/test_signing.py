from contextlib import nullcontext
from datetime import date, timedelta
from io import BytesIO

import pytest
from django.core.files.base import ContentFile
from django.db import DatabaseError, IntegrityError, transaction
from django.urls import reverse
from pypdf import PdfReader

from apps.access.services import intent
from apps.core.models import Kind, Role
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.participants.models import Binding
from apps.participants.parameters import ONE_COMPANY_A_YEAR
from apps.participants.services import agency, suspensions
from apps.portal.demo.inventions import scan
from apps.retail import parameters
from apps.retail.models import AcknowledgementText, RetailContract
from apps.retail.services import choosing, packages, papers, sealing
from apps.retail.supply import supplies
from tests.support import cast, doors, races, retail
from tests.support.cast import act
from tests.support.doors import refused

APRIL, MAY = date(2026, 4, 1), date(2026, 5, 1)


def fresh_code(user, contract):
    """A valid code, got past the check that would refuse to send one."""
    intent.send_code(user, f"seal:{contract.pk}:", Phrase("a test"))
    return retail.last_code(user)


def by_page(user, contract):
    url = reverse("retail:seal", args=[contract.pk])
    return doors.browser(user).post(url, {"code": fresh_code(user, contract)})


def by_api(user, contract):
    url = f"/api/v1/retail-contracts/{contract.pk}/seal/"
    return doors.api(user).post(url, {"code": fresh_code(user, contract)})


def by_admin(user, contract):
    code = fresh_code(user, contract)
    return doors.operate(cast.staff(), contract, "seal", email=user.person.email, code=code)


def test_a_capped_choice_is_sealed_at_once_and_binds_the_account(user, account, package):
    contract = retail.sealed(user, account, package, APRIL, 3)

    assert (contract.number, contract.cap, contract.stage) == ("LS2026-000001", True, "not_started")
    assert [each.month.month for each in contract.months.order_by("month")] == [4, 5, 6]
    binding = Binding.objects.get()
    assert (binding.retailer, binding.start, binding.end) == (
        package.retailer,
        APRIL,
        date(2026, 7, 1),
    )
    seal = contract.seals.get()
    assert (seal.proof, seal.face_checked) == ("outbox", False)


@pytest.mark.parametrize("door", [by_page, by_api, by_admin])
def test_no_door_seals_during_cooling_off_or_without_the_form(user, account, package, travel, door):
    contract = retail.chosen(user, account, package, cap=False)

    travel("2026-03-12 09:59:59")
    assert "cooling-off lasts until 2026-03-12 10:00:00" in door(user, contract).content.decode()
    travel("2026-03-12 10:00:00")
    assert "acknowledgement must be uploaded" in door(user, contract).content.decode()
    assert not Binding.objects.exists()

    act(user, choosing.upload_acknowledgement, contract, scan())
    door(user, contract)
    contract.refresh_from_db()
    assert contract.status == "filed"


def test_the_database_refuses_filing_without_the_form(user, account, package):
    retail.chosen(user, account, package, cap=False)
    with pytest.raises(IntegrityError, match="filed_only_after_cooling_off"), transaction.atomic():
        RetailContract.objects.update(status="filed")


def test_the_form_cannot_be_had_or_uploaded_early(user, account, package, travel):
    contract = retail.chosen(user, account, package, cap=False)
    travel("2026-03-12 09:59:59")
    with refused("cooling_off"):
        act(user, papers.acknowledgement_form, contract)
    with refused("cooling_off"):
        act(user, choosing.upload_acknowledgement, contract, scan())


def test_an_upload_is_judged_by_its_content(user, account, package, travel):
    contract = retail.chosen(user, account, package, cap=False)
    travel("2026-03-13 10:00")
    with refused("file_type"):
        act(user, choosing.upload_acknowledgement, contract, ContentFile(b"<html>", "form.pdf"))
    assert RetailContract.objects.get().stage == "form_needed"


def test_choosing_again_starts_afresh(user, account, package, travel):
    first = retail.chosen(user, account, package, cap=False)
    travel("2026-03-13 10:00")
    act(user, choosing.upload_acknowledgement, first, scan())

    second = retail.chosen(user, account, package, cap=False)
    assert second.cooling_ends_at - second.chosen_at == timedelta(hours=48)
    assert second.acknowledgement is None
    with refused("wrong_state"):
        retail.seal(user, first)

    assert retail.chosen(user, account, package).stage == "sealing"


def test_cooling_off_past_the_cut_off_is_foretold_and_moves_the_start(
    user, account, package, travel
):
    travel("2026-03-24 09:00")
    page = doors.browser(user).get(reverse("retail:choose", args=[package.pk]))
    assert "the start would move to May 2026" in page.content.decode()

    assert retail.chosen(user, account, package, APRIL, 9).start == APRIL
    moved = retail.chosen(user, account, package, APRIL, 9, cap=False)
    assert (moved.start, moved.end) == (MAY, date(2027, 1, 1))


def test_the_cut_off_is_judged_when_sealing(user, account, package, travel, run_due):
    contract = retail.chosen(user, account, package)
    travel("2026-03-26 00:00")
    with refused("past_cut_off", "sealed by 2026-03-25"):
        retail.seal(user, contract)
    run_due()
    assert RetailContract.objects.get().status == "abandoned"


@pytest.mark.parametrize(
    ("start", "months", "code"),
    [
        (date(2026, 3, 1), 1, "past_cut_off"),
        (APRIL, 10, "bad_term"),
        (date(2027, 1, 1), 13, "bad_term"),
    ],
)
def test_a_term_starts_later_and_stays_in_one_year(user, account, package, start, months, code):
    with refused(code):
        retail.chosen(user, account, package, start, months)


def test_the_rulebook_can_allow_terms_across_years(user, account, company):
    cast.set_rule(parameters.MULTI_YEAR, "on")
    long = retail.package(company, conditions={"longest_term": 36})
    assert retail.sealed(user, account, long, APRIL, 30).months.count() == 30


def test_only_a_signatory_with_a_fresh_code_for_this_contract_seals(user, account, package, travel):
    contract = retail.chosen(user, account, package)
    with refused("forbidden", "Signatory"):
        act(cast.colleague(user, Role.ADMIN), sealing.send_code, contract)

    other = retail.chosen(user, cast.account(user), package)
    act(user, sealing.send_code, other)
    with refused("wrong_code"):
        act(user, sealing.seal, contract, retail.last_code(user))

    travel("2026-03-10 10:05")
    with refused("wrong_code"):
        act(user, sealing.seal, other, retail.last_code(user))


def test_five_wrong_guesses_kill_a_code(user, account, package):
    contract = retail.chosen(user, account, package)
    act(user, sealing.send_code, contract)
    client, url = doors.api(user), f"/api/v1/retail-contracts/{contract.pk}/seal/"
    for attempt in range(5):
        client.post(url, {"code": "wrong"}, headers={"Idempotency-Key": str(attempt)})
    assert client.post(url, {"code": retail.last_code(user)}).json()["code"] == "wrong_code"


def test_eligibility_is_enforced(user, account, company):
    large = retail.package(company, conditions={"eligibility": {"least_yearly_mwh": "1200.001"}})
    with refused("not_eligible", "use last year"):
        retail.chosen(user, account, large)
    exact = retail.package(company, conditions={"eligibility": {"least_yearly_mwh": "1200"}})
    assert retail.chosen(user, account, exact).pk


def test_a_withdrawn_package_cannot_be_sealed_but_its_contracts_run_on(
    user, account, package, company
):
    running = retail.sealed(user, account, package)
    waiting = retail.chosen(user, account, package, MAY)
    act(company, packages.withdraw, package)
    with refused("not_on_offer"):
        retail.seal(user, waiting)
    assert (
        doors.api(user).get(f"/api/v1/retail-contracts/{running.pk}/").json()["stage"]
        == "not_started"
    )


def test_a_suspended_company_takes_no_customers_and_keeps_its_reason(user, account, package):
    suspensions.suspend(
        package.retailer_id, suspensions.Activity.SIGNING, "test", Phrase("arrears"), "SD-SPOT 10"
    )
    with refused("counterparty_suspended") as caught:
        retail.chosen(user, account, package)
    assert "arrears" not in str(caught.value)


def test_a_month_cannot_be_bound_twice(user, account, package):
    retail.sealed(user, account, package, APRIL, 2)
    rival = retail.package(cast.participant(Kind.RETAILER))
    with refused("already_bound", "2026-05"):
        retail.chosen(user, account, rival, MAY)
    with pytest.raises(IntegrityError, match="one_binding_per_account_month"), transaction.atomic():
        Binding.objects.create(
            account=account,
            user=user.tenant,
            retailer=rival.retailer,
            start=MAY,
            end=date(2026, 8, 1),
        )
    assert retail.sealed(user, account, rival, date(2026, 6, 1)).binding


def test_one_company_a_year_is_a_switch(user, account, package):
    cast.set_rule(ONE_COMPANY_A_YEAR, "on")
    retail.sealed(user, account, package, APRIL)
    rival = retail.package(cast.participant(Kind.RETAILER))
    with refused("one_company_a_year"):
        retail.chosen(user, account, rival, MAY)
    assert retail.chosen(user, account, rival, date(2027, 1, 1)).pk


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("locks", [True, False])
def test_two_bindings_at_once_never_both_stand(user, account, company, locks):
    def bind():
        with user.scope():
            return agency.bind(type(account).objects.get(), company.tenant.pk, APRIL, MAY, "race")

    with nullcontext() if locks else races.locks_off(), races.meeting_after(agency, "require_free"):
        results = races.together(bind, bind)

    (loser,) = [each for each in results if isinstance(each, Exception)]
    assert Binding.objects.count() == 1
    # Without the lock both pass the check, and only the database stops the second.
    assert isinstance(loser, Refusal if locks else DatabaseError)


def test_a_filed_contract_is_frozen(user, account, package):
    contract = retail.sealed(user, account, package)
    for change in (lambda rows: rows.update(cap=False), lambda rows: rows.update(status="chosen")):
        with pytest.raises(IntegrityError, match="immutable"), transaction.atomic():
            change(RetailContract.objects.filter(pk=contract.pk))


def test_the_contract_pdf_is_chinese_signed_kept_and_verifiable(user, account, package, company):
    contract = retail.sealed(user, account, package)
    url = f"/api/v1/retail-contracts/{contract.pk}/pdf/"
    pdf = doors.api(user).get(url).content

    reader = PdfReader(BytesIO(pdf))
    text = "".join(page.extract_text() for page in reader.pages)
    assert "电力零售交易合同" in text
    assert account.number in text
    assert doors.api(company).get(url).content == pdf
    checked = doors.api().post(
        "/api/v1/public/verifications/", {"file": ContentFile(pdf, "c.pdf")}, format="multipart"
    )
    assert checked.json()["number"] == contract.number


def test_the_form_is_prefilled_and_staff_can_replace_its_text(user, account, package, travel):
    contract = retail.chosen(user, account, package, cap=False)
    travel("2026-03-13 10:00")
    doors.operate(cast.staff(), AcknowledgementText, "replace", text="Official wording")
    pdf = (
        doors.browser(user).get(reverse("retail:acknowledgement_form", args=[contract.pk])).content
    )
    text = "".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages)
    assert user.tenant.registration.id_number in text
    assert "wording" in text


def test_pass_through_has_no_cap_and_no_cooling_off(user, account, package, company):
    running = retail.sealed(user, account, package, APRIL)
    cast.set_rule(parameters.PASS_THROUGH, "on", APRIL)
    with refused("no_margin_ceiling"):
        retail.chosen(user, account, package, MAY)
    sharing = retail.package(
        company, conditions={"profit_share": {"ceiling": "10", "user_share": "0.5"}}
    )

    contract = retail.sealed(user, account, sharing, MAY)
    assert (contract.cap, contract.cooling_ends_at) == (False, None)
    assert running.cap
    assert not supplies(APRIL)[0].terms.declaration.cap
    assert supplies(MAY)[0].profit_share.ceiling == 10_000


def test_the_api_walks_the_whole_path_and_a_repeat_acts_once(user, account, package):
    client = doors.api(user)
    body = {"account": account.pk, "package": package.pk, "start": "2026-04", "months": 2}
    first, again = (
        client.post("/api/v1/retail-contracts/", body, headers={"Idempotency-Key": "k"})
        for _ in "12"
    )
    assert (first.status_code, first.json()["cap"]) == (201, True)
    assert again.json() == first.json()
    url = f"/api/v1/retail-contracts/{RetailContract.objects.get().pk}/"

    client.post(f"{url}code/")
    assert client.post(f"{url}seal/", {"code": retail.last_code(user)}).json()["status"] == "filed"
    assert [each["month"] for each in client.get(f"{url}outlook/").json()["months"]] == [
        "2026-04",
        "2026-05",
    ]
