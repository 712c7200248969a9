"""`calc bill`, `calc auction` and `calc curve`, from files to what they print."""

import shutil
from pathlib import Path

import pytest

from apps.portal.calculators import main

ROOT = Path(__file__).parents[3]
CASES = ROOT / "tests" / "cases"
REAL_MONTH = ROOT.parent / "shared" / "data" / "shandong-2026-04"
BASES = {"bill": "every-package", "auction": "example-1-previous-400", "curve": "february-d2"}
BILL, AUCTION, CURVE = (f"{name}.toml" for name in BASES.values())
ORDERS = "example-1-previous-400.orders.csv"


@pytest.mark.parametrize(
    "case",
    sorted(case for kind in BASES for case in (CASES / kind).glob("*.toml")),
    ids=lambda case: case.stem,
)
def test_a_case_prints_exactly_what_is_expected(case, capsysbinary):
    assert main([case.parent.name, str(case)]) == 0
    assert capsysbinary.readouterr().out == case.with_suffix(".expected.csv").read_bytes()


@pytest.mark.skipif(not REAL_MONTH.exists(), reason="the real April 2026 data is not here")
def test_a_real_month(capsysbinary):
    assert main(["bill", str(REAL_MONTH / "bills.toml")]) == 0
    assert capsysbinary.readouterr().out == (REAL_MONTH / "bills.expected.csv").read_bytes()


@pytest.fixture
def run_edited(tmp_path, capsys):
    def run(kind, file, old, new):
        shutil.copytree(CASES / kind, tmp_path, dirs_exist_ok=True)
        text = (tmp_path / file).read_text("utf-8")
        assert old in text
        (tmp_path / file).write_text(text.replace(old, new, 1), "utf-8")
        return main([kind, str(tmp_path / f"{BASES[kind]}.toml")]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("kind", "file", "old", "new", "cause"),
    [
        ("bill", BILL, "month =", "colour = 1\nmonth =", "colour: This key is unknown"),
        ("bill", BILL, "uplift = 6\n", "", "adders.uplift: This key is required"),
        ("bill", BILL, "cap = false", "cap = false\noffset = 1", "contract[1].offset: This key"),
        ("bill", BILL, "over_rate = 0.05\n", "", "exactly one of over_rate and over_price"),
        ("bill", BILL, "0179226165197", "7", "7: meter.csv has no readings for this account"),
        ("bill", BILL, "0492360028105", "0184897235632", "already has a contract"),
        ("bill", BILL, '"0184897235632"', "184897235632", "account: Expected text in quotes"),
        ("bill", BILL, "meter.csv", "absent.csv", "absent.csv"),
        ("bill", BILL, "[adders]", "[adders", "is not valid UTF-8 TOML"),
        ("bill", "meter.csv", ",11.660,", ",,", "meter reading for 2026-05-01, hour 2, is missing"),
        ("bill", "meter.csv", ",11.660,", ",many,", "meter.csv: Row 2, column D"),
        ("bill", "prices.csv", ",600.437,", ",,", "real-time price for 2026-05-01, hour 2"),
        ("bill", "prices.csv", ",594.242", ",", "reference price for 2026-05-01, hour 2"),
        ("auction", AUCTION, "lot = 10", "lot = 10\nk = 0.5", "k: This key is unknown"),
        ("auction", AUCTION, '"median"', '"weighted"', "k: This key is required"),
        ("auction", AUCTION, '"median"', '"weighted"\nk = 2', "k: 2 is not between 0 and 1"),
        ("auction", AUCTION, "lot = 10", "lot = 0", "lot: 0 must be more than 0"),
        ("auction", AUCTION, "440", "300", "The ceiling is below the floor"),
        ("auction", ORDERS, "S390,", "C1,", "The order id C1 is repeated"),
        ("auction", ORDERS, "S390,continuous", "S390,call", "(order S390) comes after a"),
        ("auction", ORDERS, "S390,continuous,G390,sell", "S400,call,G400,cancel", "comes after"),
        ("auction", ORDERS, "sell,390", "sell,", "Row 5, column E (price): An order needs"),
        ("auction", ORDERS, "sell,390", "hold,390", "“hold” is not one of: buy, sell, cancel"),
        ("curve", CURVE, "mwh = ", "mwh = -", "mwh: -123030 must not be negative"),
        ("curve", CURVE, "end = 2026-02-28", "end = 2026-01-31", "ends before it starts"),
        ("curve", CURVE, "end = 2026-02-28", "end = 9999-12-31", "calendar for 9999"),
        ("curve", CURVE, "end = 2026-02-28", "end = 2026-03-01", "given for month 3"),
    ],
)
def test_bad_input_prints_its_cause_and_no_rows(run_edited, kind, file, old, new, cause):
    status, out, err = run_edited(kind, file, old, new)
    assert (status, out) == (1, "")
    assert cause in err


@pytest.mark.parametrize("order", ["390,-10", "390,15", "390.05,10", "440.1,10"])
def test_an_invalid_order_is_a_row_and_not_an_error(run_edited, order):
    status, out, _ = run_edited("auction", ORDERS, "sell,390,10", f"sell,{order}")
    assert status == 0
    assert "S390,rejected,0.000,0.00\n" in out


def test_a_cancel_of_an_unknown_order_or_by_another_unit_does_nothing(run_edited):
    cancels = "X,continuous,G400,cancel,,\nS400,continuous,G390,cancel,,\n"
    _, out, _ = run_edited("auction", ORDERS, "S390,", f"{cancels}S390,")
    assert out == (CASES / "auction" / f"{BASES['auction']}.expected.csv").read_text()
