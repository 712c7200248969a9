from datetime import date

import numpy as np
import pytest
from django.urls import reverse

from apps.core.models import Kind
from apps.core.months import days_of
from apps.core.series import MISSING
from apps.lifecycle.models import Change
from apps.lifecycle.services import agreements, changes, restructuring
from apps.metering import queries as metering
from apps.metering.display import HOUR_HEADINGS
from apps.metering.importers.keys import match_meters
from apps.metering.models import CapAdders, Load
from apps.participants.models import Account
from apps.participants.services import registration
from apps.portal.demo import uploads
from apps.portal.demo.inventions import scan
from apps.retail.supply import supplies
from apps.settlement.models import Statement
from tests.support import cast, retail
from tests.support.cast import act
from tests.support.doors import api, browser, refused
from tests.support.lifecycle import APRIL, JUNE, MARCH, MAY, approved, told, transferred
from tests.support.metering import set_adders, set_load, set_prices
from tests.support.settlement import drafted
from tests.support.uploads import imported, previewed

HANDOVER = date(2026, 4, 11)
BEFORE = 10 * 24
USE = np.arange(1, 721)


def csv_file(name, headings, rows):
    return uploads.csv_file(name, headings, rows).read()


def use(account, month=APRIL):
    return metering.use_series([account.pk], month)[account.pk]


def payable(month, travel):
    """By user, on the statements of a real run."""
    travel("2026-05-06 10:00")
    for kind in ("reference", "real_time", "day_ahead"):
        set_prices(kind, month, 500_000)
    set_adders(month)
    statements = Statement.objects.filter(run=drafted(month), account__isnull=False)
    return dict(statements.values_list("organisation", "charge"))


def test_each_holder_is_billed_for_its_own_hours(user, account, company, package, staff, travel):
    contract = retail.sealed(user, account, package, APRIL, 6)
    buyer, grid = cast.participant(), cast.participant(Kind.GRID)
    travel("2026-04-08 10:00")
    theirs = transferred(staff, user, account, buyer, HANDOVER)
    filed = {"account_number": account.number, "holder": "New holder", "package": package}
    filed |= {"start": APRIL, "months": 1, "paper": scan(), "both_seals": True}
    act(staff, agreements.approve, act(company, agreements.file, **filed))

    travel("2026-05-02 10:00")
    headings = ["户号", "日期", *(f"{at}(kWh)" for at in HOUR_HEADINGS)]
    days = zip(days_of(APRIL), USE.reshape(-1, 24).tolist(), strict=True)
    imported(grid, "meter", csv_file("a.csv", headings, [[account.number, d, *h] for d, h in days]))

    # Hours 1-240 use 28,920 kWh and hours 241-720 use 230,640 kWh, at 0.40 yuan each.
    assert payable(APRIL, travel) == {user.tenant.pk: 11_568_00, buyer.tenant.pk: 92_256_00}
    assert (use(account) + use(theirs) == USE).all()
    contract.refresh_from_db()
    assert contract.runs_until == MAY
    for holder, own in ((user, account), (buyer, theirs)):
        with holder.scope():
            assert list(Load.objects.values_list("account", flat=True)) == [own.pk]

    reading = csv_file(
        "b.csv", ["户号", "月份", "电量(kWh)"], [[account.number, "2026-04", 260_000]]
    )
    page = browser(grid).get(previewed(grid, "monthly_readings", reading).get_absolute_url())
    assert "changed hands" in page.text
    set_load(theirs, APRIL, None, reading=260_000)
    assert metering.use_readings([account.pk, theirs.pk], APRIL) == {}


def test_a_transfer_dated_back_moves_what_is_stored(user, account, staff, travel):
    buyer = cast.participant(Kind.WHOLESALE_USER)
    travel("2026-05-04 10:00")
    set_load(account, MARCH, 5)
    set_load(account, APRIL, USE, reading=260_000)
    set_load(account, MAY, [7] * 72 + [MISSING] * 672)
    theirs = transferred(staff, user, account, buyer, HANDOVER)

    assert account.status == "closed"
    assert use(account).tolist() == [*USE[:BEFORE], *[0] * 480]
    assert use(theirs).tolist() == [*[0] * BEFORE, *USE[BEFORE:]]
    assert use(theirs, MAY)[:73].tolist() == [7] * 72 + [MISSING]
    assert metering.use_readings([account.pk, theirs.pk], APRIL) == {}

    set_load(theirs, MARCH, 6)
    assert set(use(account, MARCH)) == {6}
    months = {each: set(each.loads.values_list("month", flat=True)) for each in (account, theirs)}
    assert months == {account: {MARCH, APRIL}, theirs: {APRIL, MAY}}


def test_a_transfer_needs_the_new_holder_and_an_open_month(user, account, staff, travel):
    buyer, stranger = cast.participant(), cast.participant()
    travel("2026-04-20 10:00")

    def ask(to, day):
        return act(user, restructuring.transfer, account, to.tenant.credit_code, day, scan())

    with refused("bad_recipient"):
        ask(user, HANDOVER)
    with refused("bad_day"):
        ask(buyer, date(2026, 2, 28))
    CapAdders.objects.filter(pk=set_adders(MARCH).pk).update(is_settled=True)
    with refused("already_settled"):
        ask(buyer, date(2026, 3, 20))
    change = ask(buyer, HANDOVER)
    with refused("wrong_state"):
        act(staff, changes.approve, change)
    details = {"holder": "B", "industry": "other", "declared_yearly": "5"}
    url = f"/api/v1/registration-changes/{change.pk}/accept/"
    answers = [api(each).post(url, details).status_code for each in (stranger, user, buyer)]
    assert answers == [404, 403, 200]


def test_a_closure_bills_the_days_before_it(
    user, account, package, company, staff, travel, run_due
):
    retail.sealed(user, account, package, APRIL, 6)
    travel("2026-04-11 10:00")
    set_load(account, APRIL, [*USE[:BEFORE], *[MISSING] * 480])
    with refused("still_in_use"):
        act(user, restructuring.close, account, date(2026, 4, 10), scan())
    data = {"day": "2026-04-11", "paper": scan()}
    browser(user).post(reverse("lifecycle:close", args=[account.pk]), data)
    approved(staff, Change.objects.get())

    assert payable(APRIL, travel) == {user.tenant.pk: 11_568_00}
    assert supplies(MAY) == []
    assert "The account was closed" in told(company)
    set_load(account, MAY, 9)
    assert not account.loads.filter(month=MAY).exists()


def test_a_later_holder_of_a_closed_number_gets_no_history(user, account, staff):
    approved(staff, act(user, restructuring.close, account, date(2026, 3, 5), scan()))
    theirs = cast.account(cast.participant(), number=account.number)
    set_load(theirs, MARCH, 3)
    assert (use(account, MARCH).sum(), use(theirs, MARCH).sum()) == (3 * 96, 3 * 648)


def test_a_dismissed_applicant_gets_no_readings(staff):
    applicant = cast.applicant()
    claimed = act(applicant, cast.assets.submit_account, **cast.account_details())
    act(staff, registration.dismiss, applicant.tenant, "Not theirs")
    with refused("unknown_key"):
        match_meters([claimed.number], skip_unknown=False)


def test_a_merger_counts_from_next_month(user, account, package, staff, travel, run_due):
    other, foreign = cast.account(user), cast.account(cast.participant())
    for each in (account, other):
        retail.sealed(user, each, package, APRIL, 3)
    travel("2026-04-15 10:00")
    for numbers in ([foreign.number], [account.number], []):
        with refused("not_held"):
            act(user, restructuring.merge, account, numbers, scan())
    data = {"absorbed": f"{other.number}，", "paper": scan()}
    browser(user).post(reverse("lifecycle:merge", args=[account.pk]), data)
    approved(staff, Change.objects.get())

    assert [len(supplies(month)) for month in (APRIL, MAY, JUNE)] == [2, 1, 1]
    with refused("not_held"):
        retail.chosen(user, other, package, JUNE)
    travel("2026-05-01 00:00")
    run_due()
    rows = Account.objects.filter(organisation=user.tenant).order_by("id")
    assert [*rows.values_list("status", "capacity_kva")] == [("active", 1600), ("closed", 800)]


def test_a_split_counts_from_next_month(user, account, package, staff):
    with refused("bad_part"):
        act(user, restructuring.split, account, "NEW-1", 800, 1000, scan())
    taken = cast.account(cast.participant()).number
    clash = act(user, restructuring.split, account, taken, 300, 200_000, scan())
    with refused("number_taken"):
        approved(staff, clash)
    act(staff, changes.reject, clash, "Wrong number")
    approved(staff, act(user, restructuring.split, account, "new-1", 300, 200_000, scan()))

    part = Account.objects.get(number="NEW-1")
    account.refresh_from_db()
    assert (account.capacity_kva, account.declared_yearly) == (500, 1_000_000)
    assert (part.held_from, part.capacity_kva) == (APRIL, 300)
    assert retail.sealed(user, part, package, APRIL).status == "filed"


@pytest.mark.parametrize(("day", "waived"), [(HANDOVER, True), (MAY, False)])
def test_deviation_is_waived_for_a_part_month_alone(user, account, company, staff, day, waived):
    terms = {"method": "total", "per": "month", "over_price": 1, "under_price": 1}
    terms |= {"over_tolerance": 0, "under_tolerance": 0}
    package = retail.package(company, type="fixed", prices=[400] * 24, deviation=terms)
    retail.sealed(user, account, package, APRIL, 3, baselines=[100])
    approved(staff, act(user, restructuring.close, account, day, scan()))
    assert supplies(APRIL)[0].terms.declaration.deviation_waived == waived
