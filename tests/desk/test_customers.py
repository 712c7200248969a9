from datetime import date
from types import SimpleNamespace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.core import clock
from apps.core.models import Kind
from apps.desk import services
from apps.guarantees.models import Requirement
from apps.participants.services import agency
from apps.retail.services import changes, complaints, negotiation
from tests.settlement import markets
from tests.settlement.description import Description
from tests.support import cast, metering, retail, wholesale
from tests.support.doors import api, browser
from tests.support.figures import customer_months
from tests.support.guarantees import guarantee
from tests.support.settlement import settled
from tests.support.sheets import sheets_of

APRIL, MAY, JUNE, JULY, AUGUST = (date(2026, month, 1) for month in range(4, 9))


def results(company, route):
    return api(company).get(f"/api/v1/desk/{route}").json()["results"]


def listed(company, query=""):
    customers = browser(company).get(f"/desk/customers/?{query}").context["customers"]
    return [each.account.organisation.name for each in customers]


@pytest.fixture
def book(market, travel):
    """A company's book on 6 May."""
    markets.quiet()
    company, rival = cast.participant(Kind.RETAILER), cast.participant(Kind.RETAILER)
    ours, theirs = retail.package(company, "Ours"), retail.package(rival, "Theirs")
    book = SimpleNamespace(company=company, users={}, accounts={}, contracts={})
    terms = {
        "Gone": [(ours, APRIL, 1), (theirs, MAY, 3)],
        "Leaving": [(ours, APRIL, 3), (theirs, JULY, 3)],
        "Renewed": [(ours, APRIL, 2), (ours, JUNE, 6)],
        "Uncapped": [(ours, APRIL, 4)],
        "Later": [(ours, AUGUST, 2)],
        "Sharing": [],
        "Stranger": [(theirs, APRIL, 9)],
    }
    for name, contracts in terms.items():
        user = book.users[name] = cast.participant(name=name)
        account = book.accounts[name] = cast.account(user, declared_yearly=365_000)
        for term in contracts:
            contract = retail.sealed(user, account, *term, cap=name != "Uncapped", travel=travel)
            book.contracts.setdefault(name, contract)
    cast.act(book.users["Sharing"], agency.share_history, book.accounts["Sharing"], company.tenant)
    travel("2026-05-06 10:00")
    return book


def test_each_customer_has_its_state_and_expiry_and_nothing_of_a_rivals_contract(book):
    rows = {row["name"]: row for row in results(book.company, "customers/")}
    assert {name: (r["state"], r["last_day"], r["renewal_due"]) for name, r in rows.items()} == {
        "Gone": ("former", "2026-04-30", False),
        "Leaving": ("supplied", "2026-06-30", True),
        "Renewed": ("supplied", "2026-11-30", False),
        "Uncapped": ("supplied", "2026-07-31", False),
        "Later": ("upcoming", "2026-09-30", False),
        "Sharing": ("shared", None, False),
    }
    assert rows["Renewed"]["contract"]["id"] == book.contracts["Renewed"].pk
    assert rows["Uncapped"]["contract"]["cap"] is False
    pages = browser(book.company)
    gone = book.accounts["Gone"]
    metering.set_load(gone, APRIL, 100)
    metering.set_load(gone, MAY, 700)
    assert "72,000" in pages.get(f"/desk/customers/{gone.pk}/").text
    assert "520,800" not in pages.get(f"/desk/customers/{gone.pk}/?month=2026-05").text
    for name, account in book.accounts.items():
        page = pages.get(f"/desk/customers/{account.pk}/")
        assert page.status_code == (404 if name == "Stranger" else 200)
        assert "Theirs" not in page.text
    assert api(book.users["Gone"]).get("/api/v1/desk/customers/").status_code == 403


def test_search_filters_and_the_export_agree(book):
    company, number = book.company, book.accounts["Later"].number
    cast.act(
        company, services.save_contact, name="L", account_number=number, tags=["vip"], notes="kiln"
    )
    expected = {
        "": ["Leaving", "Uncapped", "Later", "Renewed", "Gone", "Sharing"],
        "order=name&state=supplied": ["Leaving", "Renewed", "Uncapped"],
        "renewal_due=on": ["Leaving"],
        "uncapped=on": ["Uncapped"],
        "tag=vip": ["Later"],
        "q=KILN": ["Later"],
        f"q={number[-6:]}+lat": ["Later"],
        "q=Stranger": [],
    }
    for query, names in expected.items():
        assert listed(company, query) == names
        (sheet,) = sheets_of(browser(company).get(f"/desk/customers/excel/?{query}"))
        assert [row[0] for row in sheet[1:]] == names
    for url in ("/desk/customers/", "/desk/customers/excel/"):
        assert "is not a month" in browser(company).get(f"{url}?month=soon").text


def test_the_forecast_uses_only_what_the_company_may_see_and_nets_its_cover(book):
    company, accounts = book.company, book.accounts
    metering.set_load(accounts["Leaving"], APRIL, 100)
    metering.set_load(accounts["Uncapped"], date(2025, 7, 1), 500)
    save = {"name": "R", "account_number": accounts["Renewed"].number, "monthly_forecast": 5_000}
    cast.act(company, services.save_contact, **save)
    cast.act(company, services.save_contact, name="P", monthly_forecast=900, expected_from=JULY)
    unit, plant = company.tenant.units.get(), cast.unit(cast.participant(Kind.GENERATOR))
    bought = wholesale.contract(plant, unit, JULY, 54_000)
    wholesale.contract(unit, plant, JULY, 4_000, kind="moved_out", original_id=bought.pk)
    wholesale.contract(unit, plant, JULY, 20_000)

    def july():
        row = next(row for row in results(company, "forecast/") if row["month"] == "2026-07")
        return [row[key] for key in ("signed", "expiring", "prospects", "cover", "uncovered")]

    assert july() == ["36.000", "74.400", "0.900", "30.000", "6.000"]
    cast.act(book.users["Uncapped"], agency.share_history, accounts["Uncapped"], company.tenant)
    assert july()[0] == "377.000"
    assert "377.000" in browser(company).get("/desk/forecast/").text
    (sheet,) = sheets_of(browser(company).get("/desk/forecast/excel/"))
    assert sheet[3][:3] == ["2026-07", 2, 377]


def test_requests_wait_until_answered_or_out_of_time(book, travel):
    company, users, contracts = book.company, book.users, book.contracts
    cast.act(
        users["Sharing"], negotiation.invite, book.accounts["Sharing"], company.tenant, JULY, 3
    )
    complaint = cast.act(users["Uncapped"], complaints.complain, contracts["Uncapped"], "Why?")
    asked = cast.act(users["Leaving"], changes.ask, contracts["Leaving"], "termination")
    cast.act(company, changes.ask, contracts["Uncapped"], "termination")

    def waiting():
        return [(row["kind"], row["user"]) for row in results(company, "requests/")]

    assert waiting() == [
        ("change_request", "Leaving"),
        ("complaint", "Uncapped"),
        ("negotiation", "Sharing"),
    ]
    cast.act(company, complaints.answer, complaint, "Because.")
    travel(asked.due_at)
    assert waiting() == [("negotiation", "Sharing")]


def test_headroom_is_cover_less_the_requirement(market):
    company = cast.participant(Kind.RETAILER)
    guarantee(company, 5_000, "trading")
    Requirement.objects.filter(organisation=company.tenant).update(is_current=False)
    Requirement.objects.create(
        organisation=company.tenant,
        purpose="trading",
        amount=620_050,
        cover=500_000,
        valid_through=APRIL,
        working=[],
        computed_at=clock.now(),
    )
    assert {row["id"]: row["headroom"] for row in results(company, "headroom/")} == {
        "trading": "-1200.50",
        "settlement": "0.00",
    }
    assert "-1,200.50" in browser(company).get("/desk/").text


def test_margins_are_settlements_own_and_can_be_sorted(market, travel):
    world = markets.build(Description.of_the_case(), travel)
    settled(APRIL, travel, markets.FROM_THE_BOOKS)
    companies = [actor for actor in world.actors.values() if actor.kind == Kind.RETAILER]
    company = max(companies, key=lambda each: len(customer_months(each.tenant.pk, APRIL)))
    margins = {each.account_id: each.margin for each in customer_months(company.tenant.pk, APRIL)}
    assert len(set(margins.values())) > 1
    for order, descending in (("margin", True), ("loss", False)):
        shown = browser(company).get(f"/desk/customers/?order={order}").context["customers"]
        assert [(each.account.pk, each.settled.margin) for each in shown] == sorted(
            margins.items(), key=lambda item: item[1], reverse=descending
        )
    for pk, margin in margins.items():
        (row,) = results(company, f"customers/{pk}/margins/")
        assert int(row["margin"].replace(".", "")) == margin


def test_a_month_without_a_wholesale_side_has_a_charge_but_no_margin(market, travel):
    shop = markets.retail_market(travel, accounts=1)
    assert results(shop.company, "customers/")[0]["settled"] is None
    settled(APRIL, travel)
    assert results(shop.company, "customers/")[0]["settled"] == {
        "month": "2026-04",
        "energy": "72.000",
        "charge": "25920.00",
        "price": "360.000",
        "margin": None,
    }
    assert listed(shop.company, "order=margin")


def test_the_query_count_does_not_grow_with_the_customers(market, travel):
    urls = ["/desk/", "/desk/customers/?order=margin", "/desk/customers/excel/", "/desk/forecast/"]
    urls += [
        "/desk/own-list/",
        "/desk/requests/",
        "/api/v1/desk/customers/",
        "/api/v1/desk/contacts/",
    ]

    def counts(shop):
        for user, account in zip(shop.users, shop.accounts, strict=True):
            cast.act(shop.company, services.save_contact, name="C", account_number=account.number)
            cast.act(user, negotiation.invite, account, shop.company.tenant, AUGUST, 1)
        pages, routes, found = browser(shop.company), api(shop.company), []
        routes.get("/api/v1/desk/headroom/")
        for url in urls:
            with CaptureQueriesContext(connection) as queries:
                assert (routes if "api" in url else pages).get(url).status_code == 200
            found.append(len(queries))
        return found

    few = markets.retail_market(travel, accounts=1)
    travel("2026-03-10 10:00")
    many = markets.retail_market(travel, accounts=4)
    settled(APRIL, travel)
    assert counts(few) == counts(many)
