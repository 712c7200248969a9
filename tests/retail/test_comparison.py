from datetime import date
from fractions import Fraction

import numpy as np
import pytest
from django.core.files.base import ContentFile

from apps.core.months import days_of
from apps.core.series import MISSING
from apps.retail.queries.month_so_far import month_so_far
from apps.retail.rules import estimates
from apps.rulebook.rules.curves import Period, read_day_periods
from tests.support import doors, metering, retail

JANUARY, FEBRUARY, APRIL = (date(2026, month, 1) for month in (1, 2, 4))
SHARES = {
    "start": "2026-04",
    "months": 1,
    "monthly_mwh": "100",
    "peak": "0.2",
    "flat": "0.5",
    "valley": "0.3",
}


@pytest.fixture
def offers(company, prices):
    retail.package(company, "Dear", type="fixed", prices=[400] * 24)
    retail.package(company, "Reference", type="reference", offset=-1)
    retail.package(company, "Spot", type="spot", base="hourly", offset=10)
    retail.package(company, "Dearer", type="fixed", prices=[420] * 24)
    retail.package(
        company,
        "Shops only",
        {"eligibility": {"industries": ["commerce"]}},
        type="reference",
        offset=-9,
    )
    retail.package(company, "Long", {"shortest_term": 6})


def summary(response):
    rows = response.json()["results"]
    return [
        (row["package"]["name"], row["estimate"]["with_cap"], row["estimate"]["without_cap"])
        for row in rows
    ]


def test_an_account_gets_what_it_may_sign_cheapest_first_on_its_own_load(user, account, offers):
    metering.set_load(account, FEBRUARY, 100)
    response = doors.api(user).post(
        "/api/v1/comparisons/", {"account": account.pk, "start": "2026-04", "months": 2}
    )

    # Both months use February: 2 × 672 h × 100 kWh = 134.4 MWh, at 310, 359 and the cap of 360.
    assert summary(response) == [
        ("Spot", "41664.00", "41664.00"),
        ("Reference", "48249.60", "48249.60"),
        ("Dear", "48384.00", "53760.00"),
        ("Dearer", "48384.00", "56448.00"),
    ]
    assert response.json()["price_months"] == ["2026-02", "2026-02"]


def test_the_replay_names_the_best_and_worst_month_and_what_the_cap_saved(user, account, offers):
    metering.set_prices("real_time", JANUARY, 500_000)
    metering.set_prices("reference", JANUARY, 400_000)
    metering.set_adders(JANUARY)
    for month in (JANUARY, FEBRUARY):
        metering.set_load(account, month, 100)
    asked = {"account": account.pk, "start": "2027-01", "months": 3, "type": "spot"}
    answer = doors.api(user).post("/api/v1/comparisons/", asked).json()

    (spot,) = answer["results"]
    assert (spot["best_month"]["month"], spot["worst_month"]["price"]) == ("2026-02", "510.000")
    assert spot["past_cap_saving"] == "7737.60"  # 74.4 MWh × (510 − 406)
    assert answer["price_months"] == ["2026-01", "2026-02", "2026-02"]


def test_anybody_can_compare_on_shares(offers):
    response = doors.api().post("/api/v1/public/comparisons/", SHARES)
    assert summary(response)[:2] == [
        ("Spot", "31000.00", "31000.00"),
        ("Shops only", "35100.00", "35100.00"),
    ]
    assert "Cheapest" in doors.browser().get("/compare/").text


def test_shares_must_add_up(offers):
    response = doors.api().post("/api/v1/public/comparisons/", SHARES | {"peak": "0.3"})
    assert (response.status_code, response.json()["code"]) == (400, "bad_shares")


def test_a_visitor_can_compare_on_a_file(offers):
    rows = [f"001,{day},{hour},50" for day in days_of(FEBRUARY) for hour in range(1, 25)]
    client = doors.browser()

    def upload(lines):
        file = ContentFile("\n".join(["account,date,hour,kwh", *lines]).encode(), "load.csv")
        return client.post("/compare/file/", {"file": file}, follow=True)

    assert "no month with a reading for every hour" in upload(rows[1:]).text
    upload(rows)
    cheapest = client.get("/compare/?source=file&months=1").context["rows"][0]
    assert (cheapest.estimate.energy, cheapest.estimate.with_cap) == (33_600, 1_041_600)


def test_at_most_four_go_side_by_side(offers):
    client = doors.browser()
    ids = [row.package.pk for row in client.get("/compare/").context["rows"]]
    assert len(client.get("/compare/side-by-side/", {"pick": ids[:4]}).context["rows"]) == 4
    assert client.get("/compare/side-by-side/", {"pick": ids[:5]}).status_code == 302


def test_without_prices_the_page_says_so(package):
    assert "have been published yet" in doors.browser().get("/compare/").text


def test_public_comparison_is_rate_limited(offers, settings):
    settings.PUBLIC_REQUESTS_PER_MINUTE = 2
    statuses = [
        doors.api().post("/api/v1/public/comparisons/", SHARES).status_code for _ in range(3)
    ]
    assert statuses == [200, 200, 429]


def test_the_month_so_far_stops_at_the_first_gap(user, account, package, prices, travel):
    contract = retail.sealed(user, account, package)
    travel("2026-04-10 10:00")
    assert month_so_far(contract) is None
    use = np.full(720, 100)
    use[3 * 24 + 5] = MISSING
    metering.set_load(account, APRIL, use)
    metering.set_prices("real_time", APRIL, 300_000)
    metering.set_prices("reference", APRIL, np.where(np.arange(720) < 9 * 24, 340_000, MISSING))

    so_far = month_so_far(contract)
    assert (so_far.through, so_far.bill.energy, so_far.bill.payable) == (
        date(2026, 4, 3),
        7200,
        252_000,
    )


def test_shares_land_on_their_periods_to_the_kwh():
    periods = read_day_periods("V" * 8 + "F" * 8 + "P" * 8)
    shares = dict(zip(Period, (Fraction(1, 5), Fraction(1, 2), Fraction(3, 10)), strict=True))
    use = estimates.from_shares(APRIL, 100_001, shares, periods).reshape(-1, 3, 8)
    assert use.sum(axis=(0, 2)).tolist() == [30_000, 50_001, 20_000]


def test_a_load_moved_to_another_month_keeps_its_weekdays():
    by_weekday = np.repeat([day.weekday() for day in days_of(FEBRUARY)], 24)
    moved = estimates.moved_to(APRIL, FEBRUARY, by_weekday)
    assert moved[::24].tolist() == [day.weekday() for day in days_of(APRIL)]
