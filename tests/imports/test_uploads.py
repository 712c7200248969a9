"""The mechanism, with the meter importer and with one that is not safe to repeat."""

from io import BytesIO
from unittest import mock

import pytest
from django.core.files.storage import default_storage
from django.db import connection
from python_calamine import CalamineWorkbook

from apps.core import sweep
from apps.core.models import Kind, Membership, Role, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.doors.spreadsheets import Sheet
from apps.imports import processing, progress, registry, services
from apps.imports.models import Upload
from apps.imports.previews import Preview
from apps.imports.processing import process_upload
from apps.imports.reader import Column, read_records
from apps.metering import store
from apps.metering.models import Load, PriceMonth
from apps.notices.models import Notice
from apps.notices.services import notify
from tests.support import cast
from tests.support.doors import api, browser, refused
from tests.support.races import locks_off, meeting_after, together
from tests.support.uploads import confirmed, file_of, imported, previewed

pytestmark = pytest.mark.usefixtures("market")
WORDS = ["word", "first", "second"]


class Words(registry.Importer):
    """Each word becomes a notice, so applying it twice shows."""

    key, title, intro = "words", Phrase("Words"), Phrase("Words")
    kinds = (Kind.GRID,)

    def read(self, job, source):
        return read_records(source, [Column("word")], **job.answers)

    def preview(self, job, content):
        return Preview(headings=["word"], rows=[[record["word"]] for record in content])

    def apply(self, job, content):
        for record in content:
            if record["word"] == "bad":
                raise content.refusal(record, "word", Refusal(Phrase("No."), code="bad_word"))
            notify(job.actor.tenant.pk, Phrase("Word"), "/word/")
        return Phrase("Done")

    def template(self, actor):
        return Sheet("Words", ["word"], [])


@pytest.fixture(autouse=True)
def words():
    with mock.patch.dict(registry.all_importers(), words=Words()):
        yield


@pytest.fixture
def grid():
    return cast.participant(Kind.GRID)


@pytest.fixture
def readings():
    """Three hours that name neither their unit nor whether they are starts or ends."""
    number = cast.account(cast.participant()).number
    return ["户号,日期,时刻,电量", *(f"{number},2026-02-01,0{h}:00,{h}" for h in (1, 2, 3))]


def applied_words():
    return Notice.objects.filter(url="/word/").count()


def queued(actor, lines=WORDS):
    """Confirmed, but its task is lost."""
    upload = previewed(actor, "words", lines)
    with sweep.inline_tasks():
        cast.act(actor, services.confirm, upload)
    return upload


def test_the_pages_ask_preview_and_apply(grid, readings, run_due):
    client = browser(grid)
    url = client.post("/uploads/new/?importer=meter", {"file": file_of(readings)}).url
    assert "<progress" in client.get(url, headers={"HX-Request": "true"}).text
    run_due()
    assert client.get(url, headers={"HX-Request": "true"})["HX-Refresh"] == "true"
    assert "states no unit" in client.get(url).text
    assert "Needs an answer" in client.get("/").text
    assert "is required" in client.post(url, {"read-unit": ""}).text
    client.post(url, {"read-unit": "MWh"})
    run_due()
    assert "the start or the end" in client.get(url).text
    client.post(url, {"read-unit": "MWh", "read-labels": "starts"})
    run_due()
    page = client.get(url).text
    assert all(part in page for part in ("6.000 MWh", "The start of each interval", "<svg"))
    assert not Load.objects.exists()

    client.post(url, {"action": "confirm"})
    run_due()
    assert "Values added: 3." in client.get(url).text
    assert Load.objects.get().hours[1:4].tolist() == [1000, 2000, 3000]
    assert b"".join(client.get(f"{url}?original")).decode().splitlines() == readings
    assert client.post(url, {"action": "discard"}).status_code == 400


def test_staff_pick_a_column_in_the_admin(run_due):
    client = browser(cast.staff(StaffRole.SETTLEMENT))
    lines = ["日期,时刻,guess,actual", "2026-02-01,24,1,300.5"]
    url = client.post("/admin/imports/upload/new/?importer=prices", {"file": file_of(lines)}).url
    run_due()
    assert "D · actual" in client.get(url).text
    assert "file.csv" in client.get("/admin/").text
    client.post(url, {"read-column_day_ahead": "3", "read-unit": "元/MWh"})
    run_due()
    client.post(url, {"action": "confirm"})
    run_due()
    assert PriceMonth.objects.get(kind="day_ahead").hours[23] == 300_500
    assert browser(cast.staff(StaffRole.RISK)).get(url).status_code == 404


def test_the_api_does_the_same(grid, readings, run_due):
    client = api(grid)
    body = {"importer": "meter", "file": file_of(readings), "unit": "kWh"}
    body["options"] = '{"skip_unknown": true}'
    url = f"/api/v1/uploads/{client.post('/api/v1/uploads/', body, 'multipart').json()['id']}/"
    run_due()
    asked = client.get(url).json()
    assert (asked["code"], asked["choices"]["labels"]) == ("labels_needed", ["starts", "ends"])
    assert client.post(f"{url}confirm/").json()["code"] == "wrong_state"
    for wrong in ({"columns": {"colour": "A"}}, {"options": {"colour": "A"}}, {"columns": [1]}):
        assert client.post(f"{url}answer/", wrong).status_code == 400
    client.post(f"{url}answer/", {"labels": "ends"})
    run_due()
    assert ["Total energy", "0.006 MWh"] in client.get(url).json()["preview"]["figures"]
    assert client.post(f"{url}confirm/").status_code == 202
    run_due()
    assert (client.get(url).json()["status"], Load.objects.get().total) == ("applied", 6)
    assert api(cast.participant(Kind.GRID)).get(url).status_code == 404


def test_every_importer_offers_a_template(grid):
    offered = api(grid).get("/api/v1/importers/").json()["results"]
    assert {"meter", "monthly_readings"} <= {each["id"] for each in offered}
    for each in offered:
        book = api(grid).get(f"/api/v1/importers/template/?importer={each['id']}").content
        assert CalamineWorkbook.from_filelike(BytesIO(book)).get_sheet_by_index(0).to_python()[0]


def test_only_those_named_may_upload(grid):
    outsiders = [cast.participant(Kind.RETAILER), cast.colleague(grid, Role.VIEWER)]
    for actor in (*outsiders, cast.applicant(Kind.GRID), cast.staff(StaffRole.TRADING)):
        with refused("forbidden"):
            previewed(actor, "meter", WORDS)
    assert not Upload.objects.exists()


def test_staff_cannot_apply_a_participants_upload(grid, readings):
    upload = previewed(grid, "meter", readings, answers={"unit": "kWh", "labels": "ends"})
    with refused("forbidden"):
        confirmed(cast.staff(), upload)


def test_a_role_withdrawn_meanwhile_stops_it(grid, run_due):
    operator = cast.colleague(grid, Role.OPERATOR)
    upload = queued(operator)
    Membership.objects.filter(person=operator.person).update(roles=[Role.VIEWER])
    run_due()
    upload.refresh_from_db()
    assert (upload.code, applied_words()) == ("forbidden", 0)


def test_a_refusal_halfway_leaves_nothing(grid):
    upload = confirmed(grid, previewed(grid, "words", [*WORDS, "bad"]))
    assert (upload.status, str(upload.message)) == ("refused", "Row 4, column A (word): No.")
    assert applied_words() == 0
    assert "was not imported" in str(Notice.objects.latest("id").text)


def test_a_lost_task_is_made_up_and_a_repeated_one_does_nothing(grid, run_due):
    upload = queued(grid)
    assert applied_words() == 0
    run_due()
    process_upload(upload.pk)
    assert applied_words() == 2


def test_the_same_file_is_not_applied_twice(grid):
    first, second = (previewed(grid, "words", WORDS) for _ in range(2))
    assert confirmed(grid, first).status == "applied"
    assert confirmed(grid, second).code == previewed(grid, "words", WORDS).code
    assert (second.code, applied_words()) == ("already_imported", 2)


@pytest.mark.parametrize(("deaths", "status", "rows"), [(2, "applied", 1), (3, "refused", 0)])
def test_a_dying_worker_leaves_nothing_and_is_given_up_on(grid, readings, deaths, status, rows):
    upload = previewed(grid, "meter", readings, answers={"unit": "kWh", "labels": "ends"})
    with sweep.inline_tasks():
        cast.act(grid, services.confirm, upload)
    for _ in range(deaths):
        with (
            mock.patch.object(store, "_keep_history", side_effect=SystemExit),
            pytest.raises(SystemExit),
        ):
            process_upload(upload.pk)
        assert not Load.objects.exists()
    process_upload(upload.pk)
    upload.refresh_from_db()
    assert (upload.status, Load.objects.count()) == (status, rows)


def test_an_abandoned_upload_is_discarded_with_its_file(
    grid, travel, run_due, django_capture_on_commit_callbacks
):
    abandoned, done = previewed(grid, "words", WORDS), imported(grid, "words", ["word", "other"])
    travel("2026-04-10 10:00")
    with django_capture_on_commit_callbacks(execute=True):
        run_due()
    assert [default_storage.exists(each.file.name) for each in (abandoned, done)] == [False, True]
    assert Upload.objects.get(pk=abandoned.pk).status == "discarded"


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("locking", "applied"), [(True, 2), (False, 4)])
def test_two_copies_applied_side_by_side_act_once(grid, locking, applied):
    tasks = [lambda upload=upload: process_upload(upload.pk) for upload in map(queued, [grid] * 2)]
    with meeting_after(processing, "_repeat_warnings", patience=0.5):
        if locking:
            together(*tasks)
        else:
            with locks_off():
                together(*tasks)
    assert applied_words() == applied


@pytest.mark.django_db(transaction=True)
def test_while_it_is_applied_others_see_its_progress_and_leave_it_alone(grid):
    upload, seen, apply = queued(grid), [], Words.apply

    def watched(self, job, content):
        job.progress(1, 4)
        seen.extend(together(lambda: progress.percent(upload.pk)))
        seen.extend(together(lambda: process_upload(upload.pk)))
        return apply(self, job, content)

    with mock.patch.object(Words, "apply", watched):
        process_upload(upload.pk)
    assert not connection.in_atomic_block
    assert (seen, progress.percent(upload.pk), applied_words()) == ([25, None], None, 2)
