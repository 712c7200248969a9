import pytest
from django.urls import reverse

from apps.core.models import Kind, Role
from apps.lifecycle.models import AgencyAgreement
from apps.lifecycle.services import agreements
from apps.participants.models import Account, Binding
from apps.portal.demo.inventions import scan
from apps.retail.services import negotiation
from apps.retail.supply import supplies
from tests.support import cast, retail
from tests.support.cast import act
from tests.support.doors import api, browser, operate, refused
from tests.support.lifecycle import APRIL, JUNE, MARCH, MAY, told


@pytest.fixture
def file(company, account, package):
    def filed(by=company, **details):
        usual = {"account_number": account.number, "holder": "Holder", "package": package}
        usual |= {"start": APRIL, "months": 2, "paper": scan(), "both_seals": True}
        return act(by, agreements.file, **usual | details)

    return filed


def test_an_approved_agreement_is_billable_and_capped(company, user, account, package, staff):
    data = {"account_number": account.number, "holder": "Holder", "start": "2026-04", "months": 2}
    data |= {"paper": scan(), "both_seals": "on", "cap": ""}
    browser(company).post(f"{reverse('lifecycle:file_agreement')}?package={package.code}", data)
    agreement = AgencyAgreement.objects.get()
    assert "If you did not seal it" in told(user)
    with company.scope():
        assert not Account.objects.exists()

    operate(staff, agreement, "approve", checked="on")
    assert Binding.objects.get().months == [APRIL, MAY]
    caps = [[each.terms.declaration.cap for each in supplies(m)] for m in (APRIL, MAY, JUNE)]
    assert caps == [[True], [True], []]
    agreement.refresh_from_db()
    assert "sealed on paper" in browser(user).get(agreement.contract.get_absolute_url()).text


def test_the_api_has_no_way_round_the_cap(company, account, package):
    def post(**extra):
        data = {"account_number": account.number, "holder": "Holder", "start": "2026-04"}
        data |= {"months": 1, "package": package.pk, "paper": scan(), "both_seals": True}
        return api(company).post("/api/v1/agency-agreements/", data | extra, format="multipart")

    assert (post(cap=False).status_code, post().status_code) == (400, 201)


def test_what_cannot_be_filed(file, company, user, account):
    talks = act(user, negotiation.invite, account, company.tenant, APRIL, 2)
    act(company, negotiation.offer, talks, retail.design())
    talks.refresh_from_db()
    for code, details in [
        ("seals", {"both_seals": False}),
        ("package_needed", {"package": None}),
        ("not_on_offer", {"package": retail.package(cast.participant(Kind.RETAILER))}),
        ("not_on_offer", {"package": talks.offer}),
        ("past_cut_off", {"start": MARCH}),
        ("bad_term", {"months": 13}),
        ("forbidden", {"by": cast.colleague(company, Role.OPERATOR)}),
    ]:
        with refused(code):
            file(**details)
    file()
    with refused("agreement_open"):
        file()


def test_a_wrong_name_reads_like_an_unknown_number(file):
    with refused("no_such_account") as wrong_name:
        file(holder="Somebody else")
    with refused("no_such_account") as unknown:
        file(account_number="404404")
    assert str(wrong_name.value) == str(unknown.value)


def test_approval_checks_again(file, user, account, package, staff, travel):
    agreement = file()
    retail.sealed(user, account, package, MAY)
    with refused("already_bound"):
        act(staff, agreements.approve, agreement)
    act(staff, agreements.reject, agreement, "Overlaps")
    late = file(months=1)
    travel("2026-04-01 00:00")
    with refused("past_cut_off"):
        act(staff, agreements.approve, late)
    assert Binding.objects.count() == 1


def test_the_user_can_deny_it(file, user, staff):
    agreement = file()
    answer = api(user).post(f"/api/v1/agency-agreements/{agreement.pk}/withdraw/")
    assert answer.json()["status"] == "disowned"
    with refused("wrong_state"):
        act(staff, agreements.approve, agreement)


def test_a_rulebook_may_leave_the_package_out(file, staff):
    cast.set_rule("lifecycle.agreement_needs_package", "off")
    act(staff, agreements.approve, file(package=None))
    assert Binding.objects.get().months == [APRIL, MAY]
    assert supplies(APRIL) == []
