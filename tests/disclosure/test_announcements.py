from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.files.base import ContentFile
from django.db import DatabaseError, transaction

from apps.core.models import Kind
from apps.disclosure.models import Announcement, Enclosure
from apps.disclosure.services import announcements
from apps.doors.spreadsheets import Sheet, workbook
from apps.notices.models import Notice
from apps.portal.demo import inventions
from tests.support import cast
from tests.support.doors import api, browser, operate, refused

WORDING = {"title": "Outage", "body": "One.\n\n<b>Two.</b>", "topic": "grid", "audience": "public"}


@pytest.fixture
def staff(market):
    return cast.staff("registration")


def announced(staff, audience, **options):
    draft = announcements.write(
        staff, **WORDING | {"audience": audience, "title": f"To {audience}"}
    )
    announcements.enclose(staff, draft, inventions.scan())
    announcements.publish(staff, draft, **options)
    return draft


def archive(*parts):
    content = BytesIO()
    with ZipFile(content, "w") as package:
        for part in parts:
            package.writestr(part, "")
    return content.getvalue()


def test_staff_write_attach_and_publish_in_the_admin(staff):
    operate(staff, Announcement, "write", **WORDING | {"title": "Typo"})
    draft = Announcement.objects.get()
    operate(staff, draft, "reword", **WORDING)
    table = workbook(Sheet("Lines", ["Line"], [["North"]]))
    operate(staff, draft, "enclose", file=ContentFile(table, "plan.exe"))
    file = Enclosure.objects.get()
    assert browser().get(draft.get_absolute_url()).status_code == 404
    assert browser().get(file.get_absolute_url()).status_code == 404
    assert browser(staff).get(file.get_absolute_url()).content == table

    operate(staff, draft, "publish")
    page = browser().get(draft.get_absolute_url()).text
    assert "Outage" in page and "&lt;b&gt;Two." in page and "plan.xlsx" in page
    assert browser().get(file.get_absolute_url()).content == table
    assert "Outage" in browser().get("/").text


def test_each_reader_gets_its_own_audiences_at_every_door(staff):
    made = {audience: announced(staff, audience) for audience in ("public", "market", "regulator")}
    readers = [
        (None, {"public"}),
        (cast.applicant(), {"public"}),
        (cast.applicant(Kind.REGULATOR), {"public"}),
        (cast.participant(), {"public", "market"}),
        (cast.participant(Kind.REGULATOR), set(made)),
    ]
    for reader, allowed in readers:
        pages, routes = browser(reader), api(reader)
        listed = pages.get("/announcements/").text + pages.get("/").text
        for audience, each in made.items():
            file = each.enclosures.get()
            urls = {f"announcements/{each.pk}/", f"announcement-files/{file.pk}/"}
            opened = {pages.get(record.get_absolute_url()).status_code for record in (each, file)}
            if reader:
                opened |= {routes.get(f"/api/v1/{url}").status_code for url in urls}
            assert opened == {200 if audience in allowed else 404}
            assert (each.title in listed) == (audience in allowed)
            public = {routes.get(f"/api/v1/public/{url}").status_code for url in urls}
            assert public == {200 if audience == "public" else 404}
            assert pages.get(file.attachment.get_absolute_url()).status_code == 404
        if reader:
            with reader.scope():
                assert set(Announcement.objects.values_list("audience", flat=True)) == allowed
                assert Enclosure.objects.count() == len(allowed)


def test_a_published_announcement_can_be_withdrawn_but_not_changed(staff):
    notice = announced(staff, "public")
    with refused("wrong_state"):
        announcements.reword(staff, notice, **WORDING)
    with refused("wrong_state"):
        announcements.enclose(staff, notice, inventions.scan())
    with refused("wrong_state"):
        announcements.remove_files(staff, notice)
    with pytest.raises(DatabaseError), transaction.atomic():
        Announcement.objects.update(audience="market")
    operate(staff, notice, "withdraw", reason="Wrong dates")
    for record in (notice, notice.enclosures.get()):
        assert browser().get(record.get_absolute_url()).status_code == 404
    assert Announcement.objects.get().withdrawn_for == "Wrong dates"


def test_a_discarded_draft_is_gone_for_a_colleague_too(staff):
    draft = announcements.write(staff, **WORDING)
    announcements.enclose(staff, draft, inventions.scan())
    operate(staff, draft, "discard")
    with refused("wrong_state", "discarded"):
        announcements.publish(staff, draft)


def test_only_staff_announce(market):
    with refused("forbidden"):
        cast.act(cast.participant(Kind.REGULATOR), announcements.write, **WORDING)


@pytest.mark.parametrize(
    "content",
    [b"MZ", b"", archive("notes.txt"), archive("word/document.xml", "word/vbaProject.bin")],
    ids=["program", "empty", "zip", "macros"],
)
def test_a_file_is_judged_by_its_content(staff, content):
    with refused("file_type"):
        draft = announcements.write(staff, **WORDING)
        announcements.enclose(staff, draft, ContentFile(content, "form.docx"))


def test_only_its_readers_are_told(staff):
    user, regulator, _ = cast.participant(), cast.participant(Kind.REGULATOR), cast.applicant()

    def told(announcement):
        notices = Notice.objects.filter(url=announcement.get_absolute_url())
        return {notice.organisation for notice in notices}

    assert told(announced(staff, "public")) == set()
    assert told(announced(staff, "market", tell=True)) == {user.tenant, regulator.tenant}
    assert told(announced(staff, "regulator", tell=True)) == {regulator.tenant}


def test_the_list_puts_pinned_first_and_can_be_narrowed(staff):
    first, second = announced(staff, "public"), announced(staff, "public")

    def listed(query=""):
        return list(browser().get(f"/announcements/{query}").context["announcements"])

    assert listed() == [second, first]
    operate(staff, first, "pin")
    assert listed("?topic=grid&q=two") == [first, second]
    assert listed("?topic=risk") == listed("?q=three") == []


@pytest.mark.parametrize(
    "url",
    [
        *("/", "/announcements/", "/reports/", "/directory/", "/directory/excel/"),
        *(f"/api/v1/public/{name}/" for name in ("announcements", "disclosures", "directory")),
    ],
)
def test_the_public_site_opens_on_an_empty_market_and_is_rate_limited(market, settings, url):
    settings.PUBLIC_REQUESTS_PER_MINUTE = 2
    assert [browser().get(url).status_code for _ in range(3)] == [200, 200, 429]
