"""`dianshi serve` and `dianshi demo`, as real processes."""

import psutil

from config.runtime.postgres import SUPERUSER
from tests.support.installation import dianshi, free_port, running, wait_for


def all_gone(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))


def test_a_real_installation_has_no_demo_survives_a_hard_kill_and_stops_cleanly(tmp_path):
    folder = tmp_path / "a folder" / "market"
    with running("serve", folder, DIANSHI_DEMO="1") as portal:
        assert portal.call(None, "/healthz")[1] | {"last_sweep": ""} == {
            "database": "ok", "broker": "ok", "sweep": "ok", "last_sweep": ""
        }  # fmt: skip
        assert [
            portal.call(None, f"/demo/{page}/")[0] for page in ("sign-in", "clock", "phone")
        ] == [404] * 3
        assert b"persona" not in portal.call(None, "/sign-in/")[1]
        assert portal.call(None, "/static/css/portal.css")[0] == 200
        link = dianshi("createstaff", "a@centre.example", "--data", folder).stdout.split()[-1]
        assert link.startswith(f"{portal.url}/sign-in/reset/")
        assert "already running" in dianshi("serve", "--data", folder, "--port", free_port()).stderr
        orphans = psutil.Process(portal.process.pid).children(recursive=True)
        portal.process.kill()

    with running("serve", folder) as portal:
        assert (
            "already has a sign-in"
            in dianshi("createstaff", "a@centre.example", "--data", folder).stderr
        )
        children = psutil.Process(portal.process.pid).children(recursive=True)
    assert portal.process.returncode == 0
    wait_for(lambda: all_gone(orphans + children))
    assert "holds a real market" in dianshi("demo", "--data", folder).stderr
    assert folder.stat().st_mode & 0o077 == 0


def test_a_role_that_bypasses_row_security_is_refused(tmp_path, postgres):
    result = dianshi(
        "serve", "--data", tmp_path, "--port", free_port(), DATABASE_URL=postgres.url(SUPERUSER)
    )
    assert result.returncode == 1
    assert "bypasses row-level security" in result.stderr


def test_production_settings_pass_djangos_deployment_check():
    result = dianshi(
        "check", "--deploy", "--fail-level", "WARNING", DIANSHI_URL="https://portal.example"
    )
    assert result.returncode == 0, result.stderr


def test_the_demo_hands_out_working_tokens_and_is_not_a_real_market(demo):
    assert {"staff", "retailer_a", "retailer_b", "user_a", "user_b", "generator_a"} <= set(
        demo.tokens
    )
    contract = demo.call("user_a", "retail-contracts/")[1]["results"][0]
    statuses = [
        demo.call(who, f"retail-contracts/{contract['id']}/")[0]
        for who in ("retailer_a", "retailer_b", None)
    ]
    assert statuses == [200, 404, 401]
    assert "holds a demo" in dianshi("serve", "--data", demo.folder).stderr


def test_a_mistyped_folder_does_not_become_an_installation(tmp_path):
    for line in (["createstaff", "a@centre.example"], ["take-over", "lists"], ["checkaudit"]):
        assert "There is no installation" in dianshi(*line, "--data", tmp_path).stderr
    assert "--recover" in dianshi("createstaff", "--help", "--data", tmp_path).stdout
    assert not any(tmp_path.iterdir())
