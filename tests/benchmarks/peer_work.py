"""Runs in the peers' own environment. It reads orders as JSON, and prints each peer's ms."""

import gc
import json
import sys
from datetime import UTC, datetime, timedelta
from random import Random
from time import process_time

from assume.markets.clearing_algorithms.simple import PayAsClearRole
from loguru import logger
from order_matching.enums import Side
from order_matching.matching_engine import MatchingEngine
from order_matching.order import LimitOrder
from order_matching.orders import Orders
from PySAM import Utilityrate5

START = datetime(2026, 1, 1, tzinfo=UTC).replace(tzinfo=None)


def call(orders):
    product = {"start_time": START, "end_time": START + timedelta(hours=1), "only_hours": None}
    book = [
        {**product, "bid_id": n, "price": price, "volume": mwh if side == "sell" else -mwh}
        for n, (side, price, mwh) in enumerate(orders)
    ]
    started = process_time()
    assert PayAsClearRole.clear(None, book, [tuple(product.values())])[0]
    return process_time() - started


def continuous(orders):
    engine, trades, started = MatchingEngine(seed=1), 0, process_time()
    for n, (side, price, mwh) in enumerate(orders):
        now, names = START + timedelta(seconds=n), {"order_id": str(n), "trader_id": str(n % 1000)}
        order = LimitOrder(side=Side[side.upper()], price=price, size=mwh, timestamp=now, **names)
        engine.place(Orders([order]))
        trades += len(engine.match(now).trades)
    assert trades
    return process_time() - started


def account_year(repeats=50):
    model, random = Utilityrate5.default("PVWattsCommercial"), Random(1)
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": [0] * 8760, "degradation": [0]})
    model.ElectricityRates.ur_dc_enable = 0
    load, started = [random.randint(0, 10_000) for _ in range(8760)], process_time()
    for _ in range(repeats):
        model.Load.load = load
        model.execute()
    assert model.Outputs.utility_bill_w_sys_year1 > 0
    return (process_time() - started) / repeats


if __name__ == "__main__":
    gc.set_threshold(50_000)  # as the product does
    logger.remove()  # order-matching would otherwise write a line for each order
    given = json.load(sys.stdin)
    print(json.dumps([1000 * each for each in (call(given), continuous(given), account_year())]))
