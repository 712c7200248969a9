import pytest

from apps.core.models import Kind
from tests.support import wholesale
from tests.support.rounds import Exchange, Trader


@pytest.fixture
def shandong(market, travel):
    return Exchange("shandong-nonspot", travel)


@pytest.fixture
def fujian(market, travel):
    exchange = Exchange("fujian", travel)
    wholesale.publish_curves()
    return exchange


@pytest.fixture
def coal(market):
    return Trader(Kind.GENERATOR, capability=2000)


@pytest.fixture
def wind(market):
    return Trader(Kind.GENERATOR, fuel="wind", capacity_kw=50_000)


@pytest.fixture
def mill(market):
    return Trader(Kind.WHOLESALE_USER)


@pytest.fixture
def mine(market):
    return Trader(Kind.WHOLESALE_USER)
