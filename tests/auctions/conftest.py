import pytest

from tests.support import auctions, cast


@pytest.fixture
def session(market):
    return auctions.announce()


@pytest.fixture
def book(session):
    return session.books.get()


@pytest.fixture
def seller(market):
    return auctions.seller()


@pytest.fixture
def buyer(market):
    return auctions.buyer()


@pytest.fixture
def staff(market):
    return cast.staff()


@pytest.fixture
def at(travel):
    """`at("09:16")` moves the clock on the trading day."""
    return lambda time: travel(f"{auctions.DAY} {time}")
