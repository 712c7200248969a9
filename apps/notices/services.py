import json
from collections.abc import Iterable

from django.conf import settings
from django.db import connection
from django.db.models import BigIntegerField, F, Func, QuerySet, Value
from django.db.models.functions import Cast

from apps.core import clock, set_up
from apps.core.actors import Actor
from apps.core.models import Person, StaffRole
from apps.core.phrases import Phrase
from apps.core.tenancy import market_scope
from apps.notices import outbox, queries
from apps.notices.gateways import gateway_for
from apps.notices.models import Message, Notice


def notify(
    organisation_id: int,
    text: Phrase,
    url: str = "",
    *,
    sms: bool = False,
    popup: bool = False,
    key: str = "",
) -> None:
    """Tell an organisation. Call it inside the transaction, so that both stand or fall together.

    A `popup` covers each page until it is acknowledged. A notice with a `key` is sent only once.
    """
    notify_each([organisation_id], text, url, sms=sms, popup=popup, key=key)


def notify_each(
    organisation_ids: Iterable[int],
    text: Phrase,
    url: str = "",
    *,
    sms: bool = False,
    popup: bool = False,
    key: str = "",
) -> None:
    if set_up.is_setting_up():
        return
    ids = set(organisation_ids)
    with market_scope("a notice goes to another tenant"):
        if key:
            told = Notice.objects.filter(key=key, organisation_id__in=ids)
            ids -= set(told.values_list("organisation_id", flat=True))
        # One statement, since a month's settlement tells every organisation at once.
        with connection.cursor() as cursor:
            cursor.execute(
                """
                INSERT INTO notices_notice (organisation_id, text, url, must_acknowledge, key,
                    created_at, staff_role, read_by)
                SELECT unnest(%s::bigint[]), %s::jsonb, %s, %s, %s, %s, '', '{}'
                ON CONFLICT DO NOTHING
                """,
                [sorted(ids), json.dumps(text.to_json()), url, popup, key, clock.now()],
            )
        _forward(Person.objects.filter(memberships__organisation_id__in=ids), text, url, sms=sms)


def notify_staff(role: StaffRole, text: Phrase, url: str = "", *, key: str = "") -> None:
    with market_scope("a notice goes to the centre"):
        if key and Notice.objects.filter(key=key, organisation=None, staff_role=role).exists():
            return
        notice = Notice(staff_role=role, text=text, url=url, key=key, created_at=clock.now())
        Notice.objects.bulk_create([notice], ignore_conflicts=True)
        _forward(Person.objects.filter(staff_roles__contains=[role]), text, url, sms=False)


def _forward(people: QuerySet[Person], text: Phrase, url: str, *, sms: bool) -> None:
    by_email = gateway_for(Message.Channel.EMAIL) is not None
    if not (by_email or sms):
        return
    for person in people.filter(is_active=True).distinct():
        if by_email:
            link = settings.PORTAL_URL + url
            outbox.send(Message.Channel.EMAIL, person.email, text, person.language, link)
        if sms and person.phone:
            outbox.send(Message.Channel.SMS, person.phone, text, person.language)


def mark_read(actor: Actor, notice: Notice) -> None:
    _mark(actor, queries.unread(actor).filter(pk=notice.pk))


def mark_all_read(actor: Actor) -> None:
    """Pop-ups are left out: each has to be acknowledged by itself."""
    _mark(actor, queries.unread(actor).filter(must_acknowledge=False))


def _mark(actor: Actor, notices: QuerySet[Notice]) -> None:
    reader = Cast(Value(actor.signed_in.pk), BigIntegerField())
    notices.update(read_by=Func(F("read_by"), reader, function="array_append"))
