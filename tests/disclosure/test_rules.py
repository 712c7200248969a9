from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.core.phrases import Phrase
from apps.disclosure.rules.anonymity import Trades, hides_each, pooled, publishable, together
from apps.disclosure.rules.rankings import Sales, highest, lowest, most_exposed

TENTH = Fraction(1, 10)
OTHER = Phrase("Other")


@pytest.mark.parametrize(
    ("companies", "named"), [(0, 0), (1, 1), (10, 1), (11, 2), (30, 3), (31, 4), (761, 77)]
)
def test_a_tenth_rounds_up(companies, named):
    assert len(highest({n: n for n in range(companies)}, TENTH)) == named


def test_a_tie_at_the_edge_is_included_and_shares_its_rank():
    scores = {"a": 9, "b": 7, "c": 7, "d": 6} | {n: -n for n in range(8)} | {"z": -7}
    assert highest(scores, TENTH) == [(1, "a"), (2, "b"), (2, "c")]
    assert lowest(scores, TENTH) == [(1, 7), (1, "z")]


def test_shares_are_ranked_exactly_not_as_they_are_printed():
    assert highest({"a": Fraction(3333, 10_000), "b": Fraction(1, 3)}, TENTH) == [(1, "b")]


def test_a_company_with_no_uncapped_user_counts_but_is_never_named():
    scores = {"a": 3, "b": 2, "c": 1} | dict.fromkeys(range(8), 0)
    assert most_exposed(scores, TENTH) == [(1, "a"), (2, "b")]
    assert most_exposed({"a": 0, "b": 0}, TENTH) == []


@given(st.lists(st.integers(-5, 5), max_size=40))
def test_a_company_is_named_when_less_than_a_tenth_score_above_it(scores):
    above = [sum(other > score for other in scores) for score in scores]
    expected = {(count + 1, n) for n, count in enumerate(above) if count * 10 < len(scores)}
    assert set(highest(dict(enumerate(scores)), TENTH)) == expected


def test_a_company_without_settled_energy_has_no_price():
    assert Sales(2, 0, 0, 0, 0).gap is None
    assert Sales(2, 0, 3_000, 100_000, 3_000 * 340_000).gap == 333_333 - 340_000


def trades(name, participants, volume):
    return Trades(Phrase(name), frozenset(participants), 1, volume, volume * 400_000)


def test_a_thin_kind_cannot_be_recovered_from_the_total():
    large, small = trades("large", (1, 2, 3), 900), trades("small", (3, 4, 5), 90)
    shown = pooled([trades("thin", (1, 2), 9), small, large], OTHER)
    assert [(each.label, each.volume) for each in shown] == [(large.label, 900), (OTHER, 99)]


@given(st.lists(st.tuples(st.sets(st.integers(0, 6), min_size=1), st.integers(1, 99)), max_size=5))
def test_pooling_loses_nothing_and_leaves_no_thin_group_beside_another(groups):
    groups = [trades(str(n), *group) for n, group in enumerate(groups)]
    shown = pooled(groups, OTHER)
    assert together(OTHER, shown) == together(OTHER, groups)
    assert len(shown) <= 1 or all(len(each.participants) >= 3 for each in shown)


def test_what_one_buyer_paid_is_no_average():
    assert not replace(trades("auction", (1, 2, 3), 9), buyers=frozenset([1])).is_anonymous


@pytest.mark.parametrize(
    ("customers", "hidden"),
    [
        ({1: 5, 2: 5}, False),
        ({1: 5, 2: 5, 3: 0}, False),
        ({1: 91, 2: 5, 3: 4}, False),
        ({1: 90, 2: 5, 3: 5}, True),
    ],
)
def test_a_price_takes_three_customers_none_of_them_nearly_all(customers, hidden):
    assert hides_each(customers) is hidden


@given(st.lists(st.dictionaries(st.integers(0, 9), st.integers(1, 50), min_size=1), max_size=6))
def test_no_published_group_is_one_customer_and_nor_is_what_they_leave(groups):
    shown = publishable(dict(enumerate(groups)))
    rest = {user for n, group in enumerate(groups) if n not in shown for user in group}
    assert all(len(groups[n]) >= 3 for n in shown)
    assert not shown or len(rest) != 1
    if all(map(hides_each, groups)):
        assert len(shown) == len(groups)
