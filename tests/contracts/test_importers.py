from datetime import date

import pytest

from apps.contracts.deliveries import deliveries_in
from apps.contracts.models import Contract, CurveYear, Position
from apps.core.models import Kind
from apps.core.months import days_of, months_between
from apps.rulebook.parameters import TIME_OF_USE
from apps.rulebook.queries import rulebook_for, working_calendar
from tests.support import cast
from tests.support.filings import MAY
from tests.support.uploads import imported, previewed

HEADER = "日期," + ",".join(f"{hour}:00 (kWh)" for hour in range(1, 25))
BASE_HEADER = "机组编码,电量(万千瓦时),电价(元/千瓦时),以热定电\n"


@pytest.fixture
def staff(market):
    return cast.staff()


def hourly(days, hours=lambda day: [1000] * 24):
    return "\n".join([HEADER, *(",".join(map(str, [day, *hours(day)])) for day in days)])


def test_base_volumes(staff, make_trader, curves):
    unit = make_trader(Kind.GENERATOR, heat_led=True, tariff=394_900).unit
    rows = f"{unit.code},900,,\n{unit.code},90,0.41,是"
    imported(staff, "base_contracts", BASE_HEADER + rows, options={"start": "2026-04"})
    found = [(each.base_part, each.tariff, each.hours.sum()) for each in deliveries_in(MAY)]
    assert found == [("ordinary", 394_900, 1_000_000), ("heat_led", 410_000, 100_000)]
    position = Position.objects.get(unit=unit, month=MAY)
    assert (position.base, position.fixed) == (1_000_000, 100_000)
    again = previewed(
        staff, "base_contracts", BASE_HEADER + rows[:-1] + "否", options={"start": "2026-05"}
    )
    assert "already has this base volume" in str(again.message)


def test_a_bad_row_of_base_volumes_enters_nothing(staff, generator, user, curves):
    good = f"{generator.unit.code},900,0.39,\n"
    for row, start, cause in [
        ("NOPE,1,0.39,", "2026-04", "No unit"),
        (f"{user.unit.code},1,0.39,", "2026-04", "Only generators"),
        (f"{generator.unit.code},1,0.39,是", "2026-04", "not registered as heat-led"),
        (f"{generator.unit.code},1,,", "2026-04", "no approved tariff"),
        (good, "2026-04", "already has"),
        ("", "2026-02", "has ended"),
    ]:
        upload = previewed(
            staff, "base_contracts", BASE_HEADER + good + row, options={"start": start}
        )
        assert upload.status == "refused" and cause in str(upload.message)
    assert not Contract.objects.exists()


def test_an_interprovincial_contract(staff, user):
    options = {"reference": "SJ-1", "seller": "Hydro", "buyer": user.unit.code, "price": "338"}
    days = days_of(MAY)[10:20]
    gap = previewed(staff, "interprovincial", hourly(days[:3] + days[4:]), options=options)
    assert "hour 1 of 2026-05-14" in str(gap.message)
    imported(staff, "interprovincial", hourly(days), options=options)
    [found] = deliveries_in(MAY)
    assert (found.seller_unit_id, found.buyer_unit_id, found.price) == (None, user.unit.pk, 338_000)
    assert found.hours.tolist() == [0] * 240 + [1000] * 240 + [0] * 264
    assert "already" in str(
        previewed(staff, "interprovincial", hourly(days), options=options).message
    )


def test_curves_are_derived_from_the_system_load(staff):
    start, calendar = date(2025, 3, 1), working_calendar()
    days = [day for month in months_between(start, date(2026, 3, 1)) for day in days_of(month)]
    periods = rulebook_for(start)[TIME_OF_USE]

    def by_day(day):
        return [
            {"working": 1000, "saturday": 900, "sunday": 800}.get(calendar.day_type(day), 500)
        ] * 24

    imported(staff, "system_load", hourly(days, by_day), options={"year": "2026"})
    curves = CurveYear.objects.get()
    assert curves.days == {"working": "1", "saturday": "0.9", "sunday": "0.8", "holiday": "0.5"}
    assert min(curves.months, key=float) == curves.months[1]

    def by_period(day):
        return [{"P": 1500, "F": 1000, "V": 600}[period] for period in periods.periods_on(day)]

    imported(staff, "system_load", hourly(days, by_period), options={"year": "2026"})
    assert CurveYear.objects.get().hours == {"peak": "1.5", "flat": "1", "valley": "0.6"}
    short = previewed(staff, "system_load", hourly(days[1:]), options={"year": "2026"})
    assert "twelve whole months" in str(short.message)
