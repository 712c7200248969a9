from datetime import date

import pytest

from apps.core.models import Kind
from apps.participants.models import Binding
from apps.participants.services import assets
from tests.support import cast, doors
from tests.support.lists import sheets_of


@pytest.fixture
def made(market):
    user, company = cast.participant(), cast.participant(Kind.RETAILER, "海岱售电")
    bound, free = cast.account(user, number="0001"), cast.account(user, number="0002")
    cast.act(user, assets.submit_account, **cast.account_details(number="0003"))
    cast.unit(cast.participant(Kind.GENERATOR), meter="M1")
    term = {"start": date(2026, 4, 1), "end": date(2026, 6, 1)}
    Binding.objects.create(account=bound, user=user.tenant, retailer=company.tenant, **term)
    return bound, free


def listed(actor, route, field):
    return sorted(row[field] for row in doors.api(actor).get(f"/api/v1/{route}").json()["results"])


def test_the_grid_company_lists_what_it_must_meter_and_cannot_change_it(made):
    grid = cast.participant(Kind.GRID)
    assert listed(grid, "accounts/", "number") == ["0001", "0002"]
    assert listed(grid, "units/", "meter") == ["M1"]
    assert listed(grid, "bindings/?month=2026-05", "account_number") == ["0001"]
    assert listed(grid, "bindings/", "retailer_name") == ["海岱售电"]
    assert listed(grid, "bindings/?month=2026-06", "id") == []
    assert listed(grid, "accounts/?month=2026-02", "id") == []
    client, details = doors.api(grid), cast.account_details(declared_yearly="1")
    assert client.get("/api/v1/accounts/?month=soon").status_code == 400
    assert client.put(f"/api/v1/accounts/{made[0].pk}/", details, "json").status_code == 403


def test_the_page_and_its_export_name_each_months_retail_company(made):
    client = doors.browser(cast.participant(Kind.GRID))
    assert "海岱售电" not in client.get("/accounts/to-meter/").text
    assert "海岱售电" in client.get("/accounts/to-meter/?month=2026-04").text
    accounts, units = sheets_of(client.get("/accounts/to-meter/?month=2026-04&export=1"))
    assert [(row[0], row[6]) for row in accounts[1:]] == [("0001", "海岱售电"), ("0002", "")]
    assert [row[0] for row in units[1:]] == ["M1"]


def test_nobody_else_gets_them_nor_a_grid_company_that_has_only_applied(made):
    for actor in (cast.applicant(Kind.GRID), cast.participant(Kind.DISPATCH)):
        for route in ("accounts/", "units/", "bindings/"):
            assert listed(actor, route, "id") == []
        assert doors.browser(actor).get("/accounts/to-meter/?export=1").status_code == 403
