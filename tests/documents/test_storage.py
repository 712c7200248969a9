"""A file and its row stand or fall together."""

import os
import random
from contextlib import suppress
from pathlib import Path

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import transaction
from django.db.models.signals import pre_save

from apps.core.files import names_in
from apps.core.models import Kind
from apps.documents import services, storage
from apps.documents.models import Attachment
from apps.imports.models import Upload
from apps.participants.services import registration
from apps.portal.demo import inventions
from tests.support import cast, doors, uploads


def kept():
    return {name for name in names_in() if not name.startswith(("keys/", "pending/"))}


def recorded():
    return set(Attachment.objects.values_list("file", flat=True))


@pytest.mark.parametrize("key", [{}, {"Idempotency-Key": "k"}])
def test_a_refused_request_leaves_no_file(stored_files, market, key):
    applicant = cast.applicant()
    registration.send_back(cast.staff(), applicant.tenant, "Blurred")
    given = vars(inventions.application(Kind.RETAIL_USER, "Again", 7, "TEST"))
    given = {name: value for name, value in given.items() if value}
    own = doors.api(applicant).get("/api/v1/registrations/").json()["results"][0]
    path = f"/api/v1/registrations/{own['id']}/resubmit/"
    before = set(names_in())

    def send(permit):
        papers = {"licence": inventions.scan(), "permit": permit}
        return doors.api(applicant).post(path, given | papers, "multipart", headers=key)

    assert send(ContentFile(b"not a paper", "permit.pdf")).json()["code"] == "file_type"
    assert set(names_in()) == before
    assert send(inventions.scan()).status_code == 200
    assert kept() == recorded() and len(kept()) == 3


@pytest.mark.django_db(transaction=True)
def test_whatever_rolls_back_only_recorded_files_outlast_a_day(stored_files, market, travel):
    chance = random.Random(1)

    def work(depth):
        with suppress(ZeroDivisionError), transaction.atomic():
            for _ in range(3):
                services.store(b"x", "x.pdf", "application/pdf", None)
                if depth:
                    work(depth - 1)
            if depth < 3 and chance.random() < 0.4:
                raise ZeroDivisionError

    work(3)
    from_a_newer_database = default_storage.save("attachments/2026/03/other", ContentFile(b"x"))
    everything = kept()
    assert len(list(names_in(storage.PENDING))) == len(everything - recorded()) - 1 > 5

    travel("2026-03-11 09:59")
    storage.remove_abandoned()
    assert kept() == everything
    travel("2026-03-11 10:01")
    storage.remove_abandoned()
    assert set(names_in()) == recorded() | {from_a_newer_database}


def test_a_marker_that_outlives_its_commit_costs_no_file(stored_files, run_due, travel):
    attachment = services.store(b"x", "x.pdf", "application/pdf", None)
    assert list(names_in(storage.PENDING))
    travel("2026-03-12 10:00")
    run_due()
    assert not list(names_in(storage.PENDING))
    assert attachment.read() == b"x"


def test_files_and_their_folders_are_synced_before_a_row_names_them(
    stored_files, market, monkeypatch
):
    synced, named = set(), set()
    monkeypatch.setattr(os, "fsync", lambda fd: synced.add(Path(f"/proc/self/fd/{fd}").resolve()))

    def check(instance, **kwargs):
        if isinstance(instance, Attachment | Upload):
            for file in filter(None, (instance.file, getattr(instance, "kept", None))):
                path = stored_files / file.name
                assert {path, *path.parents[:4]} <= synced
                named.add(file.name)

    pre_save.connect(check)
    try:
        grid, account = cast.participant(Kind.GRID), cast.account(cast.participant())
        rows = [f"{account.number},2026-02-01,{hour},5" for hour in range(1, 25)]
        uploads.previewed(grid, "meter", ["户号,日期,时刻,电量(kWh)", *rows])
    finally:
        pre_save.disconnect(check)
    assert named == kept() and len(named) == 4


def test_tidyfiles_deletes_old_strays_only_when_told(stored_files, market, capsys):
    held = services.store(b"x", "x.pdf", "application/pdf", None).file.name
    old, young = (default_storage.save(f"uploads/{n}", ContentFile(b"x")) for n in ("old", "young"))
    for name in (held, old):
        os.utime(stored_files / name, (0, 0))
    call_command("tidyfiles")
    assert capsys.readouterr().out == f"{old}\nFiles without a record: 1.\n"
    assert kept() == {held, old, young}
    call_command("tidyfiles", "--delete")
    assert kept() == {held, young}
