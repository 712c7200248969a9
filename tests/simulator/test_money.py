"""One month by default. For longer: `./dev test tests/simulator -k stays --years 10 -s`."""

from itertools import cycle

import pytest

from apps.core.months import days_in
from apps.participants.presence import Presence
from apps.participants.queries import held_in
from apps.risk import queries as risk
from apps.settlement import queries
from apps.settlement.drafting import freezing
from apps.settlement.gathering.roster import Roster
from tests.simulator.episode import simulate
from tests.simulator.properties import Broken

PRESETS = ["shandong", "guangdong", "shandong-nonspot", "fujian"]
ACTS = {"admission", "history", "exit", "late", "wrong", "mended", "objection", "answer"}
ACTS |= {"monthly", "release", "correction", "bill", "call", "finding", "refund", "reversal"}


def pytest_generate_tests(metafunc):
    if "preset" in metafunc.fixturenames:
        first, years = map(metafunc.config.getoption, ("seed", "years"))
        long = [(preset, first + n, 12) for preset, n in zip(cycle(PRESETS), range(years))]
        short = [(preset, first, 1) for preset in PRESETS]
        metafunc.parametrize(("preset", "seed", "months"), long or short)


def test_the_money_stays_right(preset, seed, months, market, travel, run_due):
    chance = simulate(preset, seed, months, travel, run_due)
    print(preset, seed, "done", dict(chance.done), "refused", dict(chance.refused))
    wanted = ACTS | {"waiver" if preset in PRESETS[:2] else "declaration"}
    assert wanted - set(+chance.done) == set()
    assert chance.done["monthly"] == months + 1


def history_is_settled(patch):
    patch.setattr(Presence, "_admitted", property(lambda self: held_in(self.month)))
    patch.setattr(Presence, "days", lambda self, record: range(days_in(self.month)))


def bills_are_for_the_wholesale_cost(patch):
    final, cost = risk.final_statements, queries.result("wholesale_cost")
    patch.setattr(risk, "final_statements", lambda: final().annotate(owed=cost))


def capacity_is_not_carried(patch):
    patch.setattr(freezing, "capacity_corrected", lambda statement: 0)


def a_release_takes_new_readings(patch):
    patch.setattr(Roster, "billed", property(lambda self: {}))


@pytest.mark.parametrize(
    ("fault", "found_by"),
    [
        (history_is_settled, "outside the market"),
        (bills_are_for_the_wholesale_cost, "bills"),
        (capacity_is_not_carried, "one clean run"),
        (a_release_takes_new_readings, "one set of readings"),
    ],
)
def test_it_finds_a_fault_that_is_put_back(fault, found_by, market, travel, run_due, monkeypatch):
    fault(monkeypatch)
    with pytest.raises(Broken, match=f"^{found_by}"):
        simulate("shandong", 1, 1, travel, run_due)
