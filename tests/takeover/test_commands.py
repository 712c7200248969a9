"""The two commands, against a real `dianshi serve`."""

import json
import subprocess

import psycopg

from tests.support.installation import DIANSHI, clean_environment, dianshi, running, wait_for
from tests.support.old_system import CASE


def test_a_killed_take_over_leaves_nothing_and_the_next_gives_the_expected_trial(tmp_path):
    data = ["--data", str(tmp_path / "market")]
    with running("serve", tmp_path / "market") as market:
        url = json.loads((market.folder / "running.json").read_text())["DATABASE_URL"]
        with psycopg.connect(url, options="-c dianshi.tenant=-1") as database:
            # The take-over has written its lists by the time that it waits for this.
            database.execute("LOCK TABLE metering_load IN SHARE MODE")
            line = [*DIANSHI, "take-over", CASE / "market", *data]
            with subprocess.Popen(line, env=clean_environment()) as halfway:
                waiting = "SELECT FROM pg_locks WHERE NOT granted"
                wait_for(lambda: database.execute(waiting).fetchall())
                halfway.kill()
            database.commit()
            for table in ("core_setup", "core_organisation", "retail_retailcontract"):
                assert database.execute(f"SELECT FROM {table}").fetchall() == []

        loaded = dianshi("take-over", CASE / "market", *data)
        assert (loaded.returncode, "[7/7] prices.csv" in loaded.stderr) == (0, True), loaded.stderr
        trial = dianshi("trial", "2026-05", "--against", CASE / "old-statements.csv", *data)
        assert (trial.returncode, trial.stdout) == (0, (CASE / "trial.expected.csv").read_text())
        refused = dianshi("take-over", CASE, *data)
        assert (refused.returncode, "Traceback" in refused.stderr) == (1, False)
