"""The demo's bundles, as `dianshi verify` sees them."""

import json
import re
import subprocess
import sys
import zipfile
from io import BytesIO
from itertools import cycle
from random import Random

import pytest

from apps.core.models import Organisation
from apps.core.months import add_months
from apps.participants.models import Account, TradingUnit
from apps.portal.calculators import verify
from apps.retail.models import RetailContract
from apps.retail.queries.comparison import Comparison, usage_of
from apps.settlement import queries
from apps.settlement.gathering.readiness import Plan, Readiness
from apps.settlement.models import Run, Statement
from apps.settlement.presenting import files
from apps.settlement.rules import bundle as bundles
from apps.settlement.services.staleness import stale_months
from tests.imports.test_reader_properties import damaged
from tests.support.figures import bill_of
from tests.support.installation import ROOT

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def demo_bundles(furnished):
    return {each: files.bundle(each).content for each in Statement.objects.order_by("pk")}


@pytest.fixture
def check(tmp_path, capsys):
    def run(content):
        (path := tmp_path / "bundle.zip").write_bytes(content)
        return verify.main([str(path)]), "".join(capsys.readouterr())

    return run


def texts_of(content):
    with zipfile.ZipFile(BytesIO(content)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def zipped(texts, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(output := BytesIO(), "w", method) as archive:
        for name, text in texts.items():
            archive.writestr(name, text)
    return output.getvalue()


def altered(content, name, pattern, replacement):
    texts = texts_of(content)
    texts[name], count = re.subn(pattern, replacement, texts[name], count=1)
    assert count
    return zipped(texts)


def one_of(demo_bundles, kind):
    return next(content for each, content in demo_bundles.items() if each.kind == kind)


def test_the_demo_has_two_final_months_and_june_to_settle(furnished):
    runs = Run.objects.order_by("pk")
    assert [(run.month.month, run.kind, run.status) for run in runs] == [
        (4, "monthly", "final"),
        (4, "correction", "final"),
        (5, "monthly", "final"),
    ]
    assert all(queries.balance_of(run).holds for run in runs)
    assert {each.cause for each in runs[2].carryovers.all()} == {"correction"}
    assert queries.balance_of(runs[2]).pools["withheld"] > 0
    assert [(run, run.recheck.count) for run in stale_months()] == [(runs[2], 2)]
    june = runs[2].month.replace(month=6)
    assert Readiness(june, Plan.suggested(june)).gaps == []


def test_every_bundle_recomputes_and_names_nobody_else(demo_bundles, check):
    assert {each.kind for each in demo_bundles} == {
        "retail_user",
        "retailer",
        "generator",
        "wholesale_user",
        "storage",
    }
    marks = [*Account.objects.values_list("organisation", "number")]
    marks += [*TradingUnit.objects.values_list("organisation", "code")]
    for statement, content in demo_bundles.items():
        status, output = check(content)
        assert status == 0 and f"{statement.number} for" in output
        texts = texts_of(content)
        parties = [statement.organisation_id, statement.retailer_id]
        others = [
            *Organisation.objects.exclude(pk__in=filter(None, parties)).values_list(
                "name", flat=True
            )
        ]
        others += [mark for owner, mark in marks if owner != statement.organisation_id]
        assert not [mark for mark in others if mark in texts["statement.json"]]
        if statement.is_retail:
            assert texts["hours.csv"].startswith("date,hour,use_kwh\n")
            assert "wholesale" not in texts["statement.json"]


@pytest.mark.parametrize("kind", ["retail_user", "retailer", "generator", "storage"])
def test_an_altered_reading_or_amount_is_named(demo_bundles, check, kind):
    content = one_of(demo_bundles, kind)
    status, output = check(altered(content, "hours.csv", r"(-01,19,)", r"\g<1>1"))
    assert status == 1 and "metered_mwh: stated" in output and "fingerprint" in output
    status, output = check(altered(content, "statement.json", r'("charge": "-?)', r"\g<1>1"))
    assert status == 1 and output.count("stated") == 1 and "  charge: stated" in output
    status, output = check(altered(content, "statement.json", r'"charge": "[^"]+",', ""))
    assert status == 1 and "charge: stated nothing" in output


def test_a_share_must_be_the_units_part(demo_bundles, check):
    content = one_of(demo_bundles, "generator")
    status, output = check(altered(content, "statement.json", '"weight": ', '"weight": 1'))
    assert status == 1 and "not the unit's part" in output


def test_bad_bundles_are_refused_with_the_cause(demo_bundles, check, monkeypatch):
    good = one_of(demo_bundles, "retail_user")
    texts = texts_of(good)

    def with_json(text):
        return zipped(texts | {"statement.json": text})

    cases = [
        (b"", "not a zip file"),
        (good[: len(good) // 2], "damaged"),
        (good[:200] + bytes(40) + good[240:], "damaged"),
        (zipped(texts | {"extra": ""}), "and no more"),
        (zipped(texts, zipfile.ZIP_BZIP2), "packed by a method"),
        (with_json("[" * 100_000), "nested too deeply"),
        (with_json("{"), "not valid JSON"),
        (with_json('{"a": ' + "9" * 5_000 + "}"), "not valid JSON"),
        (with_json(b"\xff"), "not UTF-8"),
        (with_json("[]"), "Expected a table"),
        (with_json("{}"), "not a statement's bundle"),
        (with_json('{"a": 1, "a": 2}'), "twice"),
        (altered(good, "statement.json", '"version": 1', '"version": 2'), "format version 2"),
        (altered(good, "statement.json", "retail_package", "other"), "is not one of"),
        (
            altered(good, "statement.json", '"contract"', '"extra": 1, "contract"'),
            "extra: This key",
        ),
        (altered(good, "hours.csv", r"-01,2,\d+", "-01,2,"), "2026-04-01, hour 2, is missing"),
        (altered(good, "hours.csv", r"-01,2,\d+", "-01,2,x"), "row 3: “x” is not a number"),
        (altered(good, "hours.csv", r"-01,2,\d+", "-01,2,999999999999"), "too large"),
        (altered(good, "hours.csv", "-01,2,", "-01,3,"), "Expected 2026-04-01, hour 2"),
        (altered(good, "prices.csv", r"\n.*", ""), "one row for each of 720 hours"),
    ]
    for content, cause in cases:
        status, output = check(content)
        assert status == 1 and cause in output, (cause, output)
    monkeypatch.setattr(bundles, "LARGEST_FILE", 2**20)
    assert "larger than 1 MB" in check(with_json(" " * 2**21))[1]


def test_random_damage_never_verifies_as_something_else(demo_bundles, check):
    good, chance = one_of(demo_bundles, "retail_user"), Random(1)
    texts, statuses = texts_of(good), set()
    stated = bundles.read_bundle(BytesIO(good))
    for _ in range(120):
        name = chance.choice([None, *texts])
        content = damaged(texts[name].encode() if name else good, chance)
        content = zipped(texts | {name: content}) if name else content
        status, _ = check(content)
        statuses.add(status)
        if status == 0:
            read = bundles.read_bundle(BytesIO(content))
            assert (read.fingerprint, read.results) == (stated.fingerprint, stated.results)
    assert 1 in statuses and statuses <= {0, 1}


@pytest.mark.parametrize("kind", ["retail_user", "generator"])
def test_no_value_of_the_wrong_type_gets_past_or_crashes(demo_bundles, check, kind):
    texts = texts_of(one_of(demo_bundles, kind))
    statement = json.loads(texts["statement.json"])

    def places(node):
        for key in list(node) if isinstance(node, dict) else range(min(1, len(node))):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from places(node[key])

    spots = [*places(statement["inputs"]), *places(statement["market"])]
    for (node, key), wrong in zip(spots, cycle([None, [[]], {"a": 1}, "-9" * 30]), strict=False):
        right, node[key] = node[key], wrong
        assert check(zipped(texts | {"statement.json": json.dumps(statement)}))[0] == 1
        node[key] = right


def test_the_command_needs_no_django(demo_bundles, tmp_path):
    (path := tmp_path / "bundle.zip").write_bytes(one_of(demo_bundles, "retailer"))
    program = "import sys; sys.modules['django'] = None; from config.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", program, "verify", path], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0 and "recomputes exactly" in done.stdout, done.stderr


def test_comparing_a_past_month_gives_exactly_the_settled_bill(furnished):
    """For every package type in the demo, with the cap and without, and after a correction."""
    compared = 0
    for contract in RetailContract.objects.filter(status="filed"):
        comparison = Comparison(usage_of(contract.account), contract.start, 1)
        replayed = {past.month: past.bill for past in comparison.replay(contract.package).months}
        for month in (contract.start, add_months(contract.start, 1)):
            settled = queries.standing(month).filter(account=contract.account).first()
            if settled:
                assert replayed[month] == bill_of(settled.results)
                compared += 1
    assert compared >= 18
