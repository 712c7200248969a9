from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.core.actors import SYSTEM
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.participants.services import registration, suspensions
from tests.support import cast, retail
from tests.support.doors import api, browser
from tests.support.sheets import sheets_of


def everything_shown_to(reader):
    pages = browser(reader)
    queries = ["", "?status=on_notice", "?status=applied", "?kind=retail_user", "?kind=grid"]
    shown = [pages.get(f"/directory/{query}").text.partition("<main")[2] for query in queries]
    shown += [str(sheets_of(pages.get(f"/directory/excel/{query}"))) for query in queries]
    shown.append(api(reader).get(f"/api/v1/{'' if reader else 'public/'}directory/").text)
    return " ".join(shown)


def test_it_lists_wholesale_participants_and_companies_on_notice_and_nobody_else(market):
    on_notice = cast.applicant(Kind.RETAILER, "Noticed")
    registration.approve(SYSTEM, on_notice.tenant)
    cast.participant(Kind.GENERATOR, "Generating")
    cast.participant(Kind.RETAIL_USER, "Bakery")
    cast.applicant(Kind.RETAILER, "Unreviewed")
    for reader in (None, cast.participant()):
        shown = everything_shown_to(reader)
        assert "Noticed" in shown and "Generating" in shown
        assert "Bakery" not in shown and "Unreviewed" not in shown
    (entry,) = api().get("/api/v1/public/directory/?status=on_notice").json()["results"]
    assert entry["notice_ends_at"] > "2026-03-11"


def test_particulars_are_for_participants_and_personal_details_for_nobody(market):
    generator = cast.participant(Kind.GENERATOR)
    cast.unit(generator, capacity_kw=654_321, tariff=391_234)
    record, reader = generator.tenant.registration, cast.participant()
    particulars = [generator.tenant.credit_code, record.address, "654321"]
    private = [record.id_number, record.contact_phone, record.legal_representative, "391.234"]
    for outsider in (None, cast.applicant()):
        shown = everything_shown_to(outsider)
        assert not [each for each in particulars + private if each in shown]
    shown = everything_shown_to(reader)
    assert [each for each in particulars + private if each in shown] == particulars
    (entry,) = api(reader).get("/api/v1/public/directory/").json()["results"]
    assert entry["particulars"] is None


def test_a_company_shows_its_range_and_flags_but_not_the_cause_of_a_bar(market):
    narrow, wide = cast.participant(Kind.RETAILER), cast.participant(Kind.RETAILER)
    for company in (narrow, wide):
        retail.package(company, type="fixed", prices=[400] * 24)
    retail.package(wide)
    suspensions.suspend(
        narrow.tenant.pk, suspensions.Activity.SIGNING, "test", Phrase("Owes money"), "SD-RETAIL 31"
    )
    rows = {row["id"]: row for row in api().get("/api/v1/public/directory/").json()["results"]}
    assert rows[wide.tenant.pk]["packages"] == {"fixed": 1, "reference": 1}
    assert rows[wide.tenant.pk]["flags"] == []
    assert rows[narrow.tenant.pk]["flags"] == [
        "Cannot sign new contracts at present",
        "Fewer than two types of package",
        "No price-linked package",
    ]
    assert "Owes money" not in everything_shown_to(None)


def test_the_query_count_does_not_grow(market):
    def count():
        browser().get("/directory/")
        with CaptureQueriesContext(connection) as queries:
            browser().get("/directory/")
        return len(queries)

    retail.package(cast.participant(Kind.RETAILER))
    few = count()
    for _ in range(3):
        retail.package(cast.participant(Kind.RETAILER))
    assert count() == few
