"""Markets in the database, set up through the real services."""

from datetime import date
from fractions import Fraction
from types import SimpleNamespace

import numpy as np

from apps.core.models import Kind
from apps.core.series import MISSING
from apps.settlement.gathering.readiness import Plan
from apps.settlement.models import Statement
from tests.support import cast, metering, retail, uploads, wholesale

APRIL, MAY, JUNE = (date(2026, month, 1) for month in (4, 5, 6))
FROM_THE_BOOKS = Plan("market", "books", "books")


def quiet():
    """No margin calls, and no run that starts by itself."""
    cast.set_rule("risk.controls", "off")
    cast.set_rule("settlement.start_day", "20")


def build(market, travel):
    """A `Description`'s April. The clock is left on 6 May."""
    quiet()
    world = SimpleNamespace(actors={}, units={}, accounts={})

    def actor(name, kind):
        if name not in world.actors:
            world.actors[name] = cast.participant(Kind(kind), name)
        return world.actors[name]

    def hours(column, scale=1):
        return np.array([int(value * scale) for value in market.hours(column)])

    for row in market.units:
        code, owner = row["code"], actor(row["organisation"], row["kind"])
        if row["kind"] == "generator":
            details = {"node": row["node"], "capacity_kw": int(row["capacity_kw"])}
            unit = cast.unit(
                owner, code=code, name=code, shut_down=bool(row["shut_down"]), **details
            )
            if market.has(code):
                metering.set_generation(unit, APRIL, hours(code), _reading(row))
        else:
            unit = owner.tenant.units.get()
        world.units[code] = unit
        if market.has(f"{code}.day_ahead"):
            metering.set_day_ahead(unit, APRIL, hours(f"{code}.day_ahead"))
    for row in market.accounts:
        owner = actor(row["organisation"], Kind.RETAIL_USER)
        account = world.accounts[row["account"]] = cast.account(owner)
        metering.set_load(account, APRIL, hours(row["account"]), _reading(row))
        if row["type"]:
            terms = (
                {"prices": [row["price"]] * 24}
                if row["type"] == "fixed"
                else {"offset": row["price"]}
            )
            company = world.actors[world.units[row["buyer"]].organisation.name]
            package = retail.package(company, row["account"], type=row["type"], **terms)
            retail.sealed(owner, account, package, APRIL, cap=bool(row["cap"]), travel=travel)
    for row in market.contracts:
        volume, details = hours(row["hours"]), {"base_part": row["part"]}
        if row["kind"] != "base_transfer":
            details["hours"] = {APRIL: volume}
        sides = (world.units.get(row["seller"]), world.units.get(row["buyer"]))
        price = int(Fraction(row["price"]) * 1000)
        wholesale.contract(*sides, APRIL, int(volume.sum()), price, row["kind"], **details)
    for kind in ("real_time", "day_ahead"):
        metering.set_prices(kind, APRIL, hours(kind, 1000))
        metering.set_prices(kind, APRIL, hours(f"north.{kind}", 1000), "north")
    travel("2026-05-06 10:00")
    lines = [",".join(market.items[0]), *(",".join(row.values()) for row in market.items)]
    uploads.imported(cast.staff(), "settlement_items", lines)
    return world


def _reading(row):
    return int(row["monthly_kwh"]) if row["monthly_kwh"] else None


def figures_of(run, world):
    """A run's statements in the shape of the oracle's `figures`."""
    codes = {unit.code: code for code, unit in world.units.items()}
    names = {account.pk: name for name, account in world.accounts.items()}
    found = {("pool", name): total for name, total in run.report["pools"].items()}
    for statement in run.statements.all():
        results = statement.results
        if statement.account_id:
            lines = ("cap_charge", "cap_relief", "total")
            found |= {(names[statement.account_id], line): results[line] for line in lines}
            continue
        found[statement.organisation.name, "total"] = statement.total
        for n, unit in enumerate(statement.snapshot.facts["units"], start=1):
            for name, amount in results.items():
                prefix, _, line = name.partition(".")
                if prefix == f"unit{n}" and line not in ("total", "metered_mwh"):
                    found[codes[unit["code"]], line] = amount
    return {key: amount for key, amount in found.items() if amount}


def retail_market(travel, accounts=2, months=2, **terms):
    """One company, and users on 400 元/MWh who use 100 kWh an hour, in April and May.

    The reference price is 350 and the adders come to 10, so the cap price is 360.
    """
    quiet()
    company = cast.participant(Kind.RETAILER)
    package = retail.package(company, **(terms or {"type": "fixed", "prices": [400] * 24}))
    world = SimpleNamespace(company=company, package=package, users=[], accounts=[])
    for _ in range(accounts):
        world.users.append(user := cast.participant())
        world.accounts.append(account := cast.account(user))
        retail.sealed(user, account, package, APRIL, months, cap=True)
    for month in (APRIL, MAY):
        metering.set_prices("reference", month, 350_000)
        metering.set_adders(month, running_cost=4_000)
        for account in world.accounts:
            metering.set_load(account, month, 100)
    travel("2026-05-06 10:00")
    return world


def flat_market(travel):
    """A plant, and a company with one customer on 400 元/MWh, in April and May.

    Spot is 300 and every meter reads 10 MWh an hour. The cap price of 506 takes nothing off.
    """
    quiet()
    world = SimpleNamespace(
        company=cast.participant(Kind.RETAILER),
        generator=cast.participant(Kind.GENERATOR),
        user=cast.participant(),
    )
    world.buyer, world.plant = world.company.tenant.units.get(), cast.unit(world.generator)
    world.account = cast.account(world.user)
    package = retail.package(world.company, type="fixed", prices=[400] * 24)
    retail.sealed(world.user, world.account, package, APRIL, 2, cap=True)
    for month in (APRIL, MAY):
        for kind, price in (("real_time", 300), ("day_ahead", 300), ("reference", 500)):
            metering.set_prices(kind, month, price * 1000)
        metering.set_adders(month)
        metering.set_load(world.account, month, 10_000)
        metering.set_day_ahead(world.buyer, month, 10_000)
        running(world.plant, month)
    return world


def running(unit, month, kwh=10_000):
    metering.set_generation(unit, month, kwh)
    metering.set_day_ahead(unit, month, kwh)


def statement_of(run, party):
    """Of an account, or an organisation's own."""
    if hasattr(party, "tenant"):
        return Statement.objects.get(run=run, organisation=party.tenant, account=None)
    return Statement.objects.get(run=run, account=party)


def punch_gap(row, *slots):
    """Imports cannot take a value away, so this goes round them."""
    row.hours[list(slots)] = MISSING
    row.gaps = len(slots)
    row.save()
