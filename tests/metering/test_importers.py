import csv
from datetime import date
from decimal import Decimal

import pytest

from apps.core.models import Kind, StaffRole
from apps.core.series import MISSING, slot_of
from apps.imports.registry import importer_named
from apps.metering import queries
from apps.metering.models import Load, PriceMonth, Revision
from apps.participants.models import Account
from tests.metering.test_files import DATA, real_data
from tests.support import cast
from tests.support.uploads import imported, previewed

pytestmark = pytest.mark.usefixtures("market")
FEB, APR = date(2026, 2, 1), date(2026, 4, 1)
LONG = "户号,日期,时刻,电量(kWh)"


@pytest.fixture
def grid():
    return cast.participant(Kind.GRID)


@pytest.fixture
def dispatch():
    return cast.participant(Kind.DISPATCH)


def last_hour(*keys, kwh=5):
    return [LONG, *(f"{key},2026-02-01,24,{kwh}" for key in keys)]


def test_a_key_is_a_number_a_meter_or_a_holder(grid):
    user = cast.participant()
    numbered, named = cast.account(user), cast.account(user, holder="青禾（东区）")
    unit = cast.unit(cast.participant(Kind.GENERATOR), meter="M-7")
    imported(grid, "meter", last_hour(numbered.number, "青禾(东区)", "m-7"))
    stored = [
        *queries.use_series([numbered.pk, named.pk], FEB).values(),
        queries.generation_series([unit], FEB)[unit.pk],
    ]
    assert [each[22:25].tolist() for each in stored] == [[MISSING, 5, MISSING]] * 3


def test_keys_that_fit_nothing_or_too_much_are_named(grid):
    user = cast.participant()
    one, _ = cast.account(user, holder="Twin"), cast.account(user, holder="Twin")
    alone = cast.account(user, holder="Alone")
    pending = cast.act(user, cast.assets.submit_account, **cast.account_details())
    for keys, code, named in [
        ([one.number, "404", pending.number], "unknown_key", f"(2): 404, {pending.number}"),
        (["Twin", "Alone"], "ambiguous_key", "(1): Twin."),
        ([alone.number, "Alone"], "duplicates_differ", "Alone"),
    ]:
        upload = previewed(grid, "meter", last_hour(*keys), at_once=True)
        assert upload.code == code
        assert named in str(upload.message)
    assert not Load.objects.exists()

    upload = imported(grid, "meter", last_hour(one.number, "404"), options={"skip_unknown": "on"})
    assert "(1): 404" in str(upload.preview.warnings[0])
    assert Load.objects.get().account == one


def test_a_bad_cell_is_pointed_at_and_changes_nothing(grid):
    number = cast.account(cast.participant()).number
    imported(grid, "meter", last_hour(number))
    lines = [*last_hour(number, kwh=6), f"{number},2026-02-02,24,N/A"]
    upload = previewed(grid, "meter", lines, at_once=True)
    assert (upload.status, upload.code) == ("refused", "not_a_number")
    assert str(upload.message).startswith("Row 3, column D (电量(kWh)): “N/A”")
    assert Load.objects.get().total == 5


def test_a_repeat_changes_nothing_and_a_correction_keeps_the_old_value(grid):
    number = cast.account(cast.participant()).number
    imported(grid, "meter", last_hour(number))
    again = imported(grid, "meter", last_hour(number))
    assert str(again.message) == "Values added: 0. Replaced: 0. Unchanged: 1."
    assert not Revision.objects.exists()
    correction = imported(grid, "meter", last_hour(number, kwh=8))
    assert "replaces: 1." in str(correction.preview.warnings[0])
    revision = Revision.objects.get()
    assert (revision.before[23], revision.after[23], revision.person) == (5, 8, grid.person)
    assert str(revision.cause) == f"Upload {correction.pk}: file.csv"


def test_monthly_readings_leave_the_hours_alone(grid):
    account, unit = cast.account(cast.participant()), cast.unit(cast.participant(Kind.GENERATOR))
    imported(grid, "meter", last_hour(account.number))
    lines = ["户号,月份,电量(MWh)", f"{account.number},2026-02,1.5", f"{unit.meter},2026-04,9"]
    imported(grid, "monthly_readings", lines)
    assert queries.use_readings([account.pk], FEB) == {account.pk: 1500}
    assert queries.generation_readings([unit], APR) == {unit.pk: 9000}
    assert Load.objects.get().total == 5


@pytest.mark.parametrize(
    ("price", "code"),
    [
        ("-100", ""),
        ("1500", ""),
        ("-100.001", "outside_spot_limits"),
        ("1500.001", "outside_spot_limits"),
    ],
)
def test_spot_prices_keep_within_the_limits(dispatch, price, code):
    lines = ["日期,时刻,日前价格(元/MWh)", f"2026-02-03,24,{price}"]
    upload = previewed(dispatch, "prices", lines, at_once=True)
    assert (upload.code, PriceMonth.objects.exists()) == (code, not code)
    assert not code or "2026-02-03, hour 24" in str(upload.message)


def test_the_reference_price_is_the_centres_and_has_no_limits(dispatch):
    lines = ["日期,时刻,参考价格(元/MWh)", "2026-02-01,24,-107.5"]
    assert previewed(dispatch, "prices", lines).code == "forbidden"
    imported(cast.staff(StaffRole.SETTLEMENT), "prices", lines)
    assert queries.price_series("reference", FEB)[23] == -107_500


def test_node_prices_long_and_wide(dispatch):
    cast.unit(cast.participant(Kind.GENERATOR), node="北")
    lines = ["节点,日期,时刻,实时价格(元/MWh)", "北,2026-02-01,24,310", "南,2026-02-01,24,290"]
    assert str(imported(dispatch, "node_prices", lines).preview.warnings[0]).endswith(": 南.")
    wide = [
        "单位:元/MWh",
        f"节点,日期,{','.join(map(str, range(1, 25)))}",
        f"北,2026-02-01{',7' * 24}",
    ]
    assert previewed(dispatch, "node_prices", wide).code == "kind_needed"
    imported(dispatch, "node_prices", wide, options={"kind": "day_ahead"})
    real_time = queries.node_prices("real_time", FEB)
    assert {node: each[23] for node, each in real_time.items()} == {"北": 310_000, "南": 290_000}
    assert queries.price_series("day_ahead", FEB, "北")[0] == 7000
    assert queries.price_series("real_time", FEB) is None
    assert "column of nodes" in str(previewed(dispatch, "prices", lines[:2]).preview.warnings[0])


def test_day_ahead_volumes_on_the_filled_in_template(dispatch):
    buyer = cast.participant(Kind.RETAILER, "澄川").tenant.units.get()
    seller = cast.unit(cast.participant(Kind.GENERATOR))
    header = ",".join(importer_named("day_ahead_volumes").template(dispatch).headings)
    rows = [f"{key},2026-02-01{',1.5' * 24}" for key in ("澄川", seller.code)]
    imported(dispatch, "day_ahead_volumes", [header, *rows])
    volumes = queries.day_ahead_volumes([buyer.pk, seller.pk], FEB)
    assert [each[:24].sum() for each in volumes.values()] == [36_000] * 2


def rows_of(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))[1:]


@real_data
def test_a_real_month(grid, dispatch):
    folder, user = DATA / "shandong-2026-04", cast.participant().tenant
    rows = rows_of(folder / "meter.csv")
    accounts = Account.objects.bulk_create(
        Account(organisation=user, status="active", **cast.account_details(holder=name))
        for name in {row[0] for row in rows}
    )
    imported(grid, "meter", folder / "meter.csv")
    imported(dispatch, "prices", folder / "spot.csv")
    imported(cast.staff(), "prices", folder / "prices.csv")

    use = queries.use_series([account.pk for account in accounts], APR)
    by_name = {account.holder: use[account.pk].reshape(-1, 24) for account in accounts}
    for name, day, *mwh in rows:
        kwh = [int((Decimal(each) * 1000).quantize(1, "ROUND_HALF_UP")) for each in mwh]
        assert by_name[name][int(day[-2:]) - 1].tolist() == kwh
    for file, column, kind in [
        ("spot.csv", 2, "day_ahead"),
        ("spot.csv", 3, "real_time"),
        ("prices.csv", 3, "reference"),
    ]:
        expected = [Decimal(row[column]) * 1000 for row in rows_of(folder / file)]
        assert queries.price_series(kind, APR).tolist() == expected


@real_data
def test_the_real_workbook_of_96_points(dispatch):
    path = DATA / "layouts" / "spot-prices-96.xlsx"
    assert previewed(dispatch, "prices", path).code == "unit_needed"
    imported(dispatch, "prices", path, answers={"unit": "元/MWh"})
    assert queries.priced_months("real_time") == queries.priced_months("day_ahead") != []


@real_data
def test_the_real_ledger(dispatch):
    path = DATA / "layouts" / "shandong-real-time-ledger.csv"
    assert "y_true" in previewed(dispatch, "prices", path).choices["columns"]
    imported(
        dispatch, "prices", path, answers={"unit": "元/MWh", "columns": {"real_time": "y_true"}}
    )
    stored = dict(PriceMonth.objects.values_list("month", "hours"))
    for _, _, text, _, hour, _, price, *_ in rows_of(path):
        day = date.fromisoformat(text)
        assert int(stored[day.replace(day=1)][slot_of(day, int(hour))]) == Decimal(price) * 1000


def test_a_preview_plots_hours_for_a_short_file_and_days_for_a_long_one(grid):
    user = cast.participant()
    one, other = cast.account(user).number, cast.account(user).number
    chart = previewed(grid, "meter", last_hour(one, other)).preview.chart
    assert (chart.labels[-1], *chart.series.values()) == ("24:00", [None] * 23 + [10])
    chart = previewed(grid, "meter", [*last_hour(one), f"{one},2026-01-29,3,0"]).preview.chart
    assert (chart.labels[0], *chart.series.values()) == ("01-29", [0, None, None, 5])
