"""Times the pure bill and matching rules: no database, no network."""

from datetime import date
from itertools import cycle, islice
from random import Random
from time import process_time

from apps.auctions.rules.call import clear_call
from apps.auctions.rules.mechanisms import Mechanism
from apps.auctions.rules.orders import Order, OrderLimits, Phase, Side
from apps.auctions.rules.replay import replay
from apps.core.tables import Table
from apps.retail.rules.bill import make_bill
from apps.retail.rules.load import Load
from apps.retail.rules.terms import ContractTerms, Declaration
from tests.retail.rules import samples


def fastest_ms(work, prepare=lambda: None):
    """The best of five runs, each on freshly prepared input."""
    times = []
    for _ in range(5):
        prepared, start = prepare(), process_time()
        work(prepared)
        times.append(process_time() - start)
    return min(times) * 1000


class Bills:
    def __init__(self, random):
        self.random = random
        markets = [samples.market(random, date(2026, month, 1)) for month in range(1, 13)]
        self.year = [(each, samples.series(random, 0, 10_000, each.month)) for each in markets]

    def contracts(self, count, kinds):
        drawn = (samples.contract(self.random, *kind) for kind in islice(cycle(kinds), count))
        return [ContractTerms.read(Table(stored)) for stored in drawn]

    def settle(self, all_terms):
        for terms in all_terms:
            for market, use in self.year:
                make_bill(terms.package, terms.declaration, Load.of(market, use))

    def compare(self, all_terms):
        loads, capped = [Load.of(market, use) for market, use in self.year], Declaration(cap=True)
        for terms in all_terms:
            sum(make_bill(terms.package, capped, load).payable for load in loads)

    def account_year_ms(self, kind):
        return fastest_ms(self.settle, lambda: self.contracts(200, [kind])) / 200


def orders(random, count):
    return [
        Order(n, n % 1000, side, random.randint(3700, 3900) * 100, random.randint(1, 40) * 10_000)
        for n, side in enumerate(islice(cycle(Side), count))
    ]


def matching_ms(book):
    """As one call, and continuously."""
    limits, mechanism = OrderLimits(10_000, 100, 340_000, 440_000), Mechanism(3)
    log = [(Phase.CONTINUOUS, order) for order in book]
    call = fastest_ms(lambda _: clear_call(book, mechanism))
    return call, fastest_ms(lambda _: replay(log, limits, mechanism))


def main():
    bills, plain = Bills(Random(1)), [(kind, None) for kind in samples.TYPES]
    for kind in plain + [("fixed", method) for method in samples.METHODS]:
        name = " with ".join(filter(None, kind))
        print(f"account-year, {name}: {bills.account_year_ms(kind):.2f} ms")
    spent = fastest_ms(bills.compare, lambda: bills.contracts(3000, plain))
    print(f"3,000 packages over 12 months: {spent:.0f} ms")
    for count in 10_000, 100_000:
        call, continuous = matching_ms(orders(Random(1), count))
        print(f"{count:,} orders: call {call:.0f} ms, continuous {continuous:.0f} ms")


if __name__ == "__main__":
    main()
