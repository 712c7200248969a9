from datetime import date

import pytest

from apps.core.articles import cite
from apps.rulebook import catalogue, queries, services
from apps.rulebook.models import CalendarYear, RuleChange
from apps.rulebook.official_calendar import official_calendar
from apps.rulebook.parameters import COAL_BENCHMARK, TIME_OF_USE
from tests.support import cast, doors
from tests.support.doors import refused

APRIL, MAY = date(2026, 4, 1), date(2026, 5, 1)


def propose(staff, **changed):
    data = {
        "key": COAL_BENCHMARK.key,
        "value": "400",
        "from_month": "2026-05",
        "reason": "Notice 1",
    }
    return doors.operate(staff, RuleChange, "propose", **data | changed)


def test_a_change_takes_a_second_person_and_leaves_earlier_months(market):
    first = cast.staff()
    propose(first)
    change = RuleChange.objects.get(status="proposed")
    assert "second member of staff" in doors.operate(first, change, "approve").text
    assert queries.rulebook_for(MAY)[COAL_BENCHMARK] == 394_900

    doors.operate(cast.staff(), change, "approve")
    assert [queries.rulebook_for(month)[COAL_BENCHMARK] for month in (APRIL, MAY)] == [
        394_900,
        400_000,
    ]
    rows = doors.api().get("/api/v1/public/parameters/?month=2026-05").json()["results"]
    assert [row["value"] for row in rows if row["id"] == COAL_BENCHMARK.key] == ["400"]


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"from_month": "2026-03"}, "next month at the earliest"),
        ({"value": "-1"}, "cannot be below 0"),
    ],
)
def test_a_bad_proposal_is_refused(market, changed, cause):
    assert cause in propose(cast.staff(), **changed).text
    assert not RuleChange.objects.filter(status="proposed").exists()


def test_a_proposal_cannot_be_approved_once_its_month_has_begun(market, travel):
    propose(cast.staff())
    travel("2026-05-01 00:00")
    with refused("not_future"):
        services.decide(cast.staff(), RuleChange.objects.get(status="proposed"), approve=True)


def test_a_new_preset_drops_earlier_changes(market):
    cast.set_rule(COAL_BENCHMARK, "400")
    cast.set_preset("shandong", MAY)
    assert [queries.rulebook_for(month)[COAL_BENCHMARK] for month in (APRIL, MAY)] == [
        400_000,
        394_900,
    ]


@pytest.mark.parametrize("name", catalogue.preset_names())
def test_every_presets_values_are_known_and_readable(name):
    preset, parameters = catalogue.preset(name), catalogue.parameters()
    assert set(preset.values) <= set(parameters)
    rulebook = queries.Rulebook(APRIL, preset, {})
    for parameter in parameters.values():
        rulebook[parameter]
        assert str(cite(rulebook.article(parameter)))


def test_time_of_use_periods_are_dated(market):
    september, october = (date(2026, month, 1) for month in (9, 10))
    marks = [
        "".join(queries.rulebook_for(m)[TIME_OF_USE].periods_on(m)) for m in (september, october)
    ]
    assert marks == ["FFFFFFFFFFVVVVVFPPPPPFFF", "FFFFFFFFFVVVVVVFPPPPPPFF"]


def test_the_2026_breaks_include_their_weekends():
    calendar = official_calendar([2026])
    breaks = [(1, 1, 3), (2, 15, 23), (4, 4, 6), (5, 1, 5), (6, 19, 21), (9, 25, 27), (10, 1, 7)]
    expected = {
        date(2026, month, day) for month, first, last in breaks for day in range(first, last + 1)
    }
    assert {day for day, kind in calendar.exceptions.items() if kind == "holiday"} == expected
    assert calendar.is_working(date(2026, 10, 10))


def test_a_year_that_is_not_loaded_is_never_guessed(market, travel):
    assert not official_calendar([2060]).years
    CalendarYear.objects.filter(year=2027).delete()
    with refused("calendar_missing", "2027"):
        queries.working_calendar().add_working_days(date(2026, 12, 30), 3)

    staff = cast.staff()
    for moment, warned in [("2026-10-31 23:59", False), ("2026-11-01 00:00", True)]:
        travel(moment)
        assert ("2027 is not loaded" in doors.browser(staff).get("/admin/").text) == warned

    year = {"year": 2027, "holidays": "2027-01-01 ~ 2027/1/4"}
    assert (
        "not a weekend"
        in doors.operate(staff, CalendarYear, "enter", **year, make_up_days="2027-01-06").text
    )
    doors.operate(staff, CalendarYear, "enter", **year, make_up_days="2027-01-09")
    assert queries.working_calendar().add_working_days(date(2026, 12, 31), 5) == date(2027, 1, 9)
