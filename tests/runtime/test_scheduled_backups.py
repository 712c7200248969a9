"""Encrypted backups, made each day, and what staff hear of them and of the certificate."""

import errno
import io
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command

from apps.core import checkpoints, safekeeping, sweep
from apps.core.models import Backup
from apps.notices.models import Notice
from apps.portal import backups
from config.runtime import archive, encrypting
from config.runtime.installation import LaunchError
from tests.support import cast, certificates, doors


@pytest.fixture
def key(settings, tmp_path):
    settings.BACKUP_RECIPIENTS = [encrypting.make_key(tmp_path / "key")]
    return tmp_path / "key"


@pytest.fixture
def folder(stored_files, market, settings, tmp_path, monkeypatch):
    """Scheduled backups, with a stand-in for the slow dump. `test_backup.py` makes a real one."""
    monkeypatch.setattr(backups, "_run", lambda *line, into: into.write(b"rows"))
    settings.BACKUP_DIR = str(tmp_path / "backups")
    (tmp_path / "backups").mkdir()
    return tmp_path / "backups"


def notices():
    return [str(each.text) for each in Notice.objects.filter(staff_role="system").order_by("id")]


def work_of(staff):
    return doors.browser(staff).get("/admin/").text


def test_one_backup_a_day_with_catching_up_and_pruning(folder, key, settings, travel, run_due):
    settings.BACKUPS_KEPT = 3
    for name in ("by-hand.zip", "dianshi-20260301-023000.zip.age.draft"):
        (folder / name).touch()
    for moment in ("10 10:00", "11 02:29", "11 02:30", "11 23:59", "14 01:00", "14 02:31"):
        travel(f"2026-03-{moment}")
        run_due()
    assert sorted(path.name for path in folder.iterdir()) == [
        "by-hand.zip",
        "dianshi-20260311-023000.zip.age",
        "dianshi-20260314-010000.zip.age",
        "dianshi-20260314-023100.zip.age",
    ]
    assert Backup.objects.filter(is_encrypted=True, is_scheduled=True).count() == 4


def test_a_failing_backup_is_told_retried_and_costs_no_older_one(folder, settings, travel):
    settings.BACKUPS_KEPT, staff = 1, cast.staff()
    assert "No backup has been made" in work_of(staff)
    assert sweep.run() == [] and safekeeping.backup_state() == "ok"
    assert "backup" not in work_of(staff).replace("Backups", "").replace("/backup/", "")

    away = folder.rename(folder.with_name("unmounted"))
    for moment in ("11 02:30", "11 02:59", "11 03:00", "11 12:01"):
        travel(f"2026-03-{moment}")
        sweep.run()
    assert Backup.objects.filter(size=None, error__contains="No such file").count() == 3
    assert notices() == [
        "The scheduled backup failed. It is tried again every half hour.",
        "The newest backup is over a day old",
    ]
    assert safekeeping.backup_state() == "overdue" and "last backup failed" in work_of(staff)
    assert "No such file" in doors.browser(staff).get("/admin/core/backup/").text
    assert len(list(away.iterdir())) == 1 and not folder.exists()

    away.rename(folder)
    travel("2026-03-11 12:31")
    assert sweep.run() == [] and safekeeping.backup_state() == "ok"


def test_a_checkpoint_made_during_the_dump_is_left_out(folder, monkeypatch):
    def dump(*line, into):
        cast.staff()
        checkpoints.make()

    dump(into=None)
    monkeypatch.setattr(backups, "_run", dump)
    backups.back_up(folder / "one.zip")
    held = [name for name in ZipFile(folder / "one.zip").namelist() if "checkpoints/" in name]
    assert checkpoints.newest().number == 2 and len(held) == 1 and "00000001" in held[0]


def test_only_a_whole_backup_opens_and_only_with_one_of_its_keys(key, settings, tmp_path):
    path, spare, wrong = (tmp_path / name for name in ("backup", "spare", "wrong"))
    encrypting.make_key(wrong)
    recipients = [*settings.BACKUP_RECIPIENTS, encrypting.make_key(spare)]
    with archive.writing(path, {"encryption_key": "SECRET"}, recipients) as backup:
        backup.writestr(archive.DUMP, bytes(200_000))
    whole, before = path.read_bytes(), set(tmp_path.iterdir())
    assert b"SECRET" not in whole

    def opened(with_key):
        with encrypting.decrypted(path, with_key, tmp_path / "new") as plain:
            return archive.checked_installation(plain)

    spare.write_text(spare.read_text(), "utf-16", newline="\r\n")
    assert opened(key) == opened(spare) == {"encryption_key": "SECRET"}
    for bad_key, cause in [(None, "--key"), (wrong, "No matching"), (path, "not a backup key")]:
        with pytest.raises(LaunchError, match=cause):
            opened(bad_key)
    for damaged in (whole[:-1], whole[:100], whole[:99_999] + b"xy" + whole[100_001:]):
        path.write_bytes(damaged)
        with pytest.raises(LaunchError, match="could not be decrypted"):
            opened(key)
    assert set(tmp_path.iterdir()) == before
    with pytest.raises(LaunchError, match="exists"):
        encrypting.make_key(key)


@pytest.mark.parametrize("room", [100, 100_000, 299_000])
def test_a_disk_that_fills_at_any_point_fails_the_encryption(key, settings, room):
    class Filling(io.BytesIO):
        def write(self, content):
            if self.tell() + len(content) > room:
                raise OSError(errno.ENOSPC, "No space left")
            return super().write(content)

    with (
        pytest.raises(OSError, match="No space"),
        encrypting.encrypted(Filling(), settings.BACKUP_RECIPIENTS) as plain,
    ):
        plain.write(bytes(300_000))


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("BACKUP_AT", "2.30"),
        ("BACKUP_AT", "25:00"),
        ("BACKUPS_KEPT", 0),
        ("BACKUP_RECIPIENTS", ["x"]),
    ],
)
def test_a_slip_in_a_setting_stops_the_start(settings, setting, value):
    setattr(settings, setting, value)
    with pytest.raises(CommandError, match=f"DIANSHI_{setting}"):
        call_command("prepare")


def test_backups_are_not_kept_among_the_files_that_they_copy(stored_files, settings):
    settings.BACKUP_DIR = str(stored_files / "backups")
    with pytest.raises(CommandError, match="must lie outside"):
        call_command("prepare")


def test_staff_are_warned_as_the_certificate_runs_out(run_due, settings, tmp_path, travel):
    staff = cast.staff()
    certificates.install(settings, tmp_path, "2026-03-01", "2026-06-01")
    counts = []
    for day in ("05-01", "05-02", "05-24", "05-25", "05-30", "05-31", "06-01", "06-01", "06-02"):
        travel(f"2026-{day} 10:00")
        run_due()
        counts.append(len(notices()))
    assert counts == [0, 1, 1, 2, 2, 3, 4, 4, 5]
    assert notices()[0] == "The signing certificate expires at 2026-06-01 08:00."
    assert "certificate expired at 2026-06-01 08:00" in work_of(staff)
