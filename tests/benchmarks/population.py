"""Who is in the seeded province. Retail users are written in bulk, past the services."""

import numpy as np
from django.db import connection

from apps.contracts.services import book
from apps.core import clock
from apps.core.actors import Actor, Channel
from apps.core.models import Kind, Membership, Organisation, Person
from apps.core.months import add_months, hours_in
from apps.core.phrases import Phrase
from apps.metering import store
from apps.metering.models import Load
from apps.participants.models import Account, Binding, Registration
from apps.retail.models import ContractMonth, Package, RetailContract
from tests.benchmarks.province import HOURS, MONTH
from tests.support import cast, guarantees, metering, retail, wholesale

COMPANIES, GENERATORS, CONTRACTS_EACH, MEAN_KWH = 760, 960, 10, 450
END = add_months(MONTH, 9)
PRICES = [str(300 + 10 * hour) for hour in range(24)]
PENALTIES = {f"{side}_{key}": "0.1" for side in ("over", "under") for key in ("tolerance", "rate")}
TERMS = [
    {"type": "reference", "offset": "-2"},
    {"type": "fixed", "prices": PRICES},
    {"type": "spot", "base": "hourly", "offset": "20"},
    {"type": "mixed", "prices": PRICES, "base": "hourly", "offset": "20", "fixed_share": "0.7"},
    {
        "type": "fixed",
        "prices": PRICES,
        "deviation": {"method": "total", "per": "month", **PENALTIES},
    },
]
random = np.random.default_rng(1)


def retail_market(accounts, companies=None):
    """Five packages for each company. Each account has a user, a contract and a month's use."""
    cast.staff(), cast.staff()
    for kind in ("real_time", "day_ahead", "reference"):
        metering.set_prices(kind, MONTH, random.integers(-80_000, 900_000, HOURS))
    metering.set_adders(MONTH, 8_000)
    published = {"status": "published", "published_at": clock.now(), "name": "Package"}
    packages = Package.objects.bulk_create(
        Package(
            retailer=company,
            type=terms["type"],
            stored_terms=terms,
            stored_conditions=retail.CONDITIONS,
            **published,
        )
        for company in companies or _organisations("retailer", range(COMPANIES))
        for terms in TERMS
    )
    for first in range(0, accounts, 5000):
        numbers = range(first, min(first + 5000, accounts))
        sites = Account.objects.bulk_create(
            Account(organisation=user, status="active", **cast.account_details())
            for user in _organisations("retail_user", numbers)
        )
        _sign([(site, packages[n % len(packages)]) for n, site in zip(numbers, sites, strict=True)])
        _meter(sites, MONTH)


def whole_market(accounts):
    """Also people, guarantees, generators and their contracts, and one user's year of history."""
    companies = [
        cast.participant(Kind.RETAILER, letters=f"TES{chr(65 + n % 26)}") for n in range(COMPANIES)
    ]
    plants = [cast.unit(cast.participant(Kind.GENERATOR)) for _ in range(GENERATORS)]
    retail_market(accounts, [company.tenant for company in companies])
    for kind in (Kind.GRID, Kind.REGULATOR):
        cast.participant(kind)
    _later_months()
    _people()
    for back in range(1, 13):
        month = add_months(MONTH, -back)
        _meter([Account.objects.earliest("id")], month)
        for kind in ("real_time", "reference"):
            metering.set_prices(kind, month, random.integers(0, 900_000, hours_in(month)))
        metering.set_adders(month, 8_000)
    wholesale.publish_curves()
    hourly, deals = accounts * MEAN_KWH, []
    end, volume = add_months(MONTH, 3), hourly * 2 * HOURS // COMPANIES // CONTRACTS_EACH
    terms = (MONTH, end, volume, 380_000, wholesale.LONG_AGO)
    hours = wholesale.FLAT.spread(volume, MONTH, end)
    for plant in plants:
        metering.set_generation(plant, MONTH, hourly // GENERATORS)
        metering.set_day_ahead(plant, MONTH, hourly // GENERATORS)
    for company in companies:
        unit = company.tenant.units.get()
        metering.set_day_ahead(unit, MONTH, hourly // COMPANIES)
        for purpose in ("trading", "settlement"):
            guarantees.guarantee(company, 20_000_000, purpose)
        for plant in random.choice(plants, CONTRACTS_EACH):
            deals.append(
                book.Deal(f"b:{len(deals)}", "bilateral", plant, unit, *terms, hours=hours)
            )
    book.conclude(deals)


def staff():
    people = Person.objects.exclude(staff_roles=[]).order_by("pk")
    return [Actor(Channel.ADMIN, person) for person in people]


def _organisations(kind, numbers):
    details = {"kind": kind, "status": "active"}
    rows = (Organisation(name=f"{kind} {n}", credit_code=n, **details) for n in numbers)
    return Organisation.objects.bulk_create(rows)


def _sign(choices):
    bindings, contracts, months = [], [], []
    for site, package in choices:
        parties = {"user": site.organisation, "retailer": package.retailer, "account": site}
        declared = {"cap": True, "baselines": [300_000] * ("deviation" in package.stored_terms)}
        term, number = {"start": MONTH, "end": END}, f"LS{site.pk}"
        bindings.append(Binding(reference=number, **parties, **term))
        contracts.append(
            RetailContract(
                number=number,
                account_number=site.number,
                package=package,
                binding=bindings[-1],
                status="filed",
                runs_until=END,
                chosen_at=clock.now(),
                filed_at=clock.now(),
                **parties | declared | term,
            )
        )
        months.append(ContractMonth(contract=contracts[-1], month=MONTH, **parties | declared))
    for rows in (bindings, contracts, months):
        type(rows[0]).objects.bulk_create(rows)


def _meter(sites, month):
    size = hours_in(month)
    loads = [
        store.Incoming(Load, (site.pk,), month, random.integers(0, 2 * MEAN_KWH, size))
        for site in sites
    ]
    store.write(loads, Phrase("A benchmark"))


def _later_months():
    fields = ContractMonth._meta.concrete_fields
    columns = ", ".join(f.column for f in fields if f.name not in ("id", "month"))
    connection.cursor().execute(
        f"INSERT INTO retail_contractmonth (month, {columns})"
        f" SELECT month + n * interval '1 month', {columns}"
        " FROM generate_series(1, 8) n, retail_contractmonth"
    )


def _people():
    users = list(Organisation.objects.filter(kind=Kind.RETAIL_USER).values_list("pk", flat=True))
    people = (Person(email=f"user{pk}@test.example", name=f"U{pk}") for pk in users)
    members = [
        Membership(organisation_id=pk, person=person, roles=["admin", "signatory"])
        for pk, person in zip(users, Person.objects.bulk_create(people, 5000), strict=True)
    ]
    Membership.objects.bulk_create(members, 5000)
    _register(users)


def _register(users):
    sample = Registration.objects.filter(organisation__kind=Kind.GENERATOR).values().first()
    own = ({"id": None, "organisation_id": pk, "contact_phone": f"138{pk:08}"} for pk in users)
    Registration.objects.bulk_create((Registration(**sample | each) for each in own), 2000)
