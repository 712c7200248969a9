import pytest
from django.db import transaction

from apps.access.services import intent
from apps.core.models import Person, Role
from apps.core.phrases import Phrase
from apps.notices import queries
from apps.notices.models import Message
from apps.notices.services import notify
from tests.support import cast, doors
from tests.support.doors import refused
from tests.support.gateway import gateway

TEXT = Phrase("%(name)s has joined.", name="<b>\nBcc: x@test.example")


@pytest.fixture
def user(market):
    return cast.participant()


def test_each_reader_gets_their_language_and_their_own_read_mark(user):
    colleague = cast.colleague(user, Role.VIEWER)
    notify(user.tenant.pk, TEXT)
    client = doors.browser(user)
    assert "&lt;b&gt;" in client.get("/inbox/").text
    assert "已加入" in client.get("/inbox/", headers={"Accept-Language": "zh-CN"}).text

    client.post("/inbox/")
    assert (queries.unread(user).count(), queries.unread(colleague).count()) == (0, 2)


def test_a_notice_falls_with_its_transaction_and_a_keyed_one_goes_once(user):
    with transaction.atomic():
        notify(user.tenant.pk, TEXT, sms=True, key="k")
        transaction.set_rollback(True)
    for _ in range(2):
        notify(user.tenant.pk, TEXT, sms=True, key="k")
    assert queries.inbox(user).filter(key="k").count() == 1
    assert Message.objects.get().status == "kept"


def test_email_goes_out_where_it_is_set_up_with_a_safe_subject(user, settings, mailoutbox, run_due):
    settings.EMAIL_HOST = "localhost"
    Person.objects.update(language="zh-hans")
    notify(user.tenant.pk, TEXT, "/inbox/")
    run_due()
    (mail,) = mailoutbox
    assert mail.recipients() == [user.person.email]
    assert "Bcc" not in mail.subject
    assert "已加入" in mail.body


def test_an_sms_is_signed_and_retried_until_it_is_accepted(user, settings, run_due, travel):
    with gateway(settings, "SMS_WEBHOOK_URL") as server:
        server.status = 503
        notify(user.tenant.pk, TEXT, sms=True)
        run_due()
        assert Message.objects.values_list("status", "attempts").get() == ("queued", 1)
        server.status = 200
        travel("2026-03-10 10:02")
        run_due()
    assert Message.objects.get().status == "sent"
    assert server.received[-1]["to"] == user.person.phone


def test_a_face_check_counts_only_if_it_was_made_and_passed(user, settings):
    assert intent.check_face(user, "seal") is False
    with gateway(settings, "FACE_CHECK_WEBHOOK_URL") as server:
        with refused("face_check_unavailable"):
            intent.check_face(user, "seal")
        server.answer = {"passed": "false"}
        with refused(match="not passed"):
            intent.check_face(user, "seal")
        server.answer = {"passed": True}
        assert intent.check_face(user, "seal") is True
