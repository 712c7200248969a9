"""Invented prices, use and output, hour by hour. The same month always gives the same values."""

from datetime import date
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from apps.core.months import days_in, days_of
from apps.core.series import Series
from apps.portal.demo.cast import CAST, Plant, Site

Table = NDArray[np.float64]
"""A row of 24 for each day. Floats only shape the inventions; what leaves here is whole."""


def _day(*points: tuple[int, float]) -> Table:
    hours, levels = zip(*points, strict=True)
    return np.interp(np.arange(1, 25), hours, levels)


SHAPES = {
    "day_shift": _day((6, 0.25), (9, 1), (11, 1), (12, 0.7), (14, 1), (17, 0.95), (20, 0.3)),
    "round_the_clock": _day((1, 0.95), (8, 0.97), (13, 1.05), (19, 0.92), (24, 0.96)),
    "evening": _day((1, 0.2), (8, 0.22), (11, 0.8), (16, 0.85), (20, 1), (22, 0.7), (24, 0.22)),
    "night": _day((1, 1), (6, 1), (9, 0.6), (14, 0.7), (19, 0.45), (22, 0.8), (24, 1)),
    "noon": _day((9, 0.01), (11, 1), (14, 1), (16, 0.01)),
}
WEEKEND = {"day_shift": 0.45, "evening": 1.2, "night": 0.92}
DUSK = _day((17, 0), (18, 1), (21, 1), (22, 0))
SUN = _day((7, 0), (9, 0.5), (11, 0.95), (13, 1), (15, 0.7), (17, 0))
DARK_PRICE = _day(
    (1, 415), (4, 385), (7, 440), (12, 420), (17, 500), (19, 585), (22, 480), (24, 430)
)
# By month, from January: heating and cooling raise use, and spring has the deepest noon dip.
DEMAND = (1.06, 0.9, 0.97, 0.94, 0.96, 1.03, 1.12, 1.12, 1.0, 0.94, 0.98, 1.05)
NOON_DIP = (380, 470, 520, 540, 520, 430, 330, 310, 400, 450, 420, 360)
OUTPUT_OVER_USE = 1.22
"""The rest serves users outside the market, which is what base contracts are settled on."""


def _random(name: str, month: date) -> np.random.Generator:
    return np.random.default_rng([crc32(name.encode()), month.toordinal()])


def _noise(name: str, month: date, by_day: float, by_hour: float) -> Table:
    random, days = _random(name, month), days_in(month)
    return 1 + random.normal(0, by_day, (days, 1)) + random.normal(0, by_hour, (days, 24))


def _whole(table: Table) -> Series:
    return np.rint(table).astype(np.int64).ravel()


def prices(month: date) -> dict[str, Series]:
    """In the product's units: real-time, day-ahead, and real-time plus one adder a day."""
    random, days = _random("prices", month), days_in(month)
    clear_sky = random.beta(2.2, 1.2, (days, 1)) * 1.25
    expected = DARK_PRICE * DEMAND[month.month - 1] * _noise("level", month, 0.07, 0)
    expected = expected - SUN * clear_sky * NOON_DIP[month.month - 1]
    real_time, day_ahead = (
        _whole((expected + random.normal(0, spread, (days, 24))).clip(-80, 1300) * 100) * 10
        for spread in (38, 16)
    )
    adders = np.repeat(_whole(random.normal(59, 9, (days, 1)) * 1000), 24)
    return {"real_time": real_time, "day_ahead": day_ahead, "reference": real_time + adders}


def use(site: Site, month: date) -> Series:
    shape, weekend = SHAPES[site.shape], WEEKEND.get(site.shape, 1)
    weeks = np.array([[weekend if day.weekday() > 4 else 1] for day in days_of(month)])
    level = site.yearly_mwh * 1000 / 8760 / shape.mean() / ((5 + 2 * weekend) / 7)
    noise = _noise(repr(site), month, 0.04, 0.03)
    return _whole(level * DEMAND[month.month - 1] * weeks * shape * noise)


def output(month: date) -> dict[str, Series]:
    """By unit code. Wind and storage do as they will, and coal makes up the rest."""
    plants = [plant for member in CAST.values() for plant in member.plants]
    sites = [site for member in CAST.values() for site in member.sites]
    made = {plant.code: _unplanned(plant, month) for plant in plants}
    rest = sum(use(site, month) for site in sites) * OUTPUT_OVER_USE - sum(made.values())
    coal = [plant for plant in plants if plant.fuel == "coal" and not plant.shut_down]
    for plant in coal:
        share = rest * plant.megawatts / sum(each.megawatts for each in coal)
        share = share * _noise(plant.code, month, 0.015, 0.01).ravel()
        made[plant.code] = _whole(share.clip(plant.megawatts * 250, plant.megawatts * 1000))
    return made


def _unplanned(plant: Plant, month: date) -> Series:
    days, kilowatts = days_in(month), plant.megawatts * 1000
    if plant.fuel == "wind":
        gusts = _random(plant.code, month).beta(1.4, 3.4, days * 2 + 1)
        return _whole(np.interp(np.arange(days * 24) / 12, range(len(gusts)), gusts) * kilowatts)
    if plant.fuel == "storage":
        return _whole(DUSK * kilowatts * 0.8 * _noise(plant.code, month, 0.04, 0.02))
    return np.zeros(days * 24, dtype=np.int64)


def forecast(name: str, month: date, actual: Series) -> Series:
    """What a unit would have cleared a day ahead."""
    return _whole(actual.reshape(-1, 24) * _noise(f"forecast {name}", month, 0.025, 0.02))
