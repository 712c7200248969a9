"""Walks all routes and tables of the furnished demo, so that a new one cannot be forgotten."""

import re
from functools import cache

import pytest
from django.apps import apps
from django.db import ProgrammingError, connection, transaction
from django.db.models import Q

from apps.core import audit, tenancy
from apps.core.constraints import RowSecurity
from apps.core.models import AuditEntry, Kind, Organisation
from apps.participants.models import Account, Registration
from apps.portal.demo.cast import PERSONAS
from apps.rulebook.catalogue import DEFAULT_PRESET
from apps.rulebook.queries import current_rulebook
from tests.support import cast, doors
from tests.support.routes import all_routes, own_models

pytestmark = pytest.mark.django_db

WITHOUT_ROW_SECURITY = {
    "core.Counter": "a number per series",
    "core.Organisation": "names and kinds; the rest is in the registration",
    "core.Person": "signing in comes before any tenant",
    "core.SweepJob": "the health check reads it",
    "core.TrainingClock": "everybody's clock",
    "doors.RequestCount": "keyed fingerprints of visitors",
}
PUBLIC_ROWS = {
    "contracts.CompositePrice": Q(),
    "contracts.CurveYear": Q(),
    "contracts.Product": Q(),
    "disclosure.Announcement": Q(status="published", audience="public"),
    "disclosure.Enclosure": Q(announcement__status="published", announcement__audience="public"),
    "disclosure.Publication": Q(status="published", audience="public"),
    "documents.Attachment": Q(is_public=True),
    "metering.CapAdders": Q(),
    "metering.PriceMonth": Q(),
    "participants.Intervention": Q(organisation=None),
    "participants.PublicNotice": Q(),
    "participants.Suspension": Q(organisation=None),
    "retail.AcknowledgementText": Q(),
    "retail.Package": Q(status__in=["published", "withdrawn"]),
    "rulebook.CalendarYear": Q(),
    "rulebook.RuleChange": Q(status="approved"),
}
"""All that an outsider may read, signed in or not."""
MARKET_ROWS = {
    # Rows that every signed-in participant may read.
    "disclosure.Announcement": Q(status="published") & ~Q(audience="regulator"),
    "disclosure.Enclosure": Q(announcement__status="published")
    & ~Q(announcement__audience="regulator"),
    "disclosure.Publication": Q(status="published") & ~Q(audience="regulator"),
    "auctions.Listing": Q(),
    "auctions.OrderBook": Q(),
    "auctions.TradingSession": Q(),
}
NO_SIGN_IN = {"access:sign_out", "access:second_factor"}
"""They act on the session alone."""
OTHER_RULEBOOKS = {
    "monthly": "shandong-nonspot",
    "settlement.DeclaredPrice": "shandong-nonspot",
    "settlement.DispatchCertificate": "fujian",
    "settlement:declare": "shandong-nonspot",
}
"""Apps, models and routes that only another rulebook's demo opens, in `test_other_demos.py`."""
APPS = sorted({route.app for route in all_routes()})


@pytest.fixture(scope="module")
def others_ids(furnished):
    """A few private rows of each routed model, picked before the strangers have any."""
    return {
        (model, signed_in): sample(private_rows(model, signed_in=signed_in), 2)
        for model in {route.model for route in all_routes() if route.model}
        for signed_in in (True, False)
    }


@pytest.fixture(scope="module")
def strangers(others_ids):
    """Nobody, and newcomers who have had no dealings with anyone."""
    return [None, *map(cast.participant, (Kind.RETAIL_USER, Kind.RETAILER, Kind.GENERATOR))]


def label(model):
    return model._meta.concrete_model._meta.label


def rulebook_of(route):
    names = (route.name, route.model and label(route.model), route.app)
    return next((OTHER_RULEBOOKS[e] for e in names if e in OTHER_RULEBOOKS), DEFAULT_PRESET)


def private_rows(model, *, signed_in):
    open_rows = (PUBLIC_ROWS | MARKET_ROWS if signed_in else PUBLIC_ROWS).get(label(model))
    rows = model._base_manager.order_by("pk")
    return rows if open_rows is None else rows.exclude(pk__in=rows.filter(open_rows).values("pk"))


def sample(rows, size):
    ids = list(rows.values_list("pk", flat=True))
    return sorted({*ids[:: len(ids) // size + 1], *ids[-1:]})


def ask(client, method, url):
    with transaction.atomic():
        before = AuditEntry.objects.count()
        response = getattr(client, method)(url)
        response.acted = AuditEntry.objects.count() != before
        transaction.set_rollback(True)
    return response


def test_every_table_has_forced_row_security(furnished):
    with connection.cursor() as cursor:
        cursor.execute("SELECT relname FROM pg_class WHERE relrowsecurity AND relforcerowsecurity")
        secured = {name for (name,) in cursor}
    models = [
        m for m in apps.get_models(include_auto_created=True) if m.__module__.startswith("apps.")
    ]
    assert {label(m) for m in models if m._meta.db_table not in secured} == set(
        WITHOUT_ROW_SECURITY
    )


def test_no_table_shows_or_yields_a_private_row_to_a_stranger_or_to_nobody(furnished):
    secured = [
        model
        for model in own_models()
        if any(isinstance(rule, RowSecurity) for rule in model._meta.constraints)
    ]
    ids = {model: list(model._base_manager.values_list("pk", flat=True)) for model in secured}
    stranger = Organisation.objects.create(kind=Kind.RETAILER, name="Stranger", status="active")
    found = []
    for model in secured:
        for tenant in (stranger.pk, tenancy.PUBLIC):
            private = set(private_rows(model, signed_in=bool(tenant)).values_list("pk", flat=True))
            with tenancy._scope(tenant), transaction.atomic(), connection.cursor() as cursor:
                seen = private & set(model._base_manager.values_list("pk", flat=True))
                cursor.execute(f'DELETE FROM "{model._meta.db_table}"')
                if seen or cursor.rowcount:
                    found.append(label(model))
    assert not found
    assert sum(map(len, ids.values())) > 100


def test_a_private_table_raises_outside_any_scope(furnished):
    for model in own_models():
        if label(model) not in WITHOUT_ROW_SECURITY | PUBLIC_ROWS:
            with (
                tenancy._scope(None),
                pytest.raises(ProgrammingError, match="no tenant scope"),
                transaction.atomic(),
            ):
                list(model._base_manager.filter(pk=-5))


@pytest.mark.parametrize("app", APPS)
def test_no_route_gives_a_stranger_or_nobody_anything(others_ids, strangers, app):
    routes = [each for each in all_routes() if each.app == app and each.name not in NO_SIGN_IN]
    secrets = [*Account.objects.values_list("number", flat=True)]
    for registration in Registration.objects.all():
        secrets += [registration.id_number, registration.contact_phone]
    secret = re.compile("|".join(secrets).encode())
    found = []
    for stranger in strangers:
        clients = {True: doors.api(stranger), False: doors.browser(stranger)}
        for route in routes:
            if route.is_admin and stranger and stranger.kind != Kind.RETAILER:
                continue
            closed = route.model or route.is_admin or not (stranger or route.is_public)
            pks = others_ids[route.model, bool(stranger)] if route.model else [None]
            methods = list(route.view.actions) if route.is_api else ["get", "post"]
            for pk in pks[:1] if route.is_admin else pks:
                for method in methods if closed else {"get"} & set(methods):
                    response = ask(clients[route.is_api], method, route.url(pk))
                    turned_away = response.status_code in (401, 403, 404, 405) or any(
                        page in response.get("Location", "")
                        for page in ("/sign-in/", "/admin/login/")
                    )
                    if (
                        secret.search(response.content)
                        or response.acted
                        or (closed and not turned_away)
                    ):
                        found.append(
                            (
                                stranger and stranger.kind,
                                method,
                                route.url(pk),
                                response.status_code,
                            )
                        )
    assert not found


@pytest.mark.parametrize("app", APPS)
def test_every_route_opens_for_somebody_in_the_demo(furnished, app):
    """Without this, the walk above would also pass on routes that are simply broken."""
    actors = [furnished.actor(persona.key) for persona in PERSONAS if persona.key != "staff_b"]
    client_for = cache(lambda actor, is_api: doors.api(actor) if is_api else doors.browser(actor))

    @cache
    def ids_seen_by(actor, model):
        with actor.reach(Kind.GRID, Kind.DISPATCH, Kind.REGULATOR):
            return sample(model._base_manager.order_by("pk"), 6)

    def opens(route, actor):
        statuses = (
            ask(client_for(actor, route.is_api), "get", route.url(pk)).status_code
            for pk in (ids_seen_by(actor, route.model) if route.model else [None])
        )
        return any(status not in (403, 404) for status in statuses)

    unreached, rulebook = [], current_rulebook().preset.name
    for route in (e for e in all_routes() if e.app == app and rulebook_of(e) == rulebook):
        askers = [actor for actor in actors if actor.is_staff or not route.is_admin]
        # A list is opened as everybody, since each kind of organisation may see its own version.
        results = (opens(route, actor) for actor in askers)
        if not any(results if route.model else list(results)):
            unreached.append(route.name)
    assert not unreached


def test_the_demos_audit_trail_is_whole(furnished):
    assert AuditEntry.objects.count() > 50
    assert not list(audit.broken_entries())
