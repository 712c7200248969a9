"""Every page without arguments, and a record of each kind, once a province's month is settled."""

import tempfile
import time
from pathlib import Path

from config.runtime.postgres import embedded_postgres
from tests.benchmarks import settlement
from tests.benchmarks.meter_file import alone

TARGET_MS, REPEATS = 200, 3


def time_pages(folder, database_url):
    """Each page's median in ms, and its queries."""
    settlement.connect(folder, database_url)
    import time_machine
    from django.db import connection
    from django.test.utils import CaptureQueriesContext, setup_test_environment

    from apps.access.services import members
    from apps.core.actors import Actor
    from apps.core.models import Kind, Organisation
    from apps.core.tenancy import market_scope
    from tests.support import cast, doors
    from tests.support.routes import all_routes

    def member_of(kind):
        organisation = Organisation.objects.filter(kind=kind).earliest("id")
        return Actor.of(members.add_member(organisation, cast.person(), ["admin", "signatory"]))

    def first_seen(actor, model):
        with actor.reach(Kind.GRID, Kind.REGULATOR):
            return model._base_manager.values_list("pk", flat=True).first()

    setup_test_environment()
    found = {}
    with time_machine.travel("2026-05-21"), market_scope("a benchmark"):
        connection.cursor().execute("VACUUM ANALYZE")
        actors = [cast.staff(), member_of(Kind.RETAIL_USER), member_of(Kind.RETAILER)]
        actors += map(cast.participant, (Kind.GRID, Kind.REGULATOR))
        for actor in actors:
            client = doors.browser(actor)
            for route in all_routes():
                if route.is_api or route.is_admin != actor.is_staff:
                    continue
                if (pk := route.model and first_seen(actor, route.model)) is None and route.model:
                    continue
                with CaptureQueriesContext(connection) as queries:
                    response = client.get(url := route.url(pk))
                if response.status_code == 200 and "html" in response["Content-Type"]:
                    count, times = len(queries), []
                    for _ in range(REPEATS):
                        started = time.perf_counter()
                        client.get(url)
                        times.append((time.perf_counter() - started) * 1000)
                    who = actor.organisation.kind if actor.organisation else "staff"
                    found[f"{url} as {who}"] = sorted(times)[REPEATS // 2], count
    return found


def main(accounts=60_000):
    with (
        tempfile.TemporaryDirectory() as name,
        embedded_postgres(Path(name, "cluster"), Path(name)) as server,
    ):
        place = Path(name), server.url()
        alone(settlement.furnish, *place, accounts)
        alone(settlement.time_run, *place, accounts)
        pages = alone(time_pages, *place)
    times = sorted(ms for ms, _ in pages.values())
    print(
        f"{len(times)} pages, {accounts:,} accounts: median {times[len(times) // 2]:.0f} ms,"
        f" p95 {times[len(times) * 95 // 100]:.0f} ms (target {TARGET_MS})"
    )
    for page, (ms, queries) in sorted(pages.items(), key=lambda each: each[1], reverse=True):
        if ms > TARGET_MS or queries > 45:
            print(f"  {page}: {ms:.0f} ms, {queries} queries")


if __name__ == "__main__":
    main()
