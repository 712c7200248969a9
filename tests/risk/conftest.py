from contextlib import contextmanager
from datetime import date
from fractions import Fraction
from types import SimpleNamespace

import pytest

from apps.auctions.services import results
from apps.auctions.services.announcing import Announcement, announce
from apps.core.actors import SYSTEM
from apps.core.models import Kind
from apps.guarantees.queries import current_requirement
from tests.guarantees.conftest import company, grid, staff
from tests.support import cast, metering, retail, wholesale

__all__ = ["company", "grid", "staff"]
APRIL, MAY = date(2026, 4, 1), date(2026, 5, 1)


def parts(company):
    lines = current_requirement(company.tenant.pk, "settlement").lines
    return {line.key: line.amount.value for line in lines}


@pytest.fixture
def example(company, travel):
    """A customer on 400 元/MWh in April and May, and a plant. The clock is left on 6 May."""
    cast.set_rule("settlement.start_day", "20")
    user, plant = cast.participant(), cast.participant(Kind.GENERATOR)
    world = SimpleNamespace(company=company, user=user, plant=plant, unit=cast.unit(plant))
    world.account = cast.account(user)
    package = retail.package(company, type="fixed", prices=[400] * 24)
    retail.sealed(user, world.account, package, APRIL, 2, cap=True)
    example_month(world, APRIL)
    travel("2026-05-06 10:00")
    return world


def example_month(world, month, spot=300):
    """Each meter reads 10 MWh an hour."""
    for kind, price in {"real_time": spot, "day_ahead": spot, "reference": 400}.items():
        metering.set_prices(kind, month, price * 1000)
    metering.set_adders(month)
    metering.set_load(world.account, month, 10_000)
    metering.set_generation(world.unit, month, 10_000)
    for unit in (world.unit, world.company.tenant.units.get()):
        metering.set_day_ahead(unit, month, 0)


@pytest.fixture
def required(company):
    """The company's current requirement of a kind, in yuan."""
    return lambda purpose: current_requirement(company.tenant.pk, purpose).amount / Fraction(100)


@pytest.fixture
def floor(company):
    """A September product with Q at 4%, the company's unit, and two others to trade with."""
    cast.set_rule("trading.price_move", "0.04")
    cast.set_rule("trading.composite_minimum", "1")
    wholesale.publish_curves()
    generator, user = cast.participant(Kind.GENERATOR), cast.participant(Kind.WHOLESALE_USER)
    wholesale.set_caps(user.tenant.units.get())
    return SimpleNamespace(
        product=wholesale.product("M202609-D1", 500_000),
        own=wholesale.set_caps(company.tenant.units.get()),
        generator=generator,
        user=user,
        plant=wholesale.set_caps(cast.unit(generator)),
    )


@pytest.fixture
def auction(floor, travel, run_due):
    """`with auction("2026-03-12"):` is that day's continuous phase. Leaving it publishes."""

    @contextmanager
    def session_on(day):
        plan = Announcement("monthly", date.fromisoformat(day), ["D1"], 6, {"D1": 500_000})
        session = announce(SYSTEM, plan)
        travel(f"{day} 09:30")
        run_due()
        yield session
        travel(f"{day} 11:30")
        run_due()
        results.publish(SYSTEM, session)
        run_due()

    return session_on
