"""Markets without a spot market. They have monthly readings, and no hours or prices."""

import csv
from datetime import date
from pathlib import Path
from types import SimpleNamespace

from apps.core import clock
from apps.core.models import Kind
from apps.core.units import MWH, YUAN, YUAN_PER_MWH
from apps.monthly.models import Balancing
from apps.settlement.models import DeclaredPrice
from apps.settlement.services import certificates, prices
from tests.settlement.markets import APRIL, quiet
from tests.support import cast, metering, retail, wholesale

CASES = Path(__file__).parents[2] / "cases" / "monthly"
FIXED = {"type": "fixed", "prices": [400] * 24}


def rows_of(preset, name):
    with (CASES / preset / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def customer(company, months=1):
    user = cast.participant()
    account = cast.account(user)
    package = retail.package(company, f"For {account.number}", **FIXED)
    retail.sealed(user, account, package, APRIL, months, cap=True)
    return user, account


def declare(company, account, price, assessment=0, month=APRIL):
    cast.act(company, prices.declare, month, {account.pk: prices.Declaration(price, assessment)})
    return DeclaredPrice.objects.get(account=account, month=month)


def case(preset, travel):
    """The April of a folder under `cases/monthly`. The clock is left on 6 May."""
    cast.set_preset(preset)
    quiet()
    world = SimpleNamespace(actors={}, units={}, accounts={})
    for row in rows_of(preset, "units"):
        _add_unit(world, row)
    for row in rows_of(preset, "accounts"):
        name = row["account"]
        world.actors[name], world.accounts[name] = customer(world.actors[row["retailer"]])
        metering.set_load(world.accounts[name], APRIL, None, MWH.parse(row["mwh"]))
    for row in rows_of(preset, "contracts"):
        wholesale.contract(
            *(world.units.get(row[side]) for side in ("seller", "buyer")),
            APRIL,
            MWH.parse(row["mwh"]),
            YUAN_PER_MWH.parse(row["price"]),
            row["kind"],
            traded_on=date.fromisoformat(row["traded_on"]),
            **{name: row[name] for name in ("cycle", "component", "batch") if row[name]},
        )
    travel("2026-05-02 10:00")
    for row in rows_of(preset, "units"):
        if row["certified"]:
            dispatch, unit = cast.participant(Kind.DISPATCH), world.units[row["code"]]
            cast.act(dispatch, certificates.issue, unit, APRIL, "security", "A line was out.")
    for row in rows_of(preset, "accounts"):
        _declare_and_answer(world, row)
    travel("2026-05-06 10:00")
    return world


def _add_unit(world, row):
    code, name = row["code"], row["organisation"]
    if name not in world.actors:
        world.actors[name] = cast.participant(Kind(row["kind"]), name)
    owner = world.actors[name]
    if row["kind"] != "generator":
        world.units[code] = owner.tenant.units.get()
        if row["mwh"]:
            world.accounts[code] = cast.account(owner)
            metering.set_load(world.accounts[code], APRIL, None, MWH.parse(row["mwh"]))
        return
    details = {"fuel": row["fuel"], "heat_led": bool(row["heat_led"])}
    tariff = YUAN_PER_MWH.parse(row["tariff"])
    unit = world.units[code] = cast.unit(owner, code=code, name=code, tariff=tariff, **details)
    metering.set_generation(unit, APRIL, None, MWH.parse(row["mwh"]))
    if row["award_mwh"]:
        _award(unit, MWH.parse(row["award_mwh"]), YUAN_PER_MWH.parse(row["award_price"]))


def _award(unit, volume, price):
    balancing = Balancing.objects.create(
        month=APRIL,
        gap_month=date(2026, 2, 1),
        used=10**7 + volume,
        contracted=10**7,
        direction="up" if volume > 0 else "down",
        awarded=abs(volume),
        price=price,
        cleared_at=clock.now(),
    )
    balancing.awards.create(organisation_id=unit.organisation_id, unit=unit, volume=volume)


def _declare_and_answer(world, row):
    if not row["price"]:
        return
    company, user = world.actors[row["retailer"]], world.actors[row["account"]]
    terms = YUAN_PER_MWH.parse(row["price"]), YUAN.parse(row["assessment"] or 0)
    declared = declare(company, world.accounts[row["account"]], *terms)
    if row["answer"] == "confirm":
        cast.act(user, prices.confirm, declared, declared.revision)
    elif row["answer"] == "object":
        cast.act(user, prices.object_to, declared, "We agreed on less.")


def pair(travel, preset="shandong-nonspot", months=(APRIL,), **plant):
    """A plant sells 1,000 MWh a month at 380 to a company, whose one customer uses it all."""
    cast.set_preset(preset)
    quiet()
    world = SimpleNamespace(
        generator=cast.participant(Kind.GENERATOR), company=cast.participant(Kind.RETAILER)
    )
    world.unit = cast.unit(world.generator, **{"tariff": 394_900, **plant})
    world.user, world.account = customer(world.company, months[-1].month - APRIL.month + 1)
    for month in months:
        wholesale.contract(world.unit, world.company.tenant.units.get(), month, 1_000_000, 380_000)
        metering.set_generation(world.unit, month, None, 1_000_000)
        metering.set_load(world.account, month, None, 1_000_000)
    travel("2026-05-02 10:00")
    return world
