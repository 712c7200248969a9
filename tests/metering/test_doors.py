from datetime import date
from io import BytesIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from python_calamine import CalamineWorkbook

from apps.core.models import Kind, StaffRole
from apps.core.series import MISSING
from apps.metering import queries, visible
from apps.metering.coverage import Coverage
from apps.metering.files import read_meter, read_prices
from apps.metering.models import CapAdders, Load
from apps.metering.services import estimate_gaps
from apps.participants.models import Account
from apps.participants.services import agency
from tests.support import cast
from tests.support.doors import api, browser, operate
from tests.support.metering import series, set_day_ahead, set_generation, set_load, set_prices

pytestmark = pytest.mark.usefixtures("market")
JAN, FEB, MAR = (date(2026, number, 1) for number in (1, 2, 3))


@pytest.fixture
def user():
    return cast.participant()


@pytest.fixture
def account(user):
    made = cast.account(user)
    set_load(made, JAN, 7)
    set_load(made, FEB, 3, reading=2020)
    return made


def with_gap(month, value):
    hours = series(month, value)
    hours[30] = MISSING
    return hours


def test_a_user_sees_last_month_and_can_import_what_it_downloads(user, account):
    client = browser(user)
    page = client.get(account.get_absolute_url()).text
    assert all(part in page for part in ("2,016", "2,020", "5,208", "<svg"))
    assert "2,016" in client.get("/").text
    assert "2,020" in client.get("/energy/").text
    assert "No hourly readings" in client.get(f"{account.get_absolute_url()}?month=2024-01").text
    for language in ("en", "zh-hans"):
        book = client.get(f"/accounts/{account.pk}/excel/", headers={"Accept-Language": language})
        assert read_meter(book.content).description.totals == {"energy": 2016 + 5208}


def test_every_door_shows_a_company_only_bound_and_shared_months(user, account):
    company, rival = cast.participant(Kind.RETAILER), cast.participant(Kind.RETAILER)
    agency.bind(account, company.tenant.pk, FEB, MAR, "R-1")

    def seen_by(actor):
        listed = api(actor).get(f"/api/v1/loads/?number={account.number}").json()["results"]
        assert {row["id"] for row in listed} == set(
            visible.loads(actor).values_list("pk", flat=True)
        )
        page = browser(actor).get(f"{account.get_absolute_url()}?month=2026-01")
        book = browser(actor).get(f"/accounts/{account.pk}/excel/")
        rows = book.status_code == 200 and len(
            CalamineWorkbook.from_filelike(BytesIO(book.content)).get_sheet_by_index(0).to_python()
        )
        return (
            sorted(row["month"] for row in listed),
            "5,208" in page.text or "5.208" in page.text,
            rows,
        )

    assert seen_by(company) == (["2026-02"], False, 1 + 28)
    cast.act(user, agency.share_history, account, company.tenant)
    assert seen_by(company) == (["2026-01", "2026-02"], True, 1 + 59)
    assert seen_by(rival) == ([], False, False)
    unit = f"/units/{company.tenant.units.get().pk}/"
    assert "2.016" in browser(company).get(unit).text
    assert "5.208" not in browser(company).get(f"{unit}?month=2026-01").text


def test_a_generator_sees_each_units_share():
    generator = cast.participant(Kind.GENERATOR)
    big, _ = (cast.unit(generator, meter="M-1", meter_weight=weight) for weight in (3, 1))
    set_generation(big, FEB, 4000)
    set_day_ahead(big, FEB, 2500)
    assert "672.000" in browser(generator).get("/energy/").text
    page = browser(generator).get(f"/units/{big.pk}/").text
    assert "2,016.000" in page
    assert "Day-ahead volume" in page
    (row,) = api(generator).get("/api/v1/generation/?month=2026-02").json()["results"]
    assert (row["total"], row["hours"][0]) == ("2688.000", "4.000")
    (row,) = (
        api(cast.participant(Kind.DISPATCH)).get("/api/v1/day-ahead-volumes/").json()["results"]
    )
    assert (row["code"], row["total"]) == (big.code, "1680.000")


def test_the_grid_company_is_shown_what_it_owes(user, account):
    grid, patchy, silent = cast.participant(Kind.GRID), cast.account(user), cast.account(user)
    Account.objects.update(admitted_on=JAN)
    set_load(patchy, FEB, with_gap(FEB, 1))
    so_far = series(MAR, 1)
    so_far[9 * 24 :] = MISSING
    set_load(account, MAR, so_far)

    def owed(month):
        rows = api(grid).get(f"/api/v1/missing-readings/?month={month}").json()["results"]
        return {row["id"]: row["missing"] for row in rows}

    assert owed("2026-02") == {patchy.number: 1, silent.number: 672}
    assert owed("2026-03") == {patchy.number: 216, silent.number: 216}
    page = browser(grid).get("/coverage/").text
    assert (silent.number in page, account.number in page) == (True, False)
    assert "lack hours: 2" in browser(grid).get("/").text
    assert silent.number not in browser(cast.participant(Kind.DISPATCH)).get("/coverage/").text
    for outsider in (user, cast.applicant(Kind.GRID)):
        assert browser(outsider).get("/coverage/").status_code == 403
        assert api(outsider).get("/api/v1/missing-readings/").status_code == 403


def test_nothing_is_owed_from_before_admission(user, travel):
    grid, staff = cast.participant(Kind.GRID), cast.staff()
    silent, patchy, complete = (cast.account(user) for _ in range(3))
    unit = cast.unit(cast.participant(Kind.GENERATOR))
    assert "lack hours" not in browser(staff).get("/admin/").text + browser(grid).get("/").text
    hours = series(MAR, 128)
    hours[: 9 * 24] = MISSING
    set_load(complete, MAR, hours)
    hours[[9 * 24, 400]] = MISSING
    set_load(patchy, MAR, hours)
    set_generation(unit, MAR, hours)
    travel("2026-04-02 10:00")
    coverage = Coverage(MAR)
    assert {row["number"]: row["missing"] for row in coverage.accounts} == {
        silent.number: 22 * 24,
        patchy.number: 2,
    }
    assert [each.missing for each in (*coverage.meters, *coverage.day_ahead)] == [2, 22 * 24]
    estimated = estimate_gaps(staff, MAR, "Offline", account_ids=[patchy.pk], units=[unit])
    assert (estimated.filled, estimated.left) == (4, 0)


def test_prices_are_public():
    set_prices("real_time", FEB, with_gap(FEB, -80_500))
    set_prices("real_time", FEB, 410_000, node="north")
    assert "-80.500" in browser().get("/prices/").text
    assert "410.000" in browser().get("/prices/?node=north").text
    (row,) = api().get("/api/v1/public/prices/?kind=real_time&month=2026-02").json()["results"]
    assert (row["mean"], row["hours"][29:31], row["gaps"]) == ("-80.500", ["-80.500", None], 1)
    assert api().get("/api/v1/public/prices/?mnth=2026-02").status_code == 400
    for language in ("en", "zh-hans"):
        book = browser().get("/prices/?excel=1", headers={"Accept-Language": language}).content
        assert (read_prices(book).series["real_time", FEB] == with_gap(FEB, -80_500)).all()


def test_staff_estimate_a_gap_and_read_the_history(account):
    staff, patchy = cast.staff(StaffRole.SETTLEMENT), cast.account(cast.participant())
    set_load(patchy, FEB, with_gap(FEB, 1234))
    Account.objects.update(admitted_on=JAN)
    assert "Meters that lack hours" in browser(staff).get("/admin/").text
    assert patchy.number in browser(staff).get("/admin/metering/load/coverage/").text
    load = Load.objects.get(account=patchy)
    operate(staff, load, "estimate", reason="Terminal offline")
    url = f"/admin/metering/load/{load.pk}/change/"
    assert "<mark>1.234</mark>" in browser(staff).get(url).text
    set_load(patchy, FEB, 1234)
    page = browser(staff).get(url).text
    assert ("<mark>" in page, "2026-02-02 07:00" in page) == (False, True)
    found = browser(staff).get(f"/admin/metering/load/?q={account.number}&of=2026-02")
    assert [each.total for each in found.context["cl"].result_list] == [2016]


def test_staff_enter_the_adders(account):
    staff, adders = (
        cast.staff(),
        {"running_cost": "１２.5", "market_deviation": "0", "ancillary": "-1"},
    )
    assert "Enter the cap adders" in browser(staff).get("/admin/").text
    assert "has not begun" in operate(staff, CapAdders, "enter", month="2026-04", **adders).text
    assert operate(cast.staff(StaffRole.RISK), CapAdders, "enter").status_code == 403
    operate(staff, CapAdders, "enter", month="2026-02", **adders)
    operate(staff, queries.adders_for(FEB), "correct", **adders | {"ancillary": "2"})
    (row,) = api().get("/api/v1/public/cap-adders/").json()["results"]
    assert (row["month"], row["running_cost"], row["ancillary"]) == ("2026-02", "12.500", "2.000")


def test_more_accounts_take_no_more_queries(user, account):
    clients = [(browser(user), "/energy/"), (api(user), "/api/v1/loads/")]
    clients += [(browser(cast.staff()), "/admin/metering/load/")]
    clients += [(browser(cast.participant(Kind.GRID)), "/coverage/?month=2026-01")]

    def count(client, url):
        with CaptureQueriesContext(connection) as made:
            assert client.get(url).status_code == 200
        return len(made)

    set_load(cast.account(user), FEB, 1)
    before = [count(*each) for each in clients * 2][len(clients) :]
    for _ in range(3):
        set_load(cast.account(user), FEB, 1)
    assert [count(*each) for each in clients] == before
