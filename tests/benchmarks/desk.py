"""The desk of a company with 10,000 customers, against the same company's inbox page."""

import argparse
import time
from datetime import date, datetime
from statistics import median

import time_machine

from tests.benchmarks.meter_file import alone
from tests.benchmarks.province import connect, empty_place

BASELINE = "/inbox/"
PAGES = (
    "/desk/",
    "/desk/customers/",
    "/desk/customers/?q=77&state=supplied&order=name",
    "/desk/customers/?order=margin",
    "/desk/own-list/?matched=yes",
    "/desk/forecast/",
    "/desk/customers/excel/",
)
APRIL = date(2026, 4, 1)


def _copies(row, changes):
    fields = {f.attname: getattr(row, f.attname) for f in row._meta.fields if not f.primary_key}
    model = type(row)
    return model.objects.bulk_create((model(**fields | each) for each in changes), 2000)


def furnish(customers, travel):
    """One customer signs through the services, and the rest are copies. April is settled."""
    from apps.core.models import Kind
    from apps.desk.services import merge_contacts
    from tests.settlement.markets import quiet
    from tests.support import cast, metering, retail
    from tests.support.settlement import settled

    quiet()
    company, user = cast.participant(Kind.RETAILER), cast.participant()
    account = cast.account(user)
    contract = retail.sealed(user, account, retail.package(company), APRIL, 3)
    contract.refresh_from_db()
    metering.set_load(account, APRIL, 100)
    metering.set_prices("reference", APRIL, 350_000)
    metering.set_adders(APRIL)
    others = range(1, customers)
    users = _copies(user.tenant, ({"name": f"User {n}", "credit_code": str(n)} for n in others))
    accounts = _copies(
        account, ({"organisation_id": u.pk, "number": f"9{u.pk:012}"} for u in users)
    )
    keys = [{"account_id": each.pk, "user_id": each.organisation_id} for each in accounts]
    bindings = _copies(contract.binding, keys)
    named = ({"binding_id": b.pk, "number": f"C{b.pk}", "document_id": None} for b in bindings)
    contracts = _copies(contract, map(dict.__or__, keys, named))
    for month in contract.months.all():
        _copies(
            month, (key | {"contract_id": c.pk} for key, c in zip(keys, contracts, strict=True))
        )
    _copies(account.loads.get(), ({"account_id": each.pk} for each in accounts))
    lines = [{"name": "Customer", "account_number": a.number, "tags": ["tag"]} for a in accounts]
    cast.act(company, merge_contacts, lines)
    travel("2026-05-06 10:00")
    settled(APRIL, travel)
    return company


def time_pages(folder, database_url, customers):
    connect(folder, database_url)
    from django.core.management import call_command
    from django.db import connection
    from django.test.utils import setup_test_environment

    from apps.core.tenancy import market_scope
    from apps.rulebook.services import install
    from tests.support.doors import browser

    def moment(text):
        return text if isinstance(text, datetime) else datetime.fromisoformat(f"{text}+08:00")

    call_command("migrate", verbosity=0)
    setup_test_environment()
    with (
        time_machine.travel(moment("2026-03-10 10:00").timestamp()) as clock,
        market_scope("a benchmark"),
    ):
        install()
        client = browser(furnish(customers, lambda to: clock.move_to(moment(to).timestamp())))
        connection.cursor().execute("VACUUM ANALYZE")

        def seconds(url):
            started = time.perf_counter()
            assert client.get(url).status_code == 200
            return time.perf_counter() - started

        return {url: median(seconds(url) for _ in range(5)) for url in (BASELINE, *PAGES)}


def main(customers=10_000):
    with empty_place() as place:
        seconds = alone(time_pages, *place, customers)
    for url in PAGES:
        print(
            f"desk, {customers:,} customers, {url}: {seconds[url] * 1000:.0f} ms, "
            f"{seconds[url] / seconds[BASELINE]:.0f}× the inbox ({seconds[BASELINE] * 1000:.0f} ms)"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=10_000)
    main(**vars(parser.parse_args()))
