"""No message, and no gateway, holds up another."""

from datetime import timedelta
from random import Random
from smtplib import SMTPRecipientsRefused
from threading import Event
from unittest import mock

import pytest
from django.core.mail import EmailMessage
from django.core.management import CommandError, call_command
from django.db import connection

from apps.access.services import intent
from apps.core import sweep
from apps.core.addresses import read_address
from apps.core.models import Kind, Person
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.notices import gateways, outbox
from apps.notices.models import Message
from tests.participants.test_registration import filled_in
from tests.support import cast, doors, races
from tests.support.doors import refused
from tests.support.gateway import gateway

TEXT = Phrase("yuan")
BAD_ADDRESSES = {
    "zhang@qq。.com": "holds “。”",
    "zhang@qq.com\u202c": r"invisible character \(U\+202C\)",
    "zhang@ｑｑ.com": "holds “ｑ”",
    f"zhang@{'电力交易中心' * 10}.com": "not an e-mail address",
    "zhang@aא.com": "not an e-mail address",
}


@pytest.fixture
def sms(market, settings):
    settings.EMAIL_HOST = "localhost"
    with gateway(settings, "SMS_WEBHOOK_URL") as server:
        yield server


def mail(recipient="li@test.example"):
    return outbox.send("email", recipient, TEXT, "en")


def text_message(**options):
    return outbox.send("sms", "13800000000", TEXT, "en", **options)


def statuses():
    return list(Message.objects.order_by("id").values_list("status", flat=True))


@pytest.mark.parametrize(("address", "cause"), BAD_ADDRESSES.items())
def test_an_address_that_cannot_be_mailed_is_refused_with_its_cause(address, cause):
    with refused("bad_address", match=cause):
        read_address(address)


def test_every_door_refuses_such_an_address(market):
    address, user, staff = "zhang@qq。.com", cast.participant(), cast.staff()
    cast.staff()
    people, invitation = Person.objects.count(), {"email": address, "roles": ["viewer"]}
    application = filled_in(Kind.RETAIL_USER, **{"person-email": address})
    responses = [
        doors.browser().post("/register/retail_user/", application),
        doors.browser(user).post("/people/invite/", invitation),
        doors.api(user).post("/api/v1/invitations/", invitation),
        doors.operate(staff, user.tenant, "invite", email=address),
        doors.operate(staff, Person, "add_staff", name="Z", email=address, roles=["risk"]),
    ]
    assert ["half-width" in each.text for each in responses] == [True] * 5
    with pytest.raises(CommandError, match="half-width"):
        call_command("createstaff", address)
    assert (Person.objects.count(), Message.objects.count()) == (people, 0)


def test_whatever_is_accepted_as_an_address_can_be_mailed():
    assert read_address(" Li.Si+1@电力.中国 ") == "li.si+1@电力.中国"
    random, accepted = Random(1), 0
    for _ in range(3000):
        characters = list("zhang.san@mail.qq.com")
        for _ in range(random.randint(1, 2)):
            odd = chr(random.choice([random.randrange(128), random.randrange(0xD800)]))
            characters.insert(random.randrange(len(characters) + 1), odd)
        try:
            address = read_address("".join(characters))
        except Refusal:
            continue
        accepted += 1
        EmailMessage("a", "b", to=[address]).message().as_bytes()
    assert 300 < accepted < 2700


def test_bad_addresses_already_queued_fail_alone_and_at_once(sms, run_due, mailoutbox):
    for address in ("zhang@qq。.com", "zhang@qq.com\u202c", "a@b.cn\nBcc: c@d.cn"):
        mail(address)
    mail(), text_message()
    run_due()
    assert statuses() == ["failed", "failed", "failed", "sent", "sent"]
    assert (len(mailoutbox), len(sms.received)) == (1, 1)


def test_a_message_that_cannot_even_be_read_stops_neither_the_queue_nor_its_screen(sms, run_due):
    damaged, _ = mail(), mail()
    connection.cursor().execute("UPDATE notices_message SET text = 'x' WHERE id = %s", [damaged.pk])
    run_due()
    assert statuses() == ["queued", "sent"]
    assert doors.browser(cast.staff()).get("/admin/notices/message/").status_code == 200


@pytest.mark.parametrize(
    ("error", "status"),
    [
        (KeyError("\0"), "queued"),
        (RuntimeError("\0\ud800"), "queued"),
        (SMTPRecipientsRefused({"li": (450, b"Try later")}), "queued"),
        (SMTPRecipientsRefused({"li": (550, b"No such user")}), "failed"),
    ],
)
def test_any_failure_is_that_of_one_message(sms, run_due, error, status):
    mail(), mail()
    with mock.patch.object(EmailMessage, "send", side_effect=[error, 1]):
        run_due()
    assert statuses() == [status, "sent"]


def test_a_message_that_kills_its_worker_is_given_up_on(sms, travel):
    message = mail()
    with mock.patch.object(EmailMessage, "send", side_effect=SystemExit):
        for _ in range(outbox.MOST_ATTEMPTS):
            with pytest.raises(SystemExit):
                outbox.deliver()
            assert not outbox.waiting().exists()
            message.refresh_from_db()
            travel(message.next_attempt_at)
        outbox.deliver()
    assert statuses() == ["failed"]


def test_a_code_goes_first_and_without_waiting_for_the_sweep(sms):
    user = cast.participant()
    earlier = [text_message().pk for _ in range(3)]
    with sweep.inline_tasks() as run_tasks:
        code = cast.act(user, intent.send_code, "seal", TEXT)
        run_tasks()
    assert [each["id"] for each in sms.received] == [code.pk, *earlier]


def test_a_code_is_tried_often_while_it_lasts_and_never_afterwards(sms, run_due, travel):
    sms.status, code = 503, text_message(lasts=intent.CODE_LASTS)
    for _ in range(outbox.MOST_ATTEMPTS - 1):
        run_due()
        code.refresh_from_db()
        travel(code.next_attempt_at)
    assert not code.has_expired
    sms.status = 200
    travel(code.expires_at)
    run_due()
    assert (statuses(), len(sms.received)) == (["expired"], outbox.MOST_ATTEMPTS - 1)
    with refused("expired"):
        outbox.send_again(cast.staff(), code)


@pytest.mark.django_db(transaction=True)
def test_hanging_mail_takes_one_process_and_holds_up_no_sms(sms):
    mail(), mail(), text_message()
    hanging, released = Event(), Event()

    def hang(message):
        hanging.set()
        assert released.wait(30)

    def meanwhile():
        assert hanging.wait(30)
        outbox.deliver("email"), outbox.deliver("sms")
        received = len(sms.received)
        released.set()
        return received

    with mock.patch.object(gateways, "_smtp", hang):
        assert races.together(lambda: outbox.deliver("email"), meanwhile) == [None, 1]
    assert statuses() == ["sent"] * 3


def test_old_messages_are_purged_unless_they_still_wait(sms, run_due, travel):
    old = mail()
    run_due()
    sms.status, waiting = 503, text_message()
    travel(old.created_at + timedelta(days=1))
    young = mail()
    travel(old.created_at + outbox.KEPT_FOR + timedelta(seconds=1))
    run_due()
    assert set(Message.objects.all()) == {waiting, young}
