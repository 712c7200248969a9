"""Participants for tests, made through the real services. They need the `market` fixture."""

from datetime import date
from itertools import count

from apps.access.services import members, people
from apps.core import clock
from apps.core.actors import SYSTEM, Actor, Channel
from apps.core.models import Kind, StaffRole
from apps.participants.services import assets, registration
from apps.portal.demo import inventions
from apps.rulebook.models import PRESET_KEY, RuleChange

PASSWORD = "correct horse battery"
serials = count(1000)


def act(actor, service, *args, **kwargs):
    """Call a service as a door would: inside the actor's own scope."""
    with actor.scope():
        return service(actor, *args, **kwargs)


def person():
    serial = next(serials)
    return people.create_person(
        f"p{serial}@test.example", f"P{serial}", PASSWORD, inventions.phone(serial)
    )


def staff(*roles):
    member = person()
    people.set_staff_roles(SYSTEM, member, roles or StaffRole.values)
    return Actor(Channel.ADMIN, member)


def applicant(kind=Kind.RETAIL_USER, name=None, letters="TEST"):
    serial = next(serials)
    application = inventions.application(kind, name or f"{kind.label} {serial}", serial, letters)
    return Actor.of(act(Actor(Channel.PAGE, person()), registration.apply, kind, application))


def participant(kind=Kind.RETAIL_USER, name=None, letters="TEST"):
    """The administrator and signatory of a new organisation that is in the market."""
    no_notice = {"key": "participants.notice_days", "value": "0"}
    if kind == Kind.RETAILER and not RuleChange.objects.filter(**no_notice).exists():
        set_rule(*no_notice.values())
    actor = applicant(kind, name, letters)
    registration.approve(SYSTEM, actor.tenant)
    return actor


def colleague(actor, *roles):
    return Actor.of(members.add_member(actor.tenant, person(), roles))


def account_details(**details):
    return {
        "number": f"0{next(serials):012d}",
        "holder": "Holder",
        "voltage": "10kv",
        "industry": "manufacturing",
        "city": "示范市",
        "capacity_kva": 800,
        "declared_yearly": 1_200_000,
    } | details


def account(actor, **details):
    made = act(actor, assets.submit_account, **account_details(**details))
    assets.approve(SYSTEM, made)
    return made


def unit(actor, **details):
    """A new generating unit. A buyer's own unit is `actor.tenant.units.get()`."""
    code = f"G-{next(serials)}"
    details = {"code": code, "name": code, "fuel": "coal", "capacity_kw": 600_000} | details
    made = act(actor, assets.submit_unit, **details)
    assets.approve(SYSTEM, made)
    return made


def set_rule(parameter, value, from_month=date(2000, 1, 1)):
    """Put a value in force without waiting for a future month."""
    RuleChange.objects.create(
        key=getattr(parameter, "key", parameter),
        value=value,
        from_month=from_month,
        status="approved",
        decided_at=clock.at(date(2099, 1, 1)),
    )


def set_preset(name, from_month=date(2000, 1, 1)):
    set_rule(PRESET_KEY, name, from_month)
