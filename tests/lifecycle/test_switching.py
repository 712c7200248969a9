from contextlib import nullcontext
from types import SimpleNamespace
from unittest import mock

import pytest

from apps.contracts.ledger import Claim
from apps.contracts.services.quota import Desk
from apps.core.actors import Actor
from apps.core.models import Kind, Membership, Organisation
from apps.core.tenancy import market_scope
from apps.lifecycle.services import changes, commitments, interventions, switching
from apps.participants.models import Account, Binding
from apps.participants.queries import held_in
from apps.participants.services import agency
from tests.support import cast, retail, wholesale
from tests.support.cast import act
from tests.support.doors import refused
from tests.support.lifecycle import APRIL, JULY, JUNE, MAY, approved, fresh, register
from tests.support.races import locks_off, meeting_after, together


def ask(user, month):
    return act(user, switching.switch_market, month, undertaking=True)


def successor(user):
    return Actor.of(Membership.objects.filter(person=user.person).latest("id"))


def kinds_in(month):
    return list(Account.objects.filter(held_in(month)).values_list("organisation__kind", flat=True))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (Kind.RETAIL_USER, Kind.WHOLESALE_USER),
        (Kind.WHOLESALE_USER, Kind.RETAIL_USER),
        (Kind.RETAIL_USER, Kind.STORAGE),
        (Kind.STORAGE, Kind.RETAIL_USER),
    ],
)
def test_nobody_registers_for_both_markets(market, first, second):
    code = cast.applicant(first).tenant.credit_code
    with refused("both_markets"):
        register(second, credit_code=code)
    assert register(Kind.GENERATOR, credit_code=code).tenant.status == "applied"


def test_a_user_goes_wholesale_after_its_binding(user, account, package, staff, travel, run_due):
    retail.sealed(user, account, package, APRIL, 1)
    with refused("contracts_outstanding", "2026-04"):
        ask(user, APRIL)
    approved(staff, ask(user, MAY))
    buyer = successor(user)

    assert (kinds_in(APRIL), kinds_in(MAY)) == (["retail_user"], ["wholesale_user"])
    with refused("not_held"):
        retail.chosen(user, account, package, MAY)
    with refused("not_held"):
        Desk(buyer.tenant).quota(buyer.tenant.units.get(), Claim.negotiated("a", "buy", {APRIL: 1}))
    assert cast.account(buyer).held_from == MAY
    assert cast.account(user).held_until == MAY
    with refused("both_markets"):
        ask(buyer, JUNE)

    travel("2026-05-01 00:00")
    run_due()
    assert (fresh(user).tenant.status, fresh(buyer).tenant.status) == ("exited", "active")
    with buyer.scope():
        assert buyer.tenant.registration.licence.read()


def test_a_wholesale_user_goes_retail_after_its_contracts(package, staff, travel, run_due):
    buyer = cast.participant(Kind.WHOLESALE_USER)
    cast.account(buyer)
    seller = cast.unit(cast.participant(Kind.GENERATOR))
    wholesale.contract(seller, buyer.tenant.units.get(), APRIL, 720_000, 400_000)
    with refused("contracts_outstanding"):
        ask(buyer, APRIL)
    assert approved(staff, ask(buyer, MAY)).status == "on_notice"
    travel("2026-03-18 00:00")
    run_due()

    user = successor(buyer)
    account = user.tenant.accounts.get()
    with refused("not_held"):
        retail.chosen(user, account, package, APRIL)
    assert retail.sealed(user, account, package, MAY).status == "filed"
    with refused("not_held"):
        Desk(buyer.tenant).quota(buyer.tenant.units.get(), Claim.negotiated("a", "buy", {MAY: 1}))


def test_a_round_trip_does_not_free_a_user_from_its_company_for_the_year(
    user, account, package, staff, travel, run_due
):
    cast.set_rule("participants.one_company_a_year", "on")
    cast.set_rule("lifecycle.change_notice_days", "0")
    retail.sealed(user, account, package, APRIL, 1)
    approved(staff, ask(user, MAY))
    travel("2026-05-06 10:00")
    run_due()
    approved(staff, ask(successor(user), JULY))
    run_due()
    again = successor(user)
    rival = retail.package(cast.participant(Kind.RETAILER))
    with refused("one_company_a_year"):
        retail.chosen(again, again.tenant.accounts.get(), rival, JULY)


def test_a_switch_is_no_way_out_of_a_suspension(user, staff):
    change = ask(user, APRIL)
    act(staff, interventions.suspend, user.tenant, ["signing"], "other", "Inquiry")
    with refused("suspended"):
        approved(staff, change)


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("locks", "both"), [(nullcontext, False), (locks_off, True)])
def test_a_binding_cannot_slip_in_beside_a_switch(user, account, company, staff, locks, both):
    change = ask(user, APRIL)

    def bind():
        with market_scope("a test"):
            agency.bind(account, company.tenant.pk, APRIL, MAY, "X")

    # Each waits for the other just after its own check.
    meet = SimpleNamespace(here=lambda: None)

    def then_meet(owner, name):
        check = getattr(owner, name)
        return mock.patch.object(owner, name, lambda *args: (check(*args), meet.here()))

    with (
        locks(),
        meeting_after(meet, "here"),
        then_meet(commitments, "require_none"),
        then_meet(agency, "require_free"),
    ):
        together(lambda: act(staff, changes.approve, change), bind)
    switched = Organisation.objects.filter(kind=Kind.WHOLESALE_USER).exists()
    assert switched + Binding.objects.exists() == (2 if both else 1)
