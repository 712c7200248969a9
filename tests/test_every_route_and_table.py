"""Walks all routes and tables of the furnished demo, so that a new one cannot be forgotten."""

import re
from decimal import Decimal
from functools import cache
from itertools import chain
from unittest import mock
from urllib.parse import parse_qsl

import pytest
from django.apps import apps
from django.contrib import admin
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
from tests.support.lists import sheets_of, table_of
from tests.support.routes import all_routes, own_models

pytestmark = pytest.mark.django_db

WITHOUT_ROW_SECURITY = {
    "core.Counter": "a number per series",
    "core.Headway": "how far long work has got, for the health check",
    "core.LockRow": "bare numbers to lock",
    "core.OrderTiming": "a histogram of all orders together",
    "core.Organisation": "names and kinds; the rest is in the registration",
    "core.Person": "signing in comes before any tenant",
    "core.SetUp": "whether the market is open",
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
    "disclosure.Publication": Q(status="published", audience="public", withdrawn_for=""),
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
    "monthly.Balancing": Q(),
    "monthly.PlanExplanation": Q(status="published"),
    "monthly.Round": Q(),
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
SHORT_LISTS = {
    "contracts.CurveYear",
    "core.SetUp",
    "core.SweepJob",
    "metering.CapAdders",
    "retail.AcknowledgementText",
    "rulebook.CalendarYear",
}
"""The admin's lists that stay too short to need a filter."""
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
    """Each act leaves an audit entry, so `acted` says whether the request changed anything."""
    with transaction.atomic(), mock.patch.object(audit, "_digest", wraps=audit._digest) as audited:
        response = getattr(client, method)(url)
        transaction.set_rollback(True)
    response.acted = audited.called
    return response


def is_turned_away(response):
    to_sign_in = re.search("/sign-in/|/admin/login/", response.get("Location", ""))
    return response.status_code in (401, 403, 404, 405) or to_sign_in


def attempts(route, stranger, others_ids):
    """The methods and addresses to try, each with whether it has to be turned away."""
    closed = bool(route.model or route.is_admin or not (stranger or route.is_public))
    pks = others_ids[route.model, bool(stranger)] if route.model else [None]
    methods = list(route.view.actions) if route.is_api else ["get", "post"]
    for method in methods if closed else {"get"} & set(methods):
        for pk in pks if method == "get" and not route.is_admin else pks[-1:]:
            if method != "head":
                yield method, route.url(pk), closed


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
    others = Registration.objects.exclude(
        organisation__in=[each.tenant for each in strangers if each]
    )
    secrets = [*Account.objects.values_list("number", flat=True)]
    secrets += [text for each in others for text in (each.id_number, each.contact_phone)]
    secret, found = re.compile("|".join(filter(None, secrets)).encode()), []
    for stranger in strangers:
        clients = {True: doors.api(stranger), False: doors.browser(stranger)}
        # The admin does not tell one kind of participant from another.
        skips_admin = stranger and stranger.kind != Kind.RETAILER
        for route in (each for each in routes if not (each.is_admin and skips_admin)):
            for method, url, closed in attempts(route, stranger, others_ids):
                response = ask(clients[route.is_api], method, url)
                let_in = closed and not is_turned_away(response)
                if let_in or response.acted or secret.search(response.content):
                    found.append((stranger and stranger.kind, method, url, response.status_code))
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

    def opens(route, actor, pk=None):
        response = ask(client_for(actor, route.is_api), "get", route.url(pk))
        return response.status_code not in (403, 404)

    last_opened = {}

    def opens_for_somebody(route):
        askers = [actor for actor in actors if actor.is_staff or not route.is_admin]
        if not route.model:
            # Opened as everybody, since each kind of organisation may see its own version.
            results = (opens(route, actor) for actor in askers)
            return any(results if route.is_api else list(results))
        likely = last_opened.setdefault((route.model, route.is_admin), [])
        tries = ((actor, pk) for actor in askers for pk in ids_seen_by(actor, route.model))
        found = next((each for each in chain(likely, tries) if opens(route, *each)), None)
        if found and found not in likely:
            likely.append(found)
        return found

    rulebook = current_rulebook().preset.name
    routes = [each for each in all_routes() if each.app == app and rulebook_of(each) == rulebook]
    unreached = [route.name for route in routes if not opens_for_somebody(route)]
    assert not unreached


def test_the_demos_audit_trail_is_whole(furnished):
    assert AuditEntry.objects.count() > 50
    assert not list(audit.broken_entries())


def test_every_admin_list_exports_what_it_shows_and_its_filters_work(furnished):
    client, exported = doors.browser(furnished.actor("staff")), 0
    for model, screen in admin.site._registry.items():
        page = client.get(screen.url("changelist"))
        shown, [sheet] = table_of(page), sheets_of(client.get(screen.url("spreadsheet")))
        assert len(sheet) - 1 == page.context["cl"].result_count, model
        for seen, cell in zip(chain(*shown), chain(*sheet), strict=False):
            if isinstance(cell, str):
                assert cell.split() == ([] if seen == "—" else seen.split()), model
                assert not re.fullmatch(r"-?[\d,]+\.\d+|\d+(,\d{3})+", cell), (model, "use Numeral")
            else:
                assert Decimal(str(cell)) == Decimal(seen.replace(",", "")), model
        assert screen.list_filter or label(model) in SHORT_LISTS, model
        last_choices = [menu["choices"][-1]["query_string"] for menu in page.context["cl"].menus]
        chosen = {key: value for each in last_choices for key, value in parse_qsl(each[1:])}
        assert client.get(screen.url("changelist"), chosen).status_code == 200, model
        exported += len(sheet) - 1
    assert exported > 500
