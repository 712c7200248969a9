"""Seeded contracts, markets and loads, from everyday sizes to the largest allowed."""

from datetime import date

import numpy as np

from apps.core.months import days_of, hours_in
from apps.core.units import MWH, YUAN_PER_MWH, allocate
from apps.retail.rules.market import Adders, MarketMonth
from apps.rulebook.rules.calendar import DayType

MAY = date(2026, 5, 1)
ADDERS = Adders(6_000, 3_000, 0, 1_000)
TYPES = ["fixed", "spot", "mixed", "reference"]
METHODS = ["total", "periods", "hourly", "shape"]


def level(value, month=MAY):
    return np.full(hours_in(month), value, dtype=np.int64)


def series(random, low, high, month=MAY):
    return np.array([random.randint(low, high) for _ in range(hours_in(month))])


def market(random, month=MAY, low=-100_000, high=1_500_000):
    day_types = tuple(random.choice(list(DayType)) for _ in days_of(month))
    prices = (series(random, low, high, month) for _ in range(2))
    return MarketMonth(month, ADDERS, *prices, day_types)


def contract(random, kind, method=None, *, top_price=600_000, top_use=10_000, places=2):
    def price(low=-top_price // 4, high=top_price):
        return YUAN_PER_MWH.text(random.randint(low, high))

    def ratio(units=None, places=places):
        if units is None:
            units = random.randint(10 ** (places - 2), 99 * 10 ** (places - 2))
        return f"{units // 10**places}.{units % 10**places:0{places}d}"

    def volume(hours):
        return MWH.text(random.randint(0, top_use * hours))

    def curve():
        shares = allocate(10 ** (places + 1), [random.randint(1, 9) for _ in range(24)])
        return [ratio(share, places + 1) for share in shares]

    terms = {"type": kind, "cap": random.random() < 0.5}
    if kind in ("fixed", "mixed"):
        terms["prices"] = [price() for _ in range(24)]
    if kind in ("spot", "mixed"):
        terms |= {"base": random.choice(["hourly", "monthly_mean"]), "offset": price()}
    if kind == "mixed":
        terms["fixed_share"] = ratio()
    if kind == "reference":
        terms["offset"] = price(high=0)
    if random.random() < 0.3:
        terms |= {"green_mwh": volume(744), "green_price": price(low=0)}
    if method is None:
        return terms
    deviation = terms["deviation"] = {"method": method}
    hours = random.sample(range(1, 25), 12)
    for side in ("over", "under"):
        deviation[f"{side}_tolerance"] = random.choice(["0", ratio()])
        key, value = random.choice([("rate", ratio()), ("price", price(low=0))])
        deviation[f"{side}_{key}"] = value
    if method == "total":
        per, span = random.choice([("month", 744), ("day", 24)])
        deviation |= {"per": per, "baseline_mwh": volume(span)}
    elif method == "periods":
        deviation["periods"] = [
            {"hours": part, "baseline_mwh": volume(31 * len(part))}
            for part in (hours[:1], hours[1:5], hours[5:])
        ]
    elif method == "hourly":
        deviation["baseline_mwh"] = [volume(1) for _ in range(24)]
    else:
        deviation["shares"] = {day_type.value: curve() for day_type in DayType}
        deviation |= {"over_hours": hours[:8], "under_hours": hours[6:]}
    return terms
