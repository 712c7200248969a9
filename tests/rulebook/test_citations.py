"""Each rulebook cites its own regulation."""

import re
from datetime import date
from pathlib import Path

import pytest

from apps.core.articles import Citations, cite
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.rulebook import catalogue
from tests.support import cast, doors, wholesale

CITED = re.compile(r'"((?:SD-[A-Z0-9]+|FJ|GD)(?: [0-9.()]*[0-9)])?)"')


def articles_in_the_source():
    root = Path(__file__).parents[2]
    files = [*root.glob("apps/**/*.py"), *root.glob("templates/**/*.html")]
    return {article for file in files for article in CITED.findall(file.read_text("utf-8"))}


def test_the_narrowest_entry_counts_and_tables_apply_in_turn():
    first = {"A 1": "B 1", "A 1.2": "B 2", "A": "B 9"}
    asked = ["A 1.1", "A 1.2(3)", "A 12", "A", "AA 1", ""]
    assert [*map(Citations((first,)), asked)] == ["B 1", "B 2", "B 9", "B 9", "AA 1", ""]
    assert Citations((first, {"B 2": "C"}))("A 1.2") == "C"


@pytest.mark.parametrize("name", ["guangdong", "fujian"])
def test_no_article_in_the_source_reaches_another_province_as_shandongs(name):
    articles = articles_in_the_source()
    assert len(articles) > 100
    cited = {str(cite(catalogue.preset(name).citations(article))) for article in articles}
    assert not [text for text in cited if "Shandong" in text]


def test_a_refusal_cites_the_rulebook_in_force(market):
    def article():
        return Refusal(Phrase("No."), article="SD-NONSPOT 57").article

    cited = {}
    for name in catalogue.preset_names():
        cast.set_preset(name)
        cited[name] = article()
    assert (cited["shandong"], cited["fujian"]) == ("SD-NONSPOT 57", "FJ 13")
    assert cited["guangdong"] == "ADOPTED"


def test_pages_and_the_api_cite_guangdong(market):
    cast.set_preset("guangdong")
    generator, user = map(cast.participant, (Kind.GENERATOR, Kind.WHOLESALE_USER))
    unit = wholesale.set_caps(cast.unit(generator))
    body = {"unit": unit.pk, "buyer": user.tenant.name, "volume": "10", "price": "400"}
    body |= {"start": date(2026, 4, 1), "end": date(2026, 4, 2), "curve": [1] * 24}
    answer = doors.api(generator).post("/api/v1/filings/", body).json()
    assert answer["article"] == "GD"
    assert answer["detail"].endswith("(Guangdong Forward Trading under a Spot Market)")

    rows = doors.api().get("/api/v1/public/parameters/").json()["results"]
    sources = {row["id"]: (row["article"], row["adopted_from"]) for row in rows}
    assert sources["contracts.notice_days"] == ("GD", "")
    assert sources["retail.cap_uplift"] == ("ADOPTED", "SD-RETAIL 15")
