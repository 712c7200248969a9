import pytest

from apps.core.models import Kind
from tests.support import cast, retail
from tests.support.guarantees import guarantee


@pytest.fixture
def staff(market):
    return cast.staff()


@pytest.fixture
def user(market):
    return cast.participant()


@pytest.fixture
def account(user):
    return cast.account(user)


@pytest.fixture
def company(market):
    made = cast.participant(Kind.RETAILER)
    guarantee(made, 10**9, "settlement")
    return made


@pytest.fixture
def package(company):
    return retail.package(company, type="fixed", prices=["400"] * 24)
