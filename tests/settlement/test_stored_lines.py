"""A final statement stays as it is, and a bundle has to agree with itself."""

from dataclasses import replace
from io import BytesIO
from unittest.mock import patch

import numpy as np
import pytest
from django.db import IntegrityError, transaction
from pypdf import PdfReader

from apps.core.phrases import Phrase
from apps.core.units import MWH, YUAN
from apps.settlement.drafting.preview import preview
from apps.settlement.models import StoredLines
from apps.settlement.models.runs import Packed, thaw
from apps.settlement.presenting import files
from apps.settlement.presenting.statement import Presentation
from apps.settlement.rules import statement as rules
from apps.settlement.rules.bundle import differences, read_bundle, write_bundle
from apps.settlement.rules.inputs import Mechanism
from apps.settlement.rules.lines import Heading, Section
from apps.settlement.rules.spot.retail import RetailMonth
from apps.settlement.services import finalising
from tests.settlement.markets import APRIL, FROM_THE_BOOKS, statement_of
from tests.support import doors
from tests.support.doors import refused
from tests.support.settlement import drafted, finalised, published, settled


def test_a_line_added_to_the_code_changes_no_final_statement(shop, travel, monkeypatch):
    bill, user = statement_of(settled(APRIL, travel), shop.accounts[0]), shop.users[0]
    url = f"/api/v1/statements/{bill.pk}/"
    before = doors.api(user).get(url).json()
    terms = {"code": "0101020303", "volume": "72.000", "price": "400.000"}
    assert terms.items() <= before["sections"][0]["lines"][0].items()

    levy = Heading("levy", Phrase("New levy"), "SD-RETAIL 19").item(100, Phrase("A levy."))
    monkeypatch.setattr(RetailMonth, "sections", lambda self: (Section(levy.label, (levy,)),))
    monkeypatch.setitem(rules.VERSIONS, Mechanism.RETAIL_PACKAGE, 2)
    assert doors.api(user).get(url).json() == before
    pdf = PdfReader(BytesIO(files.pdf(bill).content)).pages[0].extract_text()
    for text in (doors.browser(user).get(bill.get_absolute_url()).text, pdf):
        assert "Energy charge" in text and "New levy" not in text
    bundle = read_bundle(BytesIO(files.bundle(bill).content))
    assert bundle.inputs.own.version == 1 and differences(bundle) == []
    with pytest.raises(IntegrityError), transaction.atomic():
        StoredLines.objects.filter(statement=bill).delete()
    with shop.users[1].scope():
        assert not StoredLines.objects.filter(statement=bill).exists()


def test_a_draft_that_the_program_now_works_out_otherwise_is_not_published(shop, monkeypatch):
    run, results = drafted(APRIL), RetailMonth.results.fget
    monkeypatch.setattr(RetailMonth, "results", property(lambda self: results(self) | {"levy": 1}))
    with refused("calculation_changed"):
        published(run)


def test_released_statements_get_their_lines(shop, travel):
    with patch("apps.settlement.drafting.lines.copy_into"):
        run = finalised(drafted(APRIL), travel)
    shown = [Presentation(each).explanation for each in run.statements.order_by("pk")]
    assert not StoredLines.objects.exists()
    finalising.store_released_lines()
    assert [each.explanation for each in StoredLines.objects.order_by("statement")] == shown


def test_series_of_any_width_and_length_come_back():
    for largest in (7, 2**40):
        series = {"quarters_kwh": np.arange(2880), "hours_kwh": np.full(720, largest)}
        thawed = thaw(APRIL, {}, *Packed.of(series)).hours
        assert all(np.array_equal(thawed[name], series[name]) for name in series)


def verified(inputs):
    """As a forger would make it: the results and the fingerprint follow the inputs."""
    content = write_bundle({}, inputs, rules.reckon(inputs).results)
    return differences(read_bundle(BytesIO(content)))


def test_a_bundle_that_contradicts_itself_is_refused(small):
    everybody = [each.inputs for each in preview(APRIL, FROM_THE_BOOKS) if not each.subject[1]]
    for inputs in everybody:
        assert verified(inputs) == []
        for line in (e for section in rules.reckon(inputs).sections() for e in section.lines):
            assert line.fen == YUAN.parse(line.amount.value)
            assert line.code or not line.key.startswith("unit1.") or line.role == "total"

    def tables(name):
        for inputs in everybody:
            for unit in inputs.own.facts["units"]:
                yield from ((inputs, each) for each in unit[name])

    def assert_refused(inputs, table, changed, cause):
        with patch.dict(table, changed), refused("bad_bundle", cause):
            verified(inputs)

    received = [each for each in tables("base_transfers") if each[1]["mwh"].startswith("-")]
    for inputs, transfer in received:
        assert_refused(inputs, transfer, {"lambda": "5"}, "λ of 5")
        assert_refused(inputs, transfer, {"mwh": "-1.000"}, "another volume")
    shares = {each["key"]: (inputs, each) for inputs, each in tables("shares") if "key" in each}
    for inputs, share in shares.values():
        everything = {"weight": share["total_weight"], "received": share["total"]}
        assert_refused(inputs, share, everything, "by a weight of")
    assert received and {"users", "generators", "all", "capacity"} <= shares.keys()
    company = next(each for each in everybody if "customers" in each.own.facts)
    customers = company.own.facts["customers"]
    more = {"mwh": MWH.text(MWH.parse(customers["mwh"]) + 1)}
    assert_refused(company, customers, more, "customers are billed for")
    with refused("unknown_version"):
        verified(replace(company, own=replace(company.own, version=99)))
