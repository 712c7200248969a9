import re
from datetime import date

import pytest
from django.contrib import admin

from apps.core import clock
from apps.doors.admin.display import readable
from apps.lifecycle.models import MarketDispute
from apps.participants.models import Account
from tests.support import cast, doors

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
