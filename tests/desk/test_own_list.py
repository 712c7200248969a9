from contextlib import nullcontext
from datetime import date

import pytest

from apps.core.models import Kind
from apps.desk import services
from apps.desk.models import Contact
from apps.participants.services import agency
from tests.support import cast, races, retail
from tests.support.doors import api, browser, refused
from tests.support.uploads import imported, previewed

HEADER = "客户名称,户号,标签,预计月用电量(万千瓦时),预计起始月,备注"
URL = "/api/v1/desk/contacts/"


@pytest.fixture
def company(market):
    return cast.participant(Kind.RETAILER)


def matched(company):
    return {row["name"]: row["account"] for row in api(company).get(URL).json()["results"]}


def test_a_file_adds_lines_and_matches_the_bound_ones(company):
    user = cast.participant()
    account = cast.account(user)
    retail.sealed(user, account, retail.package(company))
    lines = [
        HEADER,
        f"Mill,{account.number},重点、 制造业；重点,12.5,,Call",
        "Hotel,,,3,2026年9月,",
    ]
    imported(company, "customers", lines)
    mill, hotel = (Contact.objects.get(name=name) for name in ("Mill", "Hotel"))
    assert (mill.tags, mill.monthly_forecast, mill.notes) == (["重点", "制造业"], 125_000, "Call")
    assert (hotel.expected_from, hotel.account_number) == (date(2026, 9, 1), "")
    assert matched(company) == {"Mill": account.pk, "Hotel": None}
    for query, name in [("matched=true", "Mill"), ("matched=false", "Hotel"), ("tag=重点", "Mill")]:
        assert [row["name"] for row in api(company).get(f"{URL}?{query}").json()["results"]] == [
            name
        ]


def test_a_later_file_keeps_absent_columns_clears_blank_cells_and_numbers_a_prospect(company):
    imported(company, "customers", [HEADER, "Mill,007,a,1,,Keep", "Hotel,,b,2,,Too", "Shop,,,,,"])
    again = ["名称,户号,标签", "Mill Ltd,007,", "Hotel,008,b", "Shop,009,", "Shop,,"]
    upload = imported(company, "customers", again)
    assert "1 added, 2 changed, 1 unchanged" in str(upload.message)
    assert set(Contact.objects.values_list("name", "account_number", "notes", "tags__len")) == {
        ("Mill Ltd", "007", "Keep", 0),
        ("Hotel", "008", "Too", 1),
        ("Shop", "", "", 0),
        ("Shop", "009", "", 0),
    }


def test_the_export_goes_back_in_unchanged(company):
    imported(company, "customers", [HEADER, "=Mill,007,a、b,1.2345,2026-09,Note", "Hotel,,,0,,"])
    exported = browser(company).get("/desk/own-list/excel/").content
    assert "0 added, 0 changed, 2 unchanged" in str(
        imported(company, "customers", exported).message
    )


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("Other,007,,,,", "duplicate"),
        ("Other,3.70123E+12,,,,", "mangled_account"),
        ("Other,户号待定,,,,", "bad_code"),
        ("Other,,,-1,,", "out_of_range"),
        (f"Other,,{'x' * 21},,,", "bad_tags"),
        (f"{'x' * 201},,,,,", "too_long"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_kept(company, row, code):
    upload = previewed(company, "customers", [HEADER, "Mill,007,,,,", row], at_once=True)
    assert upload.code == code and "3" in str(upload.message)
    assert not Contact.objects.exists()


def test_another_companys_account_looks_exactly_like_one_that_does_not_exist(company):
    user, rival = cast.participant(name="Secret Mill"), cast.participant(Kind.RETAILER)
    taken, free = cast.account(user), cast.account(user)
    retail.sealed(user, taken, retail.package(rival))
    imported(rival, "customers", [HEADER, f"Theirs,{taken.number},theirs,,,"])

    def all_that_it_learns(number):
        upload = imported(company, "customers", [HEADER, f"Guess,{number},,1,2026-04,"])
        contact = Contact.objects.get(retailer=company.tenant)
        routes = ["contacts/?matched=true", f"customers/?q={number}", "forecast/"]
        answers = [api(company).get(f"/api/v1/desk/{route}").json() for route in routes]
        answers += [upload.preview, upload.message, matched(company)]
        page = browser(company).get("/desk/own-list/").text
        assert "Secret Mill" not in page and "theirs" not in page
        cast.act(company, services.remove_contact, contact)
        return str(answers).replace(number, "N")

    nothing = all_that_it_learns("0999999999999")
    assert all_that_it_learns(taken.number) == all_that_it_learns(free.number) == nothing


def test_a_match_comes_and_goes_with_the_share(company):
    user = cast.participant()
    account = cast.account(user)
    cast.act(company, services.save_contact, name="Mill", account_number=account.number)
    assert matched(company) == {"Mill": None}
    share = cast.act(user, agency.share_history, account, company.tenant)
    assert matched(company) == {"Mill": account.pk}
    cast.act(user, agency.withdraw_share, share)
    assert matched(company) == {"Mill": None}
    assert browser(company).get(f"/desk/customers/{account.pk}/").status_code == 404


def test_a_line_is_kept_by_page_and_api(company):
    pages, routes = browser(company), api(company)
    pages.post("/desk/own-list/new/", {"name": "Mill", "tags": "a，b", "monthly_forecast": "1,500"})
    url = f"{URL}{Contact.objects.get().pk}/"
    changed = routes.patch(url, {"notes": "Call"}, format="json").json()
    assert (changed["tags"], changed["monthly_forecast"]) == (["a", "b"], "1.500")
    assert "on your list already" in pages.post("/desk/own-list/new/", {"name": "Mill"}).text
    assert routes.post(URL, {"name": "Mill"}, format="json").json()["code"] == "duplicate"
    assert api(cast.colleague(company, "viewer")).delete(url).status_code == 403
    assert api(cast.participant(Kind.RETAILER)).delete(url).status_code == 404
    assert routes.delete(url).status_code == 204
    assert not Contact.objects.exists()


def test_the_list_has_a_limit(company, monkeypatch):
    monkeypatch.setattr(services, "MOST_CONTACTS", 1)
    assert previewed(company, "customers", ["客户名称,户号", "A,", "B,"]).code == "list_full"
    cast.act(company, services.save_contact, name="A")
    with refused("list_full"):
        cast.act(company, services.save_contact, name="B")


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("locks", [True, False], ids=["locked", "control"])
def test_two_imports_at_once_do_not_collide(company, locks):
    def merge():
        return cast.act(company, services.merge_contacts, [{"name": "Mill"}])

    with races.meeting_after(services, "plan_merge"), nullcontext() if locks else races.locks_off():
        outcomes = races.together(merge, merge)
    assert any(isinstance(each, Exception) for each in outcomes) != locks
    assert Contact.objects.count() == 1
