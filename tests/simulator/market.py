"""A market whose participants act at random, through the real services. Many acts are refused."""

from collections import Counter
from datetime import timedelta
from random import Random

import numpy as np

from apps.auctions.models import Order
from apps.auctions.services import cancelling, results
from apps.contracts.services import filings
from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.models import Kind
from apps.core.months import add_months, days_in
from apps.core.refusals import Refusal
from apps.guarantees.models import Guarantee
from apps.guarantees.services import returns
from apps.retail.models import RetailContract
from apps.retail.services import changes
from apps.risk.services import bills
from apps.rulebook.queries import working_calendar
from apps.settlement import queries
from apps.settlement.gathering.readiness import Plan
from tests.support import auctions, cast, guarantees, metering, retail, wholesale
from tests.support.cast import act
from tests.support.filings import terms
from tests.support.settlement import drafted, finalised

CAP = 600_000
"""Tight, so that limits bind."""


class Market:
    def __init__(self, seed, travel, run_due):
        self.random, self.numbers = Random(seed), np.random.default_rng(seed)
        self.travel, self.run_due = travel, run_due
        self.done, self.refused = Counter(), Counter()
        cast.set_rule("settlement.start_day", "20")
        wholesale.publish_curves()
        self.unsettled = add_months(clock.this_month(), 1)
        self.grid = cast.participant(Kind.GRID)
        self.generators = [auctions.seller(net=2 * CAP) for _ in range(2)]
        self.companies = [auctions.buyer(Kind.RETAILER, 70_000, net=CAP) for _ in range(2)]
        self.traders = self.generators + self.companies
        self.packages = []
        for company in self.companies:
            guarantees.guarantee(company, 900_000, "settlement")
            self.packages.append(retail.package(company, type="fixed", prices=[410] * 24))
            self.packages.append(retail.package(company, type="reference", offset=-2))
        users = [cast.participant() for _ in range(5)]
        self.sites = [(user, cast.account(user)) for user in users]

    def live(self, days_ahead):
        """Announce a session, and go through its working day."""
        calendar = working_calendar()
        too_late = not calendar.is_working(clock.today())
        day = calendar.add_working_days(clock.today(), days_ahead + too_late)
        session = auctions.announce(day=day, terms=2)
        products = list(session.books.values_list("product__code", flat=True))
        for time in ("09:05", "10:00"):
            self.at(day, time)
            for _ in range(8):
                self.attempt(self.order, self.random.choice(products))
            self.attempt(self.cancel)
        self.at(day, "11:31")
        assert results.replay_session(SYSTEM, session).agrees
        results.publish(SYSTEM, session)
        for work in (self.bilateral, self.sign, self.sign, self.leave, self.lodge, self.take_back):
            self.attempt(work)
        if day >= calendar.working_day_of(add_months(self.unsettled, 1), 2):
            self.settle()
        self.run_due()

    def at(self, day, time):
        self.travel(f"{day} {time}")

    def attempt(self, work, *args):
        try:
            work(*args)
        except Refusal as refusal:
            self.refused[refusal.code] += 1
        else:
            self.done[work.__name__] += 1

    def pick(self, rows):
        if not (rows := list(rows.order_by("id"))):
            raise Refusal("nothing to pick", code="nothing")
        return self.random.choice(rows)

    def order(self, product):
        trader = self.random.choice(self.traders)
        usual = ["sell", "buy"] if trader in self.generators else ["buy", "sell"]
        (side,) = self.random.choices(usual, [5, 1])
        price = self.random.randint(392, 404) + 4 * (side == "buy")
        auctions.order(trader, side, price, 10 * self.random.randint(1, 20), product)

    def cancel(self):
        trader = self.random.choice(self.traders)
        orders = Order.objects.filter(organisation=trader.tenant, placed_at__gte=clock.now())
        act(trader, cancelling.cancel_order, self.pick(orders))

    def bilateral(self):
        seller, buyer = self.random.choice(self.generators), self.random.choice(self.companies)
        month = add_months(clock.this_month(), self.random.randint(1, 2))
        volume, price = self.random.randint(1, 200_000), 1000 * self.random.randint(350, 450)
        units, wanted = map(auctions.unit_of, (seller, buyer)), terms(volume, month, price=price)
        act(
            buyer,
            filings.confirm,
            act(seller, filings.file_contract, "bilateral", *units, wanted),
            1,
        )

    def sign(self):
        user, account = self.random.choice(self.sites)
        start = add_months(clock.this_month(), self.random.choice([1, 1, 2]))
        package = self.random.choice(self.packages)
        retail.sealed(user, account, package, start, self.random.randint(1, 3), cap=True)

    def leave(self):
        contract = self.pick(RetailContract.objects.filter(status="filed"))
        actors = {each.tenant.pk: each for each in (*self.companies, *dict(self.sites))}
        request = act(actors[contract.user_id], changes.ask, contract, "termination")
        accept = self.random.random() < 0.4
        act(actors[contract.retailer_id], changes.answer, request, accept=accept)

    def lodge(self):
        last_day = clock.today() + timedelta(self.random.randint(2, 60))
        company, yuan = self.random.choice(self.companies), self.random.randint(1, 20_000)
        guarantees.guarantee(company, yuan, last_day=last_day)

    def take_back(self):
        company = self.random.choice(self.companies)
        held = self.pick(Guarantee.objects.filter(organisation=company.tenant))
        returns.hand_back(SYSTEM, guarantees.return_applied_for(company, held))

    def settle(self):
        month = self.unsettled

        def hours(low, high):
            return self.numbers.integers(low, high, 24 * days_in(month))

        for kind in ("real_time", "day_ahead", "reference"):
            metering.set_prices(kind, month, hours(-80_000, 900_000))
        metering.set_adders(month, running_cost=4_000)
        for _, account in self.sites:
            metering.set_load(account, month, hours(0, 300))
        for trader in self.traders:
            metering.set_day_ahead(auctions.unit_of(trader), month, hours(0, 500))
        for generator in self.generators:
            metering.set_generation(auctions.unit_of(generator), month, hours(300, 700))
        run = finalised(drafted(month, Plan("market", "imported", "imported")), self.travel)
        assert queries.standing(month).count() == run.statements.count() > 0
        for bill in act(self.grid, bills.bill_statements, clock.today() + timedelta(5)):
            paid = self.random.randint(1, bill.amount)
            self.attempt(act, self.grid, bills.record_payment, bill, paid, clock.today(), "Part")
        self.unsettled = add_months(month, 1)
        self.done["settle"] += 1
