from datetime import date

import pytest

from apps.contracts.deliveries import deliveries_in
from apps.contracts.models import Contract, CurveYear, Delivery, Position
from apps.contracts.services import corrections, decreed
from apps.core.models import Kind
from apps.core.months import days_of, months_between
from apps.rulebook.parameters import TIME_OF_USE
from apps.rulebook.queries import rulebook_for, working_calendar
from tests.support import cast, wholesale
from tests.support.doors import api, browser, operate, refused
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


def volumes(part):
    rows = Delivery.objects.filter(contract__base_part=part).order_by("month")
    return {row.month.month: row.volume // 1000 for row in rows}


def test_without_a_spot_market_heat_led_volume_stays_in_the_heating_season(
    staff, make_trader, curves
):
    cast.set_preset("shandong-nonspot")
    unit = make_trader(Kind.GENERATOR, heat_led=True, tariff=394_900).unit
    rows = f"{unit.code},900,,\n{unit.code},90,0.41,是"
    imported(staff, "base_contracts", BASE_HEADER + rows, options={"start": "2026-04"})
    assert volumes("heat_led") == {11: 450, 12: 450}
    assert volumes("ordinary") == dict.fromkeys(range(4, 13), 1000)


def test_a_monthly_plan_is_imported_and_adjusted(staff, make_trader, curves):
    cast.set_preset("shandong-nonspot")
    code = make_trader(Kind.GENERATOR, heat_led=True, tariff=394_900).unit.code
    header = "机组编码,电量(MWh),以热定电,3月(MWh),七月(MWh),2026-11 (MWh),Dec (MWh)\n"
    april = {"start": "2026-04"}
    for row, cause in (
        ("90,是,,10,30,50", "2026-07 is outside it"),
        ("90,否,10,,30,50", "these contracts start in 2026-04"),
        ("90,否,,,30,50", "The months add up to 80.000 MWh"),
        ("90,否,,-10,50,50", "negative"),
    ):
        upload = previewed(staff, "base_contracts", f"{header}{code},{row}", options=april)
        assert cause in str(upload.message)
    rows = f"{code},90,是,,,30,60\n{code},500,否,,400,0,100"
    imported(staff, "base_contracts", header + rows, options=april)
    adjusted = {"start": "2026-11", "correction": "A cold November"}
    imported(staff, "base_contracts", f"{header}{code},90,是,,,50,40", options=adjusted)
    assert (volumes("heat_led"), volumes("ordinary")) == ({11: 50, 12: 40}, {7: 400, 12: 100})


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


def test_base_volume_is_corrected_but_never_below_what_was_given_up(
    staff, generator, other_generator, curves, travel
):
    unit, reissued = generator.unit, {"start": "2026-05", "correction": "Reissued"}
    imported(
        staff, "base_contracts", f"{BASE_HEADER}{unit.code},900,0.39,", options={"start": "2026-04"}
    )
    first = Contract.objects.get()
    wholesale.contract(other_generator.unit, unit, MAY, 600_000, kind="base_transfer")
    travel("2026-06-10 10:00")
    with refused("passed_on", "100.000 MWh more for 2026-05"):
        decreed.enter_base(staff, MAY, [decreed.BaseVolume(unit, 4_000_000, 390_000)], "Less")
    imported(staff, "base_contracts", f"{BASE_HEADER}{unit.code},640,0.39,", options=reissued)

    held = Position.objects.filter(unit=unit, month__range=(date(2026, 4, 1), MAY)).order_by(
        "month"
    )
    assert [(each.base, each.turnover) for each in held] == [(10**6, 10**6), (200_000, 1_400_000)]
    assert [each.hours.sum() for each in deliveries_in(MAY)] == [600_000, 800_000]
    assert api(generator).get(f"/api/v1/contracts/{first.pk}/").data["withdrawn"] == "8000.000"
    assert browser(generator).get(first.get_absolute_url()).text.count("Reissued") == 8


def test_an_interprovincial_month_is_replaced_and_the_rest_withdrawn(staff, retailer, generator):
    options = {"reference": "SJ-1", "seller": "Hydro", "buyer": retailer.unit.code, "price": "338"}
    april, june = date(2026, 4, 1), date(2026, 6, 1)
    days = days_of(april) + days_of(MAY) + days_of(june)
    imported(staff, "interprovincial", hourly(days), options=options)
    first, dry = Contract.objects.get(), hourly(days_of(april), lambda day: [500] * 24)
    imported(staff, "interprovincial", dry, options=options | {"correction": "A dry month"})
    operate(staff, first, "withdraw", start="2026-06", reason="Ended early")

    volumes = [[each.hours.sum() for each in deliveries_in(month)] for month in (april, MAY, june)]
    assert volumes == [[360_000], [744_000], []]
    assert Position.objects.get(unit=retailer.unit, month=june).imported == 0
    coming = api(retailer).get("/api/v1/coming-deliveries/").data["results"]
    assert [each["volume"] for each in coming] == ["360.000", "744.000"]
    trade = wholesale.contract(generator.unit, retailer.unit, MAY, 1000)
    with refused("traded"):
        corrections.withdraw(staff, trade, MAY, "A mistake")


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
