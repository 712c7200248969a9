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


def bills(random):
    markets = [samples.market(random, date(2026, month, 1)) for month in range(1, 13)]
    year = [(market, samples.series(random, 0, 10_000, market.month)) for market in markets]

    def contracts(count, kinds):
        drawn = (samples.contract(random, *kind) for kind in islice(cycle(kinds), count))
        return [ContractTerms.read(Table(stored)) for stored in drawn]

    def settle(all_terms):
        for terms in all_terms:
            for market, use in year:
                make_bill(terms.package, terms.declaration, Load.of(market, use))

    def compare(all_terms):
        loads, capped = [Load.of(market, use) for market, use in year], Declaration(cap=True)
        for terms in all_terms:
            sum(make_bill(terms.package, capped, load).payable for load in loads)

    plain = [(kind, None) for kind in samples.TYPES]
    deviating = [("fixed", method) for method in samples.METHODS]
    for kind in plain + deviating:
        spent = fastest_ms(settle, lambda kind=kind: contracts(200, [kind]))
        print(f"account-year, {' with '.join(filter(None, kind))}: {spent / 200:.2f} ms")
    spent = fastest_ms(settle, lambda: contracts(5000, plain + deviating))
    print(f"60,000 account-months, half with deviation terms: {spent:.0f} ms")
    spent = fastest_ms(compare, lambda: contracts(3000, plain))
    print(f"3,000 packages over 12 months: {spent:.0f} ms")


def matching(random, count):
    limits, mechanism = OrderLimits(10_000, 100, 340_000, 440_000), Mechanism(3)
    orders = [
        Order(n, n % 1000, side, random.randint(3700, 3900) * 100, random.randint(1, 40) * 10_000)
        for n, side in enumerate(islice(cycle(Side), count))
    ]
    log = [(Phase.CONTINUOUS, order) for order in orders]
    call = fastest_ms(lambda _: clear_call(orders, mechanism))
    continuous = fastest_ms(lambda _: replay(log, limits, mechanism))
    print(f"{count:,} orders: call {call:.0f} ms, continuous {continuous:.0f} ms")


def main():
    bills(Random(1))
    for size in 10_000, 100_000:
        matching(Random(1), size)


if __name__ == "__main__":
    main()
