"""The calculator's order files, sent through the portal's API, give the same fills."""

import csv
import tomllib
from itertools import groupby
from pathlib import Path

import pytest

from apps.auctions.services import results
from apps.core.actors import SYSTEM
from tests.support import auctions, cast, doors, wholesale

CASES = Path(__file__).parent.parent / "cases" / "auction"
MECHANISMS = {
    "min_call_units": "min_call_units",
    "call_ties": "call_ties",
    "call_price": "call_price",
    "continuous_price": "continuous_price",
    "k": "earlier_order_weight",
}
TIMES = {"call": "09:05", "continuous": "09:35"}


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("case", sorted(path.stem for path in CASES.glob("*.toml")))
def test_the_portal_fills_as_the_calculator_does(case, market, at, run_due):
    """The `example-1` cases are the first worked example of SD-SPOT annex 2."""
    settings = tomllib.loads((CASES / f"{case}.toml").read_text(), parse_float=str)
    rows = rows_of(CASES / settings["orders"])
    rows = [row | {"unit": f"UNIT-{row['unit']}"} for row in rows]
    for key in MECHANISMS.keys() & settings.keys():
        cast.set_rule(f"auctions.{MECHANISMS[key]}", str(settings[key]))
    cast.set_rule("trading.band", "0.5")
    cast.set_rule("trading.lowest_price", str(settings["price_floor"]))
    cast.set_rule("trading.highest_price", str(settings["price_ceiling"]))
    wholesale.publish_curves()
    # One company owns every unit, so that runs of orders can go as batches. Each buyer has sold
    # enough before to be able to buy it back.
    owner, product = cast.participant(cast.Kind.GENERATOR), wholesale.product(auctions.PRODUCT)
    earlier_buyer = auctions.unit_of(auctions.buyer())
    for code in {row["unit"] for row in rows}:
        unit = wholesale.set_caps(cast.unit(owner, code=code), start=product.start, end=product.end)
        if any((row["unit"], row["action"]) == (code, "buy") for row in rows):
            wholesale.auction_contract(unit, earlier_buyer, product, 50 * wholesale.GWH)
    session, client = auctions.announce(), doors.api(owner)

    ids, units = {}, {}
    for (phase, cancels), run in groupby(rows, lambda r: (r["phase"], r["action"] == "cancel")):
        at(TIMES[phase])
        run = list(run)
        if cancels:
            for row in run:
                if ids.get(row["order"]) and units[row["order"]] == row["unit"]:
                    client.post(f"/api/v1/orders/{ids[row['order']]}/cancel/")
            continue
        batch = [
            {"product": product.code, "side": row["action"]}
            | {key: row[key] for key in ("unit", "price", "mwh")}
            for row in run
        ]
        answer = client.post("/api/v1/orders/batch/", {"orders": batch}).json()
        for row, result in zip(run, answer["results"], strict=True):
            ids[row["order"]] = result["order"] and result["order"]["id"]
            units[row["order"]] = row["unit"]
    at("11:30")
    run_due()

    stored = {
        each["id"]: each for each in client.get("/api/v1/orders/?limit=1000").json()["results"]
    }
    rejected = {"status": "rejected", "filled_mwh": "0.000", "amount": "0.00"}
    found = [
        {"order": name} | {key: stored.get(pk, rejected)[key] for key in rejected}
        for name, pk in ids.items()
    ]
    assert found == rows_of(CASES / f"{case}.expected.csv")
    replayed = results.replay_session(SYSTEM, session)
    assert replayed.agrees
    assert replayed.trades == len(auctions.trades()) > 0
