from datetime import date

import numpy as np
import pytest

from apps.contracts.models import CapRequest, Position
from apps.contracts.rules.caps import stepped
from apps.contracts.services import caps, limit_requests
from apps.core import clock
from apps.core.models import Kind, StaffRole
from apps.core.months import hours_in
from apps.notices.models import Notice
from apps.participants.services import agency
from tests.support import cast
from tests.support.cast import act
from tests.support.doors import api, browser, operate, refused
from tests.support.filings import MAY
from tests.support.metering import set_load
from tests.support.wholesale import GWH, contract

APRIL, JUNE, JULY = date(2026, 4, 1), date(2026, 6, 1), date(2026, 7, 1)


def caps_of(unit, month=MAY):
    return Position.objects.get(unit=unit, month=month).caps_on(clock.today())


def customer(retailer, start, end, gwh_by_month):
    account = cast.account(cast.participant())
    for month, gwh in gwh_by_month.items():
        hours = np.zeros(hours_in(month), dtype=np.int64)
        hours[0] = gwh * GWH
        set_load(account, month, hours)
    return agency.bind(account, retailer.tenant.pk, start, end, "test")


@pytest.mark.parametrize(
    ("used", "step"),
    [
        (0, 10),
        (10 * GWH - 1, 10),
        (10 * GWH, 20),
        (90 * GWH, 100),
        (100 * GWH, 100),
        (123 * GWH, 123),
    ],
)
def test_the_steps(used, step):
    assert stepped(used) == step * GWH


def test_caps_follow_capacity_history_and_bindings(generator, retailer, user):
    january, february = date(2026, 1, 1), date(2026, 2, 1)
    customer(retailer, APRIL, JULY, {date(2025, 2, 1): 90, january: 15, february: 4})
    customer(retailer, APRIL, JUNE, {january: 6, february: 16})
    cast.account(user, capacity_kva=100_000)
    assert operate(cast.staff(), Position, "publish", last_month="2026-12").status_code == 302

    assert caps_of(generator.unit) == (360 * GWH, 720 * GWH)
    # The largest sum of the last twelve months is 21, not 15 + 16.
    assert caps_of(retailer.unit) == (36 * GWH, 72 * GWH)
    assert caps_of(retailer.unit, JUNE)[0] == 24 * GWH
    assert caps_of(retailer.unit, JULY)[0] == 12 * GWH
    # No history: 100 MVA × 360 hours is 36 GWh.
    assert caps_of(user.unit)[0] == 48 * GWH


def test_month_end_recomputes_and_warns_once(generator, retailer, travel, run_due):
    cast.set_rule("risk.controls", "off")
    binding = customer(retailer, APRIL, JULY, {date(2026, 1, 1): 45})
    act(cast.staff(), caps.publish, MAY)
    contract(generator.unit, retailer.unit, MAY, 40 * GWH)
    agency.end_binding(binding, MAY)
    newcomer = cast.unit(cast.participant(Kind.GENERATOR), capacity_kw=1_000)

    travel("2026-03-30 23:00")
    run_due()
    assert (caps_of(retailer.unit)[0], caps_of(newcomer)[0]) == (60 * GWH, 600_000)
    for moment in ("2026-03-31 00:00", "2026-04-30 00:00"):
        travel(moment)
        run_due()
        assert caps_of(retailer.unit)[0] == 12 * GWH
    [warning] = Notice.objects.filter(organisation=retailer.tenant, key__startswith="over_cap")
    assert "40,000.000 MWh for 2026-05" in str(warning.text)
    assert "by 2026-04-10" in str(warning.text)
    staff = browser(cast.staff())
    assert "not reduced in time" in staff.get("/admin/").text
    assert staff.get("/admin/contracts/position/?reduce_by__lt=2026-04-30").status_code == 200
    contract(retailer.unit, generator.unit, MAY, 28 * GWH)
    caps.drop_met_deadlines()
    assert "not reduced in time" not in staff.get("/admin/").text


def test_other_caps_are_applied_for_and_set_on_the_authorities_confirmation(user):
    asked = {"unit": user.unit.pk, "first_month": "2026-05", "last_month": "2026-05"}
    asked |= {"net_cap": "500000", "turnover_cap": "900000", "reason": "A new furnace"}
    backwards = api(user).post("/api/v1/cap-requests/", asked | {"last_month": "2026-04"}, "json")
    assert "Choose a month" in backwards.text
    spare = api(user).post("/api/v1/cap-requests/", asked, "json").json()
    api(user).post(f"/api/v1/cap-requests/{spare['id']}/withdraw/")
    with refused("wrong_state"):
        limit_requests.grant_caps(cast.staff(), CapRequest.objects.get(), "No. 11")
    browser(user).post("/cap-requests/new/", asked)
    assert caps_of(user.unit)[0] == 400 * GWH
    operate(cast.staff(), CapRequest.objects.latest("id"), "approve", confirmation="No. 12")
    assert (caps_of(user.unit), caps_of(user.unit, JUNE)[0]) == ((500 * GWH, 900 * GWH), 400 * GWH)
    assert "No. 12" in browser(user).get("/cap-requests/").text


def test_temporary_limits_only_lower_caps_reach_new_months_and_spare_an_override(retailer):
    staff, unit, january = cast.staff(), retailer.unit, date(2027, 1, 1)
    act(staff, caps.override, unit, MAY, JUNE, net_cap=GWH, turnover_cap=9 * GWH, reason="Agreed")
    act(staff, caps.restrict, unit, 2 * GWH, 4 * GWH)
    act(staff, caps.publish, january)
    assert (caps_of(unit), caps_of(unit, january)) == ((GWH, 4 * GWH), (2 * GWH, 4 * GWH))
    caps.end_restriction(unit.organisation_id)
    assert (caps_of(unit), caps_of(unit, january)) == ((GWH, 9 * GWH), (12 * GWH, 24 * GWH))


def test_an_override_needs_a_reason_outlasts_recomputing_and_may_expire(generator, travel):
    staff, unit = cast.staff(StaffRole.RISK), generator.unit
    limits = {"net_cap": GWH, "turnover_cap": 3 * GWH}
    with refused(match="reason"):
        act(staff, caps.override, unit, MAY, JUNE, reason=" ", **limits)
    with refused("forbidden"):
        act(generator, caps.override, unit, MAY, JUNE, reason="Mine", **limits)
    position = Position.objects.get(unit=unit, month=MAY)
    typed = {"net_cap": "1000", "turnover_cap": "3000", "last_month": "2026-05", "reason": "Risk"}
    operate(staff, position, "override", until="2026-03-12", **typed)
    act(cast.staff(), caps.publish, JUNE)

    travel("2026-03-12 23:59")
    assert (caps_of(unit), caps_of(unit, JUNE)[0]) == ((GWH, 3 * GWH), 360 * GWH)
    travel("2026-03-13 00:00")
    assert caps_of(unit)[0] == 360 * GWH
    act(staff, caps.override, unit, MAY, JUNE, reason="For good", **limits)
    assert caps_of(unit)[0] == GWH
    operate(staff, position, "lift")
    assert caps_of(unit)[0] == 360 * GWH
