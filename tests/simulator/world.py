"""What truly happens in a market: who comes and goes, and what is agreed and used.

Every act names its parties and is written down, so that a second market can live the same story.
"""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from apps.contracts.services import corrections
from apps.core import clock
from apps.core.actors import SYSTEM, Actor
from apps.core.models import Kind
from apps.core.months import add_months, month_of, months_between
from apps.core.series import slot_of
from apps.lifecycle.models import Exit
from apps.lifecycle.services import exits, leaving
from apps.portal.demo.inventions import scan
from apps.retail.models import RetailContract
from apps.retail.services import changes
from apps.settlement.rules.sharing import Key
from apps.settlement.services import items, prices
from tests.support import cast, metering, retail, wholesale
from tests.support.cast import act

DECLARED_HOURLY = 2000
"""No meter reads more, so an estimate at the declared use is never too low."""
ASSESSED = {"method": "total", "per": "month", "over_tolerance": "0.05", "over_price": 30}
ASSESSED |= {"under_tolerance": "0.05", "under_price": 20}


@dataclass
class Party:
    name: str
    kind: Kind
    actor: Actor
    admitted_on: date
    unit: object = None
    account: object = None
    packages: list = field(default_factory=list)
    gone_from: date = date.max

    def is_in(self, month):
        return month_of(self.admitted_on) <= month < self.gone_from


class Feed(NamedTuple):
    """One month of one series. Prices have no party."""

    kind: str
    month: date
    name: str = ""


class World:
    def __init__(self):
        self.parties, self.story, self.imports = {}, [], []

    def happen(self, what, *details):
        getattr(self, what)(*details)
        self.story.append((clock.now(), what, details))

    def of_kind(self, *kinds, month=None):
        return [
            party
            for party in self.parties.values()
            if party.kind in kinds and (month is None or party.is_in(month))
        ]

    def admit(self, name, kind, price):
        actor = cast.participant(kind, name)
        party = self.parties[name] = Party(name, kind, actor, clock.today())
        if kind == Kind.GENERATOR:
            party.unit = cast.unit(actor, code=name, name=name, tariff=price * 1000)
        elif kind != Kind.RETAIL_USER:
            party.unit = actor.tenant.units.get()
        if kind == Kind.RETAILER:
            fixed = {"type": "fixed", "prices": [price] * 24, "deviation": ASSESSED}
            party.packages = [retail.package(actor, **fixed), retail.package(actor)]
        elif kind != Kind.GENERATOR:
            party.account = cast.account(actor, declared_yearly=DECLARED_HOURLY * 8760)

    def give_notice(self, name, is_forced):
        actor = self.parties[name].actor
        if is_forced:
            exits.force(SYSTEM, actor.tenant, "False papers", scan())
        else:
            ground = exits.grounds_for(actor.kind)[0]
            exits.accept(SYSTEM, act(actor, exits.apply, ground, "Closing down", scan()))

    def leave(self, name, month):
        party = self.parties[name]
        notice = Exit.objects.get(organisation=party.actor.tenant, status="on_notice")
        exits.confirm(SYSTEM, notice, month)
        party.gone_from = month

    def end_registrations(self):
        for organisation in leaving.due():
            leaving.complete(organisation)
        for party in self.parties.values():
            if party.gone_from <= clock.today():
                party.actor.tenant.refresh_from_db()

    def sign(self, name, company, is_assessed, months):
        user, package = self.parties[name], self.parties[company].packages[not is_assessed]
        declared = {"baselines": [500]} if is_assessed else {}
        retail.sealed(user.actor, user.account, package, None, months, cap=True, **declared)

    def waive(self, name, company, month):
        user, other = self.parties[name], self.parties[company]
        contract = RetailContract.objects.get(account=user.account, months__month=month)
        request = act(user.actor, changes.ask, contract, "waiver", month=month)
        act(other.actor, changes.answer, request, accept=True)

    def declare(self, company, price):
        month = clock.this_month()
        act(self.parties[company].actor, prices.declare_for_the_rest, month, price * 1000)

    def contract(self, seller, buyer, months, hourly, price):
        """From next month on. With no seller it is imported, and with no buyer base volume."""
        start = add_months(clock.this_month(), 1)
        units = [name and self.parties[name].unit for name in (seller, buyer)]
        kind = "interprovincial" if not seller else "bilateral" if buyer else "base"
        terms = start, hourly * 720 * months, price * 1000, kind
        made = wholesale.contract(*units, *terms, end=add_months(start, months))
        if not seller:
            self.imports.append(made)

    def withdraw(self, index):
        contract = self.imports[index]
        corrections.withdraw(SYSTEM, contract, contract.start, "It was entered by mistake")

    def enter_item(self, month, receiver, fen):
        unit = self.parties[receiver].unit
        item = items.new_item(month, "compensation", "Start-up", Key.USERS, unit, fen)
        items.enter_items(SYSTEM, [item])

    def store(self, feed, hours, reading=None):
        party = self.parties.get(feed.name)
        if feed.kind == "load":
            metering.set_load(party.account, feed.month, hours, reading)
        elif feed.kind == "generation":
            metering.set_generation(party.unit, feed.month, hours, reading)
        elif feed.kind == "cleared":
            metering.set_day_ahead(party.unit, feed.month, hours)
        else:
            metering.set_prices(feed.kind, feed.month, hours)

    def without_history(self, feed, hours):
        """Nothing, for the hours before the party's admission."""
        party, hours = self.parties.get(feed.name), hours.copy()
        if party and month_of(party.admitted_on) == feed.month:
            hours[: slot_of(party.admitted_on, 1)] = 0
        return hours

    def months_before(self, count):
        return months_between(add_months(clock.this_month(), -count), clock.this_month())
