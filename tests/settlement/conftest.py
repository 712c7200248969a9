import pytest

from tests.settlement import markets
from tests.settlement.description import Description


@pytest.fixture
def small(market, travel):
    """The scenario's whole market, ready to settle April."""
    return markets.build(Description.of_the_case(), travel)


@pytest.fixture
def shop(market, travel):
    return markets.retail_market(travel)


@pytest.fixture
def flat(market, travel):
    return markets.flat_market(travel)
