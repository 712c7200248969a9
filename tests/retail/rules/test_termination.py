import pytest

from apps.core.refusals import Refusal
from apps.core.tables import Table
from apps.core.units import YUAN
from apps.retail.rules.termination import FeeTerms, explain_termination_fee, termination_fee

STORED = {"rate": "0.02", "minimum": "1000.00", "maximum": "5000.01"}
TERMS = FeeTerms.read(Table(STORED))


@pytest.mark.parametrize(
    ("charges", "months_run", "fee"),
    [(0, 0, 3000_01), (100_000_00, 7, 3428_57), (-5_00, 1, 1000_00), (900_000_00, 3, 5000_01)],
)
def test_the_fee_scales_to_the_whole_term_within_its_limits(charges, months_run, fee):
    progress = {"charges": charges, "months_run": months_run, "total_months": 12}
    assert termination_fee(TERMS, **progress) == fee
    assert explain_termination_fee(TERMS, **progress).amount.value == YUAN.text(fee)


def test_terms_are_stored_as_read_and_limits_must_be_in_order():
    assert TERMS.to_json() == STORED
    with pytest.raises(Refusal, match="maximum: The largest fee is below"):
        FeeTerms.read(Table(STORED | {"maximum": 1}))
