from contextlib import nullcontext
from datetime import date

import pytest
from django.urls import reverse

from apps.core.actors import SYSTEM
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.notices.models import Notice
from apps.participants.models import Binding
from apps.participants.services import suspensions
from apps.retail.models import RetailContract, Seal
from apps.retail.rules.bill import Bill
from apps.retail.services import changes, endings, negotiation, packages, sealing
from apps.retail.supply import record_settled, supplies
from tests.support import cast, doors, races, retail
from tests.support.cast import act
from tests.support.doors import refused

APRIL, MAY, JUNE, JULY = (date(2026, month, 1) for month in (4, 5, 6, 7))
FEE = {"ways_out": {"fee": {"rate": "0.02", "minimum": "1000", "maximum": "9000"}}}
TOTAL = {
    "method": "total",
    "per": "month",
    "over_tolerance": 0,
    "under_tolerance": 0,
    "over_price": 1,
    "under_price": 1,
}


def paid(yuan):
    return Bill(*[0] * 8, yuan * 100)


@pytest.fixture
def contract(user, account, package):
    return retail.sealed(user, account, package, APRIL, 9)


def test_termination_by_agreement_takes_effect_next_month(user, company, contract, travel):
    travel("2026-05-12 10:00")
    request = act(user, changes.ask, contract, "termination")
    with refused("forbidden"):
        act(user, changes.answer, request, accept=True)
    act(company, changes.answer, request, accept=True)

    contract.refresh_from_db()
    assert (contract.runs_until, contract.end, Binding.objects.get().end) == (
        JUNE,
        date(2027, 1, 1),
        JUNE,
    )
    assert (len(supplies(MAY)), supplies(JUNE)) == (1, [])


def test_a_way_out_that_the_package_lacks_is_refused(user, company, contract):
    with refused("no_way_out"):
        act(user, changes.ask, contract, "termination", way="at_will")


def test_only_the_user_leaves_at_will(user, account, company):
    free = retail.package(company, conditions={"ways_out": {"at_will": True}})
    contract = retail.sealed(user, account, free, APRIL, 9)
    with refused("no_way_out"):
        act(company, changes.ask, contract, "termination", way="at_will")
    act(user, changes.ask, contract, "termination", way="at_will")
    assert (RetailContract.objects.get().stage, supplies(APRIL)) == ("ended", [])


@pytest.mark.parametrize(
    ("today", "settled", "last_month", "fee"),
    [
        ("2026-03-11", {}, APRIL, "5000.00"),
        # 70,000 × 2% × 9 ÷ 2
        ("2026-06-15", {APRIL: 30_000, MAY: 40_000}, JUNE, "6300.00"),
        ("2026-05-15", {APRIL: 900_000}, MAY, "9000.00"),
    ],
)
def test_a_fee_is_billed_with_the_last_month(
    user, account, company, travel, today, settled, last_month, fee
):
    contract = retail.sealed(user, account, retail.package(company, conditions=FEE), APRIL, 9)
    for month, yuan in settled.items():
        record_settled(month, {account.pk: paid(yuan)})
    travel(f"{today} 10:00")
    act(user, changes.ask, contract, "termination", way="fee")

    assert contract.months.latest("month").month == last_month
    assert supplies(last_month)[0].termination_fee.amount.value == fee


def test_a_switch_ends_the_old_contract_only_when_the_new_one_is_sealed(
    user, account, company, contract, travel
):
    newcomer = cast.participant(Kind.RETAILER)
    rival = retail.package(newcomer)
    travel("2026-05-12 10:00")
    request = act(user, changes.ask, contract, "switch")
    with refused("already_bound"):
        retail.chosen(user, account, rival, JULY)
    act(company, changes.answer, request, accept=True)
    new = retail.chosen(user, account, rival, JULY, 6)
    assert supplies(JULY)[0].retailer_id == company.tenant.pk

    retail.seal(user, new)
    assert [supplies(month)[0].contract_id for month in (JUNE, JULY)] == [contract.pk, new.pk]
    assert contract.requests.get().status == "done"
    assert company.tenant.name not in doors.browser(newcomer).get(new.get_absolute_url()).text


def test_a_withdrawn_leave_stops_the_switch(user, account, company, contract):
    leave = act(company, changes.ask, contract, "switch")
    new = retail.chosen(user, account, retail.package(company), MAY)
    act(company, changes.withdraw, leave)
    with refused("no_leave"):
        retail.seal(user, new)


def test_a_withdrawn_package_is_renewed_only_with_the_companys_agreement(
    user, account, company, package
):
    contract = retail.sealed(user, account, package, APRIL)
    act(company, packages.withdraw, package)
    contract.package.refresh_from_db()
    request = act(user, changes.ask, contract, "renewal")
    with refused("not_on_offer"):
        retail.chosen(user, account, package, MAY)
    act(company, changes.answer, request, accept=True)
    assert retail.sealed(user, account, package, MAY).status == "filed"
    with refused("not_on_offer"):
        retail.chosen(user, account, package, JUNE)


@pytest.fixture
def assessed(user, account, company):
    package = retail.package(company, type="fixed", prices=[400] * 24, deviation=TOTAL)
    with refused("baselines"):
        retail.chosen(user, account, package)
    return retail.sealed(user, account, package, APRIL, 3, baselines=[100])


def test_baselines_change_only_for_months_that_have_not_begun(user, assessed, travel):
    travel("2026-04-30 23:59")
    with refused("bad_month"):
        act(user, changes.declare, assessed, APRIL, JUNE, baselines=[5])
    act(user, changes.declare, assessed, MAY, MAY, baselines=[5])
    assert [supplies(m)[0].terms.declaration.baselines for m in (APRIL, MAY, JUNE)] == [
        (100,),
        (5,),
        (100,),
    ]


def test_a_waiver_needs_an_answer_in_three_working_days(user, company, assessed, travel, run_due):
    travel("2026-04-03 15:00")
    granted = act(user, changes.ask, assessed, "waiver", month=APRIL)
    ignored = act(user, changes.ask, assessed, "waiver", month=MAY)
    # 4-6 April are a holiday.
    travel("2026-04-09 23:59")
    act(company, changes.answer, granted, accept=True)
    travel("2026-04-10 00:00")
    with refused("too_late"):
        act(company, changes.answer, ignored, accept=True)
    run_due()

    assert assessed.requests.get(month=MAY).status == "refused"
    assert [supplies(m)[0].terms.declaration.deviation_waived for m in (APRIL, MAY)] == [
        True,
        False,
    ]


def test_a_companys_default_frees_its_customers(user, account, company, contract, travel):
    travel("2026-05-12 10:00")
    endings.lapse_company_contracts(SYSTEM, company.tenant, "default")
    assert any(
        "free to sign" in str(notice) for notice in Notice.objects.filter(organisation=user.tenant)
    )
    assert retail.sealed(
        user, account, retail.package(cast.participant(Kind.RETAILER)), JUNE
    ).binding


def test_a_customer_stranded_after_the_cut_off_can_still_sign_for_next_month(
    user, account, company, contract, travel, run_due
):
    travel("2026-05-28 10:00")
    offer = retail.package(cast.participant(Kind.RETAILER))
    suspensions.suspend(
        company.tenant.pk,
        suspensions.Activity.SIGNING,
        "default:1",
        Phrase("default"),
        "SD-SPOT 10.3.2",
    )
    endings.lapse_company_contracts(SYSTEM, company.tenant, "default")
    with refused("past_cut_off"):
        retail.chosen(user, cast.account(user), offer, JUNE)
    page = doors.browser(user).get(
        reverse("retail:choose", args=[offer.pk]), {"account": account.pk}
    )
    assert 'value="2026-06"' in page.text
    choice = retail.chosen(user, account, offer, JUNE)
    travel("2026-05-31 23:00")
    run_due()
    assert retail.seal(user, choice).binding.start == JUNE


def test_the_user_is_reminded_once_of_an_expiry(user, account, package, travel, run_due):
    retail.sealed(user, account, package, APRIL, 2)
    for day in ("03-31", "04-01", "04-02"):
        travel(f"2026-{day} 10:00")
        run_due()
    assert [each.created_at.day for each in Notice.objects.filter(key__startswith="expiry")] == [1]


def negotiated(company, yearly):
    """A choice of a negotiated offer, sealed by the user."""
    user = cast.participant()
    account = cast.account(user, declared_yearly=yearly)
    talks = act(user, negotiation.invite, account, company.tenant, APRIL, 3)
    offer = act(company, negotiation.offer, talks, retail.design())
    return retail.seal(user, retail.chosen(user, account, offer, APRIL, 3))


def test_a_negotiated_contract_is_private_and_needs_both_seals(user, account, company, contract):
    agreed = negotiated(company, 1_200_000)
    assert agreed.status == "chosen"
    with refused("not_on_offer"):
        retail.chosen(user, cast.account(user), agreed.package)
    assert doors.browser(user).get(agreed.package.get_absolute_url()).status_code == 404

    retail.seal(company, agreed)
    assert (agreed.status, agreed.package.negotiation.status) == ("filed", "done")


def test_negotiated_volume_cannot_pass_standard_volume(company, contract):
    waiting = negotiated(company, 1)
    retail.seal(company, negotiated(company, 1_200_000))
    with refused("negotiated_ratio", "1,200.001 MWh, above the 1,200.000 MWh"):
        retail.seal(company, waiting)
    with refused("negotiated_ratio") as to_the_user:
        negotiated(company, 1)
    assert "1,200" not in str(to_the_user.value)


def test_large_users_count_on_neither_side(company, package):
    assert retail.seal(company, negotiated(company, 50_000_000)).status == "filed"
    user = cast.participant()
    retail.sealed(user, cast.account(user, declared_yearly=50_000_000), package, APRIL, 3)
    with refused("negotiated_ratio"):
        negotiated(company, 1)


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("locks", "filed"), [(True, 1), (False, 2)])
def test_two_contracts_sealed_at_once_cannot_pass_the_ratio(company, contract, locks, filed):
    def ready():
        agreed = negotiated(company, 700_000)
        act(company, sealing.send_code, agreed)
        code = retail.last_code(company)
        return lambda: act(company, sealing.seal, agreed, code)

    acts = [ready(), ready()]
    with nullcontext() if locks else races.locks_off(), races.meeting_after(Seal.objects, "create"):
        races.together(*acts)

    assert (
        RetailContract.objects.filter(status="filed", package__status="negotiated").count() == filed
    )
