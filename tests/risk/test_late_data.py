"""Spot is 300, and the first meter reads 10 MWh an hour."""

import numpy as np
import pytest

from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.series import MISSING
from apps.guarantees.services import returns
from apps.risk.services import bills
from apps.settlement.models import DailyClearing
from apps.settlement.services import runs
from tests.risk.conftest import APRIL, parts
from tests.support import cast, metering, retail
from tests.support.doors import refused
from tests.support.guarantees import guarantee, return_applied_for
from tests.support.settlement import corrected, finalised, settled, worked_out


@pytest.fixture
def meters(company):
    """Two customers for April alone, with every price and no reading."""
    cast.set_rule("settlement.start_day", "20")
    user, package = cast.participant(), retail.package(company)
    accounts = [cast.account(user) for _ in range(2)]
    for account in accounts:
        retail.sealed(user, account, package)
    for kind in ("real_time", "day_ahead", "reference"):
        metering.set_prices(kind, APRIL, 300_000)
    return accounts


def test_one_absent_meter_frees_nothing(company, meters, travel, run_due):
    metering.set_day_ahead(company.tenant.units.get(), APRIL, 0)
    metering.set_load(meters[0], APRIL, 10_000)
    travel("2026-04-30 10:00")
    run_due()
    assert not DailyClearing.objects.exists()
    # 29 days as metered, and the absent meter's declared 137 kWh an hour for 24 days at 400.
    assert (parts(company)["late"], parts(company)["requirement"]) == ("2119564.80", "2132715.48")
    metering.set_load(meters[1], APRIL, 1)
    run_due()
    run_due()
    assert parts(company)["requirement"] == "2101359.48"


@pytest.mark.parametrize("evidence", ["history", "day_ahead", "first_day"])
def test_a_large_absent_meter_counts_at_what_is_known_of_it(
    company, meters, travel, run_due, evidence
):
    metering.set_load(meters[1], APRIL, 0)
    if evidence == "history":
        metering.set_load(meters[0], APRIL.replace(month=2), 10_000)
    elif evidence == "day_ahead":
        metering.set_day_ahead(company.tenant.units.get(), APRIL, 10_000)
    else:
        metering.set_load(meters[0], APRIL, np.where(np.arange(720) < 23, 10_000, MISSING))
    travel("2026-05-06 10:00")
    run_due()
    assert parts(company)["late"] == ("2857000.00" if evidence == "first_day" else "2880000.00")


def test_a_guarantee_stays_until_the_last_customers_month_is_settled(company, meters, travel):
    held = guarantee(company, 3_000_000, "settlement")
    metering.set_load(meters[0], APRIL, 10_000)
    travel("2026-05-01 10:00")
    with refused("shortfall", "against a requirement of 2,206,030.68"):
        return_applied_for(company, held)
    metering.set_adders(APRIL)
    settled(APRIL, travel)
    travel("2026-11-02 10:00")
    with refused("shortfall", "against a requirement of 2,209,456.00"):
        return_applied_for(company, held)
    metering.set_load(meters[1], APRIL, 1)
    finalised(worked_out(runs.release, APRIL), travel)
    assert return_applied_for(company, held)


@pytest.mark.parametrize("part", ["cleared", "late"])
def test_a_bill_on_account_frees_no_more_than_it_bills(
    company, meters, grid, travel, run_due, part
):
    metering.set_day_ahead(company.tenant.units.get(), APRIL, 0)
    metering.set_load(meters[0], APRIL, 10_000)
    if part == "cleared":
        metering.set_load(meters[1], APRIL, 0)
    travel("2026-05-06 10:00")
    run_due()
    run_due()
    before = parts(company)
    assert before[part] == {"cleared": "2160000.00", "late": "2199456.00"}[part]
    terms = {"organisation": company.tenant, "month": APRIL, "due_on": clock.today()}
    small = cast.act(grid, bills.issue_bill, amount=100_000_00, **terms)
    assert parts(company)["requirement"] == before["requirement"]
    cast.act(grid, bills.cancel_bill, small, "Too little")
    cast.act(grid, bills.issue_bill, amount=3_000_000_00, **terms)
    assert (parts(company)["not_due"], parts(company).get(part, "0.00")) == ("3000000.00", "0.00")


def test_a_guarantee_stays_while_a_stale_month_would_charge_the_company(
    company, meters, travel, run_due
):
    first, second = (guarantee(company, yuan, "settlement") for yuan in (3_000_000, 700_000))
    metering.set_day_ahead(company.tenant.units.get(), APRIL, 0)
    metering.set_prices("real_time", APRIL, 406_000)
    metering.set_adders(APRIL)
    for account in meters:
        metering.set_load(account, APRIL, 0)
    travel("2026-05-06 10:00")
    settled(APRIL, travel)
    request = return_applied_for(company, first)
    metering.set_load(meters[0], APRIL, 10_000)
    run_due()
    # The customer pays 306, so the correction will charge the company 720,000 yuan.
    with refused("awaits_correction"):
        returns.hand_back(SYSTEM, request)
    assert return_applied_for(company, second)
    corrected(APRIL, travel)
    with refused("shortfall", "against a requirement of 720,000.00"):
        returns.hand_back(SYSTEM, request)
