from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from apps.core import clock
from apps.core.months import add_months, days_of, hours_in, month_text, months_between
from apps.core.series import Series
from apps.core.units import YUAN_PER_MWH
from apps.imports import services as uploads
from apps.metering import services
from apps.metering.display import HOUR_HEADINGS
from apps.participants.models import Account, Review, TradingUnit
from apps.participants.queries import bindings_in
from apps.portal.demo import weather
from apps.portal.demo.cast import CAST, Site
from apps.portal.demo.timeline import Stage, at
from apps.portal.demo.uploads import csv_file, import_file
from apps.rulebook.relevance import uses_spot_data

FIRST_MONTH, FIRST_DELIVERY = date(2025, 7, 1), date(2026, 4, 1)
KWH_HEADINGS = [f"{hour}(kWh)" for hour in HOUR_HEADINGS]
Months = dict[tuple[str, date], Series]


@at("2026-03-02 06:00")
def the_history_arrives(stage: Stage) -> None:
    _close(stage, months_between(FIRST_MONTH, clock.this_month()))


@at("2026-04-02 06:00", "2026-05-02 06:00", "2026-06-02 06:00", "2026-07-02 06:00")
def last_month_arrives(stage: Stage) -> None:
    _close(stage, [add_months(clock.this_month(), -1)])


@at("2026-07-14 06:00")
def the_month_so_far_arrives(stage: Stage) -> None:
    month = clock.this_month()
    _upload(stage, [month])
    # A correction, which gives one reading a history, and one that waits at its preview.
    number, day = stage.account("user_g").number, month + timedelta(days=8)
    use = weather.use(CAST["user_g"].sites[0], month).reshape(-1, 24)[day.day - 1]
    headings = ["户号", "日期", *KWH_HEADINGS]
    corrected = [number, day, *use[:9], *use[9:12] + 14, *use[12:]]
    import_file(stage, "grid", "meter", csv_file("更正-换表.csv", headings, [corrected]))
    recount = csv_file("更正-补抄.csv", headings, [[number, day + timedelta(days=1), *use]])
    uploads.submit(stage.actor("grid"), "meter", recount)


def _close(stage: Stage, months: list[date]) -> None:
    use = _upload(stage, months)
    # The monthly reading of a few accounts is a little above the sum of their hours.
    numbers = {stage.account(key).number for key in ("user_a", "user_c", "wholesale_user")}
    readings = [
        (number, month_text(month), hours.sum() * 1002 // 1000)
        for (number, month), hours in use.items()
        if number in numbers and month >= FIRST_DELIVERY
    ]
    if readings:
        file = csv_file(f"月度抄表-{_span(months)}.csv", ["户号", "月份", "电量(kWh)"], readings)
        import_file(stage, "grid", "monthly_readings", file)
    for month in months if uses_spot_data() else ():
        running_cost, ancillary = 9_000 + month.month * 1_731 % 6_000, 1_200 + month.month * 137
        services.enter_adders(stage.actor("staff"), month, running_cost, 0, ancillary)


def _upload(stage: Stage, months: list[date]) -> Months:
    sites, span = _sites(), _span(months)
    use = {(each.number, m): weather.use(site, m) for each, site in sites.items() for m in months}
    made = {(code, m): hours for m in months for code, hours in weather.output(m).items()}
    headings = ["户号", "日期", *KWH_HEADINGS]
    import_file(stage, "grid", "meter", csv_file(f"电量-{span}.csv", headings, _wide(use | made)))
    if not uses_spot_data():
        return use
    names = (f"{kind}价格(元/MWh)" for kind in ("实时", "日前", "参考"))
    prices = csv_file(f"价格-{span}.csv", ["日期", "时刻", *names], _prices(months))
    import_file(stage, "staff", "prices", prices)
    if months[0] >= FIRST_DELIVERY:
        actual = made | _bought(list(sites), use, months[0])
        cleared = {key: weather.forecast(*key, hours) for key, hours in actual.items()}
        headings = ["交易单元编码", "日期", *KWH_HEADINGS]
        file = csv_file(f"日前出清-{span}.csv", headings, _wide(cleared))
        import_file(stage, "dispatch", "day_ahead_volumes", file)
    return use


def _sites() -> dict[Account, Site]:
    accounts = list(Account.objects.filter(status=Review.ACTIVE).order_by("id"))
    return {
        account: site
        for member in CAST.values()
        for account, site in zip(
            (each for each in accounts if each.holder == member.name), member.sites, strict=False
        )
    }


def _bought(accounts: list[Account], use: Months, month: date) -> Months:
    """The use of each buyer's unit: its own accounts', or those bound to it."""
    buyers = dict(bindings_in(month).values_list("account", "retailer"))
    units = TradingUnit.objects.filter(side=TradingUnit.Side.CONSUMES, status=Review.ACTIVE)
    codes = dict(units.values_list("organisation", "code"))
    bought = {(code, month): np.zeros(hours_in(month), np.int64) for code in codes.values()}
    for account in accounts:
        if code := codes.get(buyers.get(account.pk, account.organisation_id)):
            bought[code, month] += use[account.number, month]
    return bought


def _past_days(month: date) -> list[date]:
    today = clock.today()
    return [day for day in days_of(month) if day < today]


def _wide(series: Months) -> Iterator[list[object]]:
    past = {month: _past_days(month) for month in {month for _, month in series}}
    for (key, month), hours in series.items():
        for day, values in zip(past[month], hours.reshape(-1, 24).tolist(), strict=False):
            yield [key, day, *values]


def _prices(months: list[date]) -> Iterator[list[object]]:
    for month in months:
        moments = ((day, hour) for day in _past_days(month) for hour in HOUR_HEADINGS)
        for moment, *prices in zip(moments, *weather.prices(month).values(), strict=False):
            yield [*moment, *map(YUAN_PER_MWH.text, prices)]


def _span(months: list[date]) -> str:
    return "至".join(dict.fromkeys(map(month_text, (months[0], months[-1]))))
