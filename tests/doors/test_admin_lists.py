import re
from datetime import date
from decimal import Decimal

import pytest
from django.contrib import admin

from apps.core import audit, clock
from apps.core.models import AuditEntry, Kind, StaffRole
from apps.core.phrases import Phrase
from apps.doors.admin import cells, lists
from apps.doors.admin.display import payable_and_receivable, readable
from apps.doors.templatetags import quantities
from apps.lifecycle.models import MarketDispute
from apps.participants.models import Account
from tests.support import cast, doors
from tests.support.lists import sheets_of, table_of

URL = "/admin/participants/account/"


@pytest.fixture
def page(market):
    client = doors.browser(cast.staff())
    return lambda query="": client.get(URL + query).text


def test_an_empty_list_says_whether_a_filter_is_the_cause(page):
    assert "Nothing has been recorded yet" in page() and "Clear the filters" not in page()
    assert "Nothing matches" in page("?q=x") and "Clear the filters" in page("?q=x")


def test_searching_and_paging_keep_the_filter_and_cells_stay_escaped(page, monkeypatch):
    monkeypatch.setattr(admin.site.get_model_admin(Account), "list_per_page", 2)
    user = cast.participant()
    numbers = {cast.account(user, holder="<b>厂</b>").number for _ in range(3)}
    first = page("?status__exact=active")
    assert '<input type="hidden" name="status__exact" value="active">' in first
    assert "Status · Active" in first and "3 in all" in first
    assert "&lt;b&gt;厂" in first and "<b>厂" not in first
    assert 'href="?status__exact=active&amp;p=2"' in first
    both = first + page("?status__exact=active&p=2")
    assert sorted(re.findall("|".join(numbers), both)) == sorted(numbers)


def test_a_deadline_reads_as_it_does_in_the_portal():
    dispute = MarketDispute(due_at=clock.end_of(date(2026, 8, 3)))
    assert readable(MarketDispute, "due_at")(dispute) == "2026-08-03 24:00"


def test_the_export_is_the_filtered_list_with_numbers_as_numbers_and_codes_as_text(market):
    generator, staff = cast.participant(Kind.GENERATOR, "=A&B"), cast.staff()
    cast.unit(generator, code="0012", name="<甲>", capacity_kw=1_200_000)
    cast.unit(generator, fuel="wind")
    response = doors.browser(staff).get("/admin/participants/tradingunit/spreadsheet/?fuel=coal")
    [[_, row]] = sheets_of(response)
    assert row[:3] == ["0012", "<甲>", "=A&B"] and row[4:] == ["Coal", 1_200_000, "Active"]
    assert str(AuditEntry.objects.latest("id").action).endswith("/tradingunit/?fuel=coal")


def test_an_export_is_whole_or_refused_and_only_for_the_lists_own_staff(page, monkeypatch):
    monkeypatch.setattr(lists, "MOST_EXPORTED", 2)
    user = cast.participant()
    for voltage in ("low", "low", "10kv"):
        cast.account(user, voltage=voltage)
    assert "more than 2 rows" in page("spreadsheet/")
    assert "no such filter" in page("spreadsheet/?colour=red")
    url = f"{URL}spreadsheet/?voltage=low"
    assert len(sheets_of(doors.browser(cast.staff()).get(url))[0]) == 3
    assert doors.browser(cast.staff(StaffRole.RISK)).get(url).status_code == 403


def test_a_month_runs_by_market_time_and_any_month_can_be_typed(market, travel):
    staff = cast.staff()
    for moment in ("2023-03-31 23:59", "2023-04-01 00:00", "2023-04-30 23:59", "2023-05-01 00:00"):
        travel(moment)
        audit.record(staff, Phrase("Done"), staff.person)
    travel("2026-03-10 10:00")
    client = doors.browser(staff)
    shown = client.get("/admin/core/auditentry/", {"at_in": "２０２３年4月"})
    assert [row[0] for row in table_of(shown)[1:]] == ["2023-04-30 23:59", "2023-04-01 00:00"]
    assert f"· {quantities.month(date(2023, 4, 1))}" in shown.text
    assert "is not a month" in client.get("/admin/core/auditentry/?at_in=soon").text


def test_a_payable_and_a_receivable_never_share_a_column():
    columns = payable_and_receivable(lambda amount: amount)
    found = [[cells.for_sheet(show(owed)) for show in columns] for owed in (123_405, -7, 0, None)]
    assert found == [[Decimal("1234.05"), None], [None, Decimal("0.07")], [0, None], [None, None]]
