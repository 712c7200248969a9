"""Readings and prices for tests, stored as an import would store them."""

import numpy as np

from apps.core.months import hours_in
from apps.core.phrases import Phrase
from apps.metering import store
from apps.metering.models import CapAdders, DayAheadVolume, Generation, Load, PriceMonth


def series(month, values):
    """`values` is one number, a day's 24, or the whole month's."""
    return np.resize(np.asarray(values, dtype=np.int64), hours_in(month))


def _write(table, key, month, values, reading=None):
    hours = None if values is None else series(month, values)
    return store.write([store.Incoming(table, key, month, hours, reading)], Phrase("A test"))


def set_load(account, month, kwh, reading=None):
    return _write(Load, (account.pk,), month, kwh, reading)


def set_generation(unit, month, kwh, reading=None):
    return _write(Generation, (unit.organisation_id, unit.meter), month, kwh, reading)


def set_day_ahead(unit, month, kwh):
    return _write(DayAheadVolume, (unit.pk,), month, kwh)


def set_prices(kind, month, prices, node=""):
    return _write(PriceMonth, (str(kind), node), month, prices)


def set_adders(month, running_cost=0, market_deviation=0, ancillary=0):
    adders = {
        "running_cost": running_cost,
        "market_deviation": market_deviation,
        "ancillary": ancillary,
    }
    return CapAdders.objects.update_or_create(month=month, defaults=adders)[0]
