from datetime import date

import pytest

from apps.core.models import Kind
from tests.support import cast, metering, retail

FEBRUARY = date(2026, 2, 1)


@pytest.fixture
def company(market):
    return cast.participant(Kind.RETAILER)


@pytest.fixture
def user(market):
    return cast.participant()


@pytest.fixture
def account(user):
    return cast.account(user)


@pytest.fixture
def package(company):
    return retail.package(company)


@pytest.fixture
def prices(market):
    """February: real time at 300 元/MWh, reference at 350, so the cap price is 350 + 6 + 4."""
    metering.set_prices("real_time", FEBRUARY, 300_000)
    metering.set_prices("reference", FEBRUARY, 350_000)
    metering.set_adders(FEBRUARY, running_cost=4_000)
