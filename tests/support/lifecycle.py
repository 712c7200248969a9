"""Steps of the life cycle for tests, made through the real services."""

from dataclasses import replace
from datetime import date

from apps.core import clock
from apps.core.actors import Actor, Channel
from apps.core.months import add_months
from apps.lifecycle.services import changes, exits, restructuring
from apps.notices.models import Notice
from apps.participants.models import Account
from apps.participants.services import registration
from apps.portal.demo import inventions
from apps.portal.demo.inventions import scan
from tests.support.cast import act, person, serials

MARCH, APRIL, MAY, JUNE, JULY = (date(2026, month, 1) for month in range(3, 8))


def approved(staff, change):
    act(staff, changes.approve, change)
    return change


def transferred(staff, user, account, buyer, day):
    """The new holder's account."""
    change = act(user, restructuring.transfer, account, buyer.tenant.credit_code, day, scan())
    act(buyer, restructuring.accept_transfer, change, "New holder", "commerce", 500_000)
    approved(staff, change)
    account.refresh_from_db()
    return Account.objects.get(organisation=buyer.tenant, number=account.number)


def forced_out(staff, actor, travel):
    exit = act(staff, exits.force, actor.tenant, "False papers", scan())
    travel(exit.notice.ends_at)
    act(staff, exits.confirm, exit, add_months(clock.this_month(), 1))
    return exit


def register(kind, **details):
    application = replace(inventions.application(kind, "Newcomer", next(serials)), **details)
    return Actor.of(act(Actor(Channel.PAGE, person()), registration.apply, kind, application))


def fresh(actor):
    actor.tenant.refresh_from_db()
    return actor


def told(actor):
    """All of an organisation's notices, or without one the staff's, as one text."""
    notices = Notice.objects.filter(organisation=actor.organisation)
    return "\n".join(str(notice.text) for notice in notices)
