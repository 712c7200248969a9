from contextlib import nullcontext
from datetime import date
from types import SimpleNamespace

import pytest
from django.db import DatabaseError, transaction

from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.models import Kind, Organisation
from apps.core.phrases import Phrase
from apps.core.tenancy import public_scope
from apps.core.units import YUAN_PER_MWH
from apps.disclosure import presentation, tasks
from apps.disclosure.models import Publication
from apps.disclosure.reports import conduct
from apps.disclosure.services import publications
from apps.participants.models import PublicNotice, Registration
from apps.participants.services import suspensions
from apps.participants.services.suspensions import Activity
from apps.retail.models import RetailContract
from apps.retail.services import complaints
from apps.settlement.services import runs
from tests.settlement import markets
from tests.settlement.description import Description
from tests.settlement.monthly import worlds
from tests.support import cast, metering, races, retail, wholesale
from tests.support.doors import api, browser, operate, refused
from tests.support.settlement import finalised, settled, worked_out
from tests.support.sheets import sheets_of

MARCH, APRIL, MAY = (date(2026, month, 1) for month in (3, 4, 5))


def tables(publication):
    sections = Publication.objects.get(pk=publication.pk).sections
    return {
        each.key: [tuple(row.values()) for row in presentation.api_rows(each)] for each in sections
    }


def drafted(kind, month=APRIL):
    return tables(publications.draft(SYSTEM, kind, month))


def drafts():
    tasks.draft_reports()
    return {(each.kind, each.month): each for each in Publication.objects.filter(status="draft")}


@pytest.fixture
def april(market, travel):
    """Everybody uses 100 kWh an hour. The reference price is 350, costs 4, so the cap is 360."""
    markets.quiet()
    offers = {
        "Big": ({"type": "fixed", "prices": [400] * 24}, {"Mall": 0, "Forge": 0, "Bakery": 1}),
        "Small": ({"type": "fixed", "prices": [340] * 24}, {"Dairy": 0}),
        "Safe": ({"type": "reference", "offset": -2}, {"School": 1}),
    }
    world = SimpleNamespace(actors={}, accounts={}, contracts={})
    for name, (terms, customers) in offers.items():
        world.actors[name] = cast.participant(Kind.RETAILER, name)
        package = retail.package(world.actors[name], **terms)
        for customer, cap in customers.items():
            user = world.actors[customer] = cast.participant(name=customer)
            account = world.accounts[customer] = cast.account(
                user, resold_supply=customer == "Mall"
            )
            contract = retail.sealed(user, account, package, APRIL, cap=bool(cap), travel=travel)
            world.contracts[customer] = contract
            metering.set_load(account, APRIL, 100)
    metering.set_prices("reference", APRIL, 350_000)
    metering.set_prices("real_time", APRIL, [200_000] * 12 + [400_000] * 12)
    metering.set_adders(APRIL, running_cost=4_000)
    return world


def settle(travel):
    travel("2026-05-06 10:00")
    return settled(APRIL, travel)


def test_the_price_and_risk_lists_of_a_month(april, travel):
    travel("2026-04-07 10:00")
    forge, mall = (
        cast.act(april.actors[name], complaints.complain, april.contracts[name], "Misled")
        for name in ("Forge", "Mall")
    )
    complaints.rule_on(cast.staff(), forge, outcome="dismissed", ruling="No")
    cast.act(april.actors["Big"], complaints.answer, mall, "We explained")
    small = april.actors["Small"].tenant.pk
    suspensions.suspend(small, Activity.TRADING, "default:1", Phrase("Unpaid"), "SD-SPOT 10.3.2")
    suspensions.suspend(
        april.actors["Big"].tenant.pk,
        Activity.TRADING,
        "margin-call:1",
        Phrase("Short"),
        "SD-RETAIL 31",
    )
    settle(travel)

    prices = drafted("prices")
    assert [price for _, price in prices["averages"]] == [
        *("371.600", None),
        *("300.000", None, "350.000"),
        *("4.000", "0.000", "0.000", "6.000"),
    ]
    assert prices["package_types"] == [
        ("Fixed price", 4, None),
        ("Linked to the reference price", 1, None),
    ]
    assert prices["companies"] == [
        ("Big", 3, None, "386.667"),
        ("Small", 1, None, None),
        ("Safe", 1, None, None),
    ]
    assert prices["hours"][11:13] == [(12, "200.000", "350.000"), (13, "400.000", "350.000")]
    assert drafted("risks") == {
        "uncapped_users": [
            ("Mall", "示范市", 1, True),
            ("Forge", "示范市", 1, False),
            ("Dairy", "示范市", 1, False),
        ],
        "most_uncapped": [(1, "Big", 2, "66.67")],
        "highest_uncapped_share": [(1, "Small", 1, "100.00")],
        "dearest": [(1, "Big", "386.667", "354.000", "32.667")],
        "cheapest": [(None, "Small", None, None, None)],
        "complaints": [("Big", 2, 1, 0, 0, 1, 1)],
        "defaults": [("Small", "2026-04-07", None)],
        "exits": [],
    }
    cast.set_rule("retail.pass_through", "on")
    assert [*drafted("risks")] == ["dearest", "cheapest", "complaints", "defaults", "exits"]


def test_only_what_is_published_and_public_reaches_the_public(april, travel):
    settle(travel)
    staff, reports = cast.staff(), drafts()
    risks, market_wide = reports["risks", APRIL], reports["settlement", APRIL]
    assert api().get("/api/v1/public/disclosures/").json()["results"] == []
    assert browser().get(risks.get_absolute_url()).status_code == 404
    assert "Mall" in browser(staff).get(f"/admin/disclosure/publication/{risks.pk}/change/").text
    for draft in reports.values():
        operate(staff, draft, "publish")

    listed = api().get("/api/v1/public/disclosures/?month=2026-04").json()["results"]
    assert sorted(row["kind"] for row in listed) == ["prices", "risks", "summary"]
    shown = browser().get("/").text + browser().get("/reports/").text
    for row in listed:
        shown += browser().get(f"/reports/{row['id']}/").text
        shown += api().get(f"/api/v1/public/disclosures/{row['id']}/").text
        shown += str(sheets_of(api().get(f"/api/v1/public/disclosures/{row['id']}/excel/")))
    assert "Mall" in shown and "0.3716" in shown
    private = ["Bakery", "School", "72,000", "72.000", "28,800", "28800", "340.0", "358.0"]
    private += [each.number for each in (*april.accounts.values(), *april.contracts.values())]
    assert [each for each in private if each in shown] == []

    member = april.actors["Bakery"]
    for url in (market_wide.get_absolute_url(), f"{market_wide.get_absolute_url()}excel/"):
        statuses = [browser(each).get(url).status_code for each in (None, cast.applicant(), member)]
        assert statuses == [404, 404, 200]
    assert api(member).get(f"/api/v1/disclosures/{market_wide.pk}/").status_code == 200
    assert api(member).get(f"/api/v1/public/disclosures/{market_wide.pk}/").status_code == 404

    found = browser().get(f"{risks.get_absolute_url()}?section=uncapped_users&q=mal").text
    assert "Mall" in found and "Dairy" not in found


def test_a_correction_makes_a_new_edition_and_leaves_the_old_one_whole(april, travel):
    travel("2026-05-06 10:00")
    assert not {kind for kind, _ in drafts()} & {"prices", "risks", "settlement"}
    with refused("not_final"):
        publications.draft(SYSTEM, "prices", APRIL)
    settle(travel)
    staff, reports = cast.staff(), drafts()
    first, stale = reports["prices", APRIL], reports["risks", APRIL]
    assert drafts() == reports
    for kind in ("prices", "settlement"):
        publications.publish(staff, reports[kind, APRIL])
    before = tables(first)
    for change in ({"content": []}, {"status": "draft"}, {"audience": "market"}):
        with pytest.raises(DatabaseError), transaction.atomic():
            Publication.objects.filter(pk=first.pk).update(**change)
    with pytest.raises(DatabaseError), transaction.atomic():
        Publication.objects.filter(pk=stale.pk).update(content=[])

    metering.set_load(april.accounts["Dairy"], APRIL, 600)
    finalised(worked_out(runs.correct, APRIL, "A new reading"), travel)
    with refused("stale_draft"):
        publications.publish(staff, stale)
    reports = drafts()
    assert ("settlement", APRIL) not in reports
    with refused("wrong_state"):
        publications.publish(staff, stale)
    second = reports["prices", APRIL]
    with refused("note_needed"):
        publications.publish(staff, second, " ")
    publications.publish(staff, second, "One reading was corrected.")
    assert (second.edition, tables(second)["averages"][0][1]) == (2, "355.800")
    assert tables(first) == before
    assert "This edition has been corrected" in browser().get(first.get_absolute_url()).text
    assert "This edition has been corrected" not in browser().get(second.get_absolute_url()).text

    with refused("wrong_state"):
        publications.withdraw(staff, second, "It is in force.")
    operate(staff, first, "withdraw", reason="It shows one customer's price.")
    assert browser().get(first.get_absolute_url()).status_code == 404
    with public_scope():
        assert [each.edition for each in Publication.objects.filter(kind="prices")] == [2]


def test_a_whole_markets_report_agrees_with_its_statements(market, travel):
    markets.build(Description.of_the_case(), travel)
    run = settled(APRIL, travel, markets.FROM_THE_BOOKS)
    published = {name: prices for name, _, *prices in drafted("prices")["companies"]}
    assert len(published) > 1
    for statement in run.statements.filter(kind="retailer"):
        company = statement.organisation
        wholesale_price, retail_price = published[company.name]
        assert wholesale_price == YUAN_PER_MWH.text(statement.results["wholesale_price"])
        assert retail_price is None, "no company of the case has three customers"
    totals = drafted("settlement")
    assert sum(final for _, final, _ in totals["statements"]) == run.statements.count()
    funds = sum(int(amount.replace(".", "")) for _, amount in totals["funds"])
    assert funds == sum(run.report["pools"].values()) != 0


@pytest.mark.parametrize(
    ("preset", "source"), [("shandong-nonspot", "SD-NONSPOT"), ("fujian", "ADOPTED")]
)
def test_without_a_spot_market_the_surplus_is_published_and_no_companys_price(
    market, travel, preset, source
):
    world = worlds.case(preset, travel)
    settled(APRIL, travel)
    pools = {
        e["line"]: e["yuan"] for e in worlds.rows_of(preset, "expected") if e["party"] == "pool"
    }
    assert drafted("settlement")["funds"] == [
        ("Settlement surplus or deficit", pools["surplus"]),
        ("Non-market users' deviation", pools.get("non_market", "0.00")),
    ]
    prices = publications.draft(SYSTEM, "prices", APRIL)
    assert [(each.key, each.article.split()[0]) for each in prices.sections] == [
        ("averages", source)
    ]
    assert [len(rows) for rows in tables(prices).values()] == [2]
    shown = str([drafted(kind) for kind in ("prices", "risks", "settlement")])
    assert not [name for name in world.actors if f"'{name}'" in shown]
    assert [*drafted("risks")] == ["complaints", "defaults", "exits"]
    assert drafted("summary", MARCH)["retail"] == [(RetailContract.objects.count(),)]


@pytest.fixture
def traded(market, travel):
    """Three participants trade in March, and two in April."""
    seller = cast.unit(cast.participant(Kind.GENERATOR))
    one, other = (cast.participant(Kind.WHOLESALE_USER).tenant.units.get() for _ in range(2))
    wholesale.contract(seller, one, MAY, 1_000_000, 400_000, traded_on=date(2026, 3, 1))
    wholesale.contract(seller, other, MAY, 3_000_000, 360_000, traded_on=date(2026, 3, 31))
    wholesale.contract(seller, None, MAY, 9_000_000, 394_900, "base", traded_on=MARCH)
    wholesale.contract(seller, one, MAY, 5_000_000, 333_000, traded_on=APRIL)
    travel("2026-05-01 00:00")


def test_the_summary_is_drafted_when_the_month_ends_and_hides_a_lone_contract(traded, travel):
    reports = drafts()
    assert set(reports) == {(kind, m) for kind in ("summary", "trading") for m in (MARCH, APRIL)}
    assert tables(reports["summary", APRIL])["trading"] == [
        ("2026-03", 2, "4000.000", "370.000"),
        ("2026-04", 1, None, None),
    ]
    assert tables(reports["trading", MARCH])["kinds"] == [("Bilateral", 2, "4000.000", "370.000")]
    assert tables(reports["trading", APRIL])["kinds"] == [("Other kinds together", 1, None, None)]
    assert ("Wholesale user", 2, 2, 0) in tables(reports["summary", MARCH])["participants"]
    assert ("Wholesale user", 2, 0, 0) in tables(reports["summary", APRIL])["participants"]
    assert reports["summary", APRIL].due_at.isoformat() == "2026-05-09T16:00:00+00:00"
    assert "past their day" in browser(cast.staff("trading")).get("/admin/").text
    with refused("too_early"):
        publications.draft(SYSTEM, "summary", MAY)


def test_an_exit_is_listed_and_counted_in_the_month_that_it_takes_effect(traded):
    for kind, day in ((Kind.GENERATOR, APRIL), (Kind.RETAIL_USER, APRIL), (Kind.STORAGE, None)):
        leaver = cast.participant(kind, "Leaver").tenant
        Registration.objects.filter(organisation=leaver).update(admitted_on=MARCH)
        Organisation.objects.filter(pk=leaver.pk).update(status="exited" if day else "active")
        PublicNotice.objects.create(
            organisation=leaver,
            subject="forced_exit",
            summary=Phrase("Leaves"),
            starts_at=clock.at(MARCH),
            ends_at=clock.at(APRIL),
            status="done" if day else "on_notice",
            effective_on=day,
        )
    assert conduct.exits(MARCH, APRIL).rows == []
    rows = [[str(cell) for cell in row] for row in conduct.exits(APRIL, MAY).rows]
    assert rows == [["Leaver", "Generator", "Forced exit", "2026-04-01"]]
    assert ("Generator", 2, 2, 0) in drafted("summary", MARCH)["participants"]
    assert ("Generator", 1, 0, 1) in drafted("summary", APRIL)["participants"]


def test_the_yearly_report_is_for_the_regulator_alone(traded, travel):
    regulator, member = cast.participant(Kind.REGULATOR), cast.participant()
    travel("2027-01-02 09:00")
    report = drafts()["yearly", date(2026, 1, 1)]
    assert tables(report)["kinds"] == [("Bilateral", 3, "9000.000", "349.444")]
    publications.publish(cast.staff("trading"), report)
    url = report.get_absolute_url()
    assert [browser(each).get(url).status_code for each in (None, member, regulator)] == [
        404,
        404,
        200,
    ]


def test_publishing_takes_a_person_with_the_reports_role(traded):
    report = drafts()["summary", MARCH]
    for actor in (SYSTEM, cast.staff("risk"), cast.participant(Kind.REGULATOR)):
        with refused("forbidden"):
            publications.publish(actor, report)
    operate(cast.staff("trading"), report, "discard", reason="Not yet")
    assert ("summary", MARCH) not in drafts()
    operate(cast.staff("trading"), report, "redraft")
    assert ("summary", MARCH) in drafts()


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("locks", [True, False], ids=["locked", "control"])
def test_two_people_cannot_both_publish_one_draft(traded, locks):
    pk = drafts()["summary", MARCH].pk

    def publishing(staff):
        def publish():
            with staff.scope():
                publications.publish(staff, Publication.objects.get(pk=pk))

        return publish

    with (
        races.meeting_after(publications, "_current"),
        nullcontext() if locks else races.locks_off(),
    ):
        outcomes = races.together(publishing(cast.staff()), publishing(cast.staff()))
    assert ("wrong_state" in [getattr(each, "code", None) for each in outcomes]) == locks
