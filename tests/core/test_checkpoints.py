"""A chain whose newest entries were cut out of the database no longer passes for whole."""

import gzip
import random
from datetime import datetime, timedelta

import psycopg
import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from apps.core import audit, checkpoints, sweep
from apps.core.actors import SYSTEM
from apps.core.models import AuditEntry, SweepJob
from apps.core.phrases import Phrase
from apps.notices.models import Notice
from config.runtime.postgres import SUPERUSER
from tests.support import cast, doors

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def cut(stored_files, market, postgres):
    """Removes a chain's newest entries, as only the database's superuser can."""
    url = postgres.url(SUPERUSER, connection.settings_dict["NAME"])
    with psycopg.connect(url, autocommit=True) as superuser:
        superuser.execute("SET session_replication_role = replica")
        yield lambda chain, after: superuser.execute(
            "DELETE FROM core_auditentry WHERE chain = %s AND sequence > %s", [chain, after]
        )


def write(chain, count=1, text="Did"):
    for _ in range(count):
        audit.record(SYSTEM, Phrase(text), AuditEntry(pk=0), chain=chain)


def test_exactly_the_cut_chains_show_however_they_grow_again(cut):
    chance, vouched, lost = random.Random(3), {}, set()
    for step in range(60):
        chain = f"chain:{chance.randrange(8)}"
        length = AuditEntry.objects.filter(chain=chain).count()
        if (dice := chance.random()) < 0.6:
            write(chain, chance.randint(1, 3), f"Step {step}")
        elif dice < 0.75:
            cut(chain, left := max(0, length - chance.randint(1, 3)))
            lost |= {chain} if left < vouched.get(chain, 0) else set()
        else:
            assert len(checkpoints.make()) == len(lost)
            chains = AuditEntry.objects.order_by("sequence").values_list("chain", "sequence")
            vouched |= dict(chains)
        assert set(last.cut_chains() if (last := checkpoints.newest()) else []) == lost
    assert not list(audit.broken_entries())
    assert 1 < len(lost) < 8


def test_the_sweep_reports_a_cut_until_the_operator_accepts_it(cut, settings, capsys):
    settings.AUDIT_CHECKPOINTS, staff = True, cast.staff()
    write("a", 3)
    call_command("checkaudit")
    assert "no checkpoint" in capsys.readouterr().out
    assert sweep.run(everything=True) == []
    cut("a", 2)

    for _ in range(2):
        assert sweep.run(everything=True) == ["portal.make_audit_checkpoint"]
        write("b")
    assert "a has lost entry #3" in SweepJob.objects.exclude(error="").get().error
    assert "does not agree" in str(Notice.objects.get().text)
    assert "Background jobs that fail" in doors.browser(staff).get("/admin/").text
    with pytest.raises(CommandError, match="a has lost entry #3"):
        call_command("checkaudit")

    call_command("checkaudit", "--accept-loss", "Restored to 09:00")
    assert sweep.run(everything=True) == []
    write("a")
    checkpoints.make()
    capsys.readouterr()
    call_command("checkaudit")
    assert "Restored to 09:00 (a #3)" in capsys.readouterr().out


def test_a_checkpoint_cannot_be_edited_renamed_or_replaced(cut, stored_files, settings):
    write("a", 2)
    checkpoints.make()
    path = stored_files / checkpoints.newest().name
    genuine = path.read_bytes()
    edited = gzip.compress(gzip.decompress(genuine).replace(b'"a": [2', b'"a": [1'))
    later = path.with_name(path.name.replace("00000001", "00000002"))
    for content in (edited, genuine, genuine[:50], b""):
        later.write_bytes(content)
        assert (
            "00000002" in checkpoints.make()[0] and "is not a checkpoint" in checkpoints.faults()[0]
        )
    assert checkpoints.Checkpoint.read(genuine) and not checkpoints.Checkpoint.read(edited)
    settings.ENCRYPTION_KEY = "another installation's"
    assert not checkpoints.Checkpoint.read(genuine)


def test_a_copy_kept_elsewhere_shows_the_cut_when_the_files_went_too(
    cut, stored_files, settings, tmp_path
):
    settings.CHECKPOINT_DIR = tmp_path / "elsewhere"
    write("a", 2)
    checkpoints.make()
    name = checkpoints.newest().name
    cut("a", 0)
    (stored_files / name).unlink()
    assert checkpoints.faults()
    settings.CHECKPOINT_DIR = ""
    assert not checkpoints.faults()
    with pytest.raises(CommandError, match="a has lost entry #2"):
        call_command("checkaudit", "--checkpoint", tmp_path / "elsewhere" / name)


def test_the_newest_and_the_first_of_each_month_are_kept(cut, stored_files, travel, monkeypatch):
    monkeypatch.setattr(checkpoints, "RECENT_KEPT", 3)
    for week in range(10):
        travel(datetime.fromisoformat("2026-03-10 10:00+08:00") + timedelta(weeks=week))
        write("a")
        checkpoints.make()
        checkpoints.make()
    kept = sorted(path.name[9:17] for path in (stored_files / "checkpoints").iterdir())
    assert kept == ["20260310", "20260407", "20260428", "20260505", "20260512"]
