"""An account's volumes, as eligibility and the negotiated ratio count them."""

from datetime import date

from apps.core import clock
from apps.core.months import add_months
from apps.core.units import Kwh, divide
from apps.metering import queries as metering
from apps.participants.models import Account
from apps.retail.rules.conditions import Customer


def yearly_volume(account: Account) -> Kwh:
    """Last calendar year's use, or without a whole year of readings, the declared volume."""
    this_year = date(clock.today().year, 1, 1)
    totals = metering.monthly_totals([account.pk], add_months(this_year, -12), this_year)
    return sum(totals.values()) if len(totals) == 12 else account.declared_yearly


def customer(account: Account) -> Customer:
    """Last month's readings come some days late, so the month before may stand in."""
    this_month = clock.this_month()
    totals = metering.monthly_totals([account.pk], add_months(this_month, -2), this_month)
    monthly = totals[max(totals)] if totals else divide(account.declared_yearly, 12)
    return Customer(account.industry, account.voltage, yearly_volume(account), monthly)
