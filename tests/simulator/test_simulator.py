"""One month is settled by default. For longer: `./dev test tests/simulator --months 5 --seed 7`."""

from tests.simulator import invariants
from tests.simulator.market import Market

ACTS = {"order", "cancel", "bilateral", "sign", "leave", "lodge", "take_back", "settle"}


def test_the_invariants_hold_after_every_day(market, travel, run_due, pytestconfig):
    months = pytestconfig.getoption("months")
    simulated = Market(pytestconfig.getoption("seed"), travel, run_due)
    while simulated.done["settle"] < (months or 1):
        simulated.live(1 if months else 4)
        invariants.check()
    assert simulated.done.keys() >= ACTS, simulated.refused
    assert simulated.refused["net_cap"]
    print("done", dict(simulated.done), "refused", dict(simulated.refused))
