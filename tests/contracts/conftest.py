import pytest

from apps.core.models import Kind
from tests.support import cast, wholesale


def trader(kind, **details):
    """An actor, with `unit` set to its trading unit, whose caps for 2026 are 400 GWh a month."""
    actor = cast.participant(kind)
    unit = cast.unit(actor, **details) if kind == Kind.GENERATOR else actor.tenant.units.get()
    vars(actor)["unit"] = wholesale.set_caps(unit)
    return actor


@pytest.fixture
def make_trader(market):
    return trader


@pytest.fixture
def generator(market):
    return trader(Kind.GENERATOR)


@pytest.fixture
def other_generator(market):
    return trader(Kind.GENERATOR)


@pytest.fixture
def retailer(market):
    return trader(Kind.RETAILER)


@pytest.fixture
def user(market):
    return trader(Kind.WHOLESALE_USER)


@pytest.fixture
def curves(market):
    return wholesale.publish_curves()
