import pytest

from apps.core.models import Organisation
from apps.doors import paging
from apps.doors.paging import BoundedPaginator
from tests.support import cast, doors


@pytest.fixture
def organisations(market, monkeypatch):
    monkeypatch.setattr(paging, "COUNTED_AHEAD", 100)
    rows = (Organisation(name=f"O{n}", credit_code=n, kind="retail_user") for n in range(130))
    Organisation.objects.bulk_create(rows)
    return Organisation.objects.order_by("pk")


@pytest.mark.parametrize(
    ("asked", "count", "is_cut_short", "first"),
    [
        (None, 100, True, "O0"),
        ("x", 100, True, "O0"),
        ("2", 125, True, "O25"),
        ("6", 130, False, "O125"),
        ("99", 130, False, "O125"),
    ],
)
def test_the_count_stops_but_every_row_can_be_reached(
    organisations, asked, count, is_cut_short, first
):
    pages = BoundedPaginator(organisations, 25, asked)
    assert (pages.count, pages.is_cut_short) == (count, is_cut_short)
    assert pages.get_page(asked)[0].name == first


def test_the_admin_says_that_there_are_more(organisations):
    staff = doors.browser(cast.staff())
    assert "More than 100" in staff.get("/admin/core/organisation/").text
    assert "130 in all" in staff.get("/admin/core/organisation/?p=3").text
