import json
from dataclasses import replace
from random import Random

import pytest

from apps.core.refusals import Refusal
from apps.core.tables import Table
from apps.retail.rules.terms import ContractTerms, Declaration, PackageTerms
from tests.retail.rules import samples


def sample(kind, method=None):
    stored = samples.contract(Random(1), kind, method)
    return {key: value for key, value in stored.items() if not key.startswith("green")}


@pytest.mark.parametrize(
    ("kind", "method"),
    [(kind, None) for kind in samples.TYPES] + [("mixed", method) for method in samples.METHODS],
)
def test_terms_survive_storage_together_and_apart(kind, method):
    for seed in range(8):
        stored = samples.contract(Random(seed), kind, method)
        terms = ContractTerms.read(Table(stored))
        assert terms.to_json().keys() == stored.keys()
        assert "baseline" not in json.dumps(terms.package.to_json())
        for part in terms, terms.package, terms.declaration:
            assert type(part).read(Table(json.loads(json.dumps(part.to_json())))) == part


def test_a_waiver_survives_storage():
    terms = ContractTerms.read(Table(sample("fixed", "total") | {"deviation_waived": True}))
    assert ContractTerms.read(Table(terms.to_json())).declaration.deviation_waived


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        ("fixed", {"offset": 1}, "offset: This key is unknown, or does not apply"),
        ("fixed", {"prices": [1] * 23}, "prices: Expected 24 values, found 23"),
        ("fixed", {"cap": "yes"}, "cap: Expected true or false"),
        ("fixed", {"green_mwh": 1}, "green_price: This key is required"),
        ("fixed", {"green_price": 1}, "green_mwh: This key is required"),
        ("fixed", {"deviation_waived": True}, "deviation_waived: This key is unknown"),
        ("spot", {"deviation": {}}, "deviation: This key is unknown, or does not apply"),
        ("spot", {"offset": "0.0001"}, "offset: 0.0001 has more than 3 decimal places"),
        ("mixed", {"fixed_share": 1}, "fixed_share: 1 is not between 0.01 and 0.99"),
        ("reference", {"offset": "0.001"}, "offset: A package linked to the reference price"),
    ],
)
def test_bad_terms_are_refused_by_key(kind, change, cause):
    with pytest.raises(Refusal, match=cause):
        ContractTerms.read(Table(sample(kind) | change))


@pytest.mark.parametrize(
    ("method", "change", "cause"),
    [
        ("total", {"over_rate": 1, "over_price": 1}, "exactly one of over_rate and over_price"),
        ("total", {"under_tolerance": 5}, "under_tolerance: 5 is not between 0 and 1"),
        ("total", {"baseline_mwh": -1}, "must not be negative"),
        ("hourly", {"per": "day"}, "deviation.per: This key is unknown"),
        ("periods", {"periods": []}, "at least one period"),
        ("periods", {"periods": [{"hours": []}]}, "at least one hour"),
        ("periods", {"periods": [{"hours": [3], "baseline_mwh": 1}] * 2}, "Hour 3 is already"),
        ("shape", {"over_hours": [0]}, "Hours run from 1 to 24"),
        ("shape", {"over_hours": [2, 2]}, "Hour 2 is listed twice"),
        ("shape", {"shares": {"working": ["0.1"] * 24}}, "should sum to 1, not 2.4"),
    ],
)
def test_bad_deviation_terms_are_refused_by_key(method, change, cause):
    stored = sample("fixed", method)
    stored["deviation"] |= change
    with pytest.raises(Refusal, match=cause):
        ContractTerms.read(Table(stored))


def test_a_package_holds_no_baselines():
    stored = sample("fixed", "total")
    del stored["cap"]
    with pytest.raises(Refusal, match=r"deviation\.baseline_mwh: This key is unknown"):
        PackageTerms.read(Table(stored))


def test_a_declaration_must_fit_its_package():
    package = ContractTerms.read(Table(sample("fixed", "periods"))).package
    with pytest.raises(Refusal, match="need 3 baselines, and 1 are"):
        ContractTerms(package, Declaration(True, (1,)))
    with pytest.raises(Refusal, match="no deviation terms"):
        ContractTerms(replace(package, deviation=None), Declaration(True, (1,)))
    with pytest.raises(Refusal, match="does not offer green power"):
        ContractTerms(package, Declaration(True, (1, 2, 3), green_volume=1))
