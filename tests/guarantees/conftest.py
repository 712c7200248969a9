import pytest

from apps.core.models import Kind
from tests.support import cast


@pytest.fixture
def company(market):
    return cast.participant(Kind.RETAILER)


@pytest.fixture
def grid(market):
    return cast.participant(Kind.GRID)


@pytest.fixture
def staff(market):
    return cast.staff("risk")
