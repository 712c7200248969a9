"""A whole province: its month with the wholesale side, the sweep, and every page and API list."""

import time

from tests.benchmarks import province, settlement
from tests.benchmarks.meter_file import alone

TARGET_MS, REPEATS, MANY_QUERIES = 200, 3, 45


def time_sweep(folder, database_url):
    """Each job's seconds on a new day, and when there is nothing left to do."""
    province.connect(folder, database_url)
    import time_machine
    from django.utils.module_loading import autodiscover_modules

    from apps.core import sweep
    from apps.core.tenancy import market_scope

    autodiscover_modules("tasks")
    with (
        time_machine.travel("2026-05-21"),
        market_scope("a benchmark"),
        sweep.inline_tasks() as run_tasks,
    ):
        return {
            name: [settlement.timed(job.work) + settlement.timed(run_tasks) for _ in range(2)]
            for name, job in sweep._jobs.items()
        }


def time_pages(folder, database_url, only=""):
    """Each page's median in ms, and its queries. One that takes an id shows the first record."""
    province.connect(folder, database_url)
    import time_machine
    from django.db import connection
    from django.test.utils import CaptureQueriesContext, setup_test_environment

    from apps.core.actors import Actor
    from apps.core.models import Kind, Membership
    from apps.core.tenancy import market_scope
    from tests.benchmarks import population
    from tests.support import doors
    from tests.support.routes import all_routes

    def member_of(kind):
        return Actor.of(Membership.objects.filter(organisation__kind=kind).earliest("id"))

    def first_seen(actor, model):
        with actor.reach(Kind.GRID, Kind.REGULATOR):
            rows = model._base_manager.order_by("pk")
            return rows.values_list("pk", flat=True).first()

    def timed(client, url):
        started = time.perf_counter()
        client.get(url)
        return (time.perf_counter() - started) * 1000

    setup_test_environment()
    found, kinds = {}, (Kind.RETAIL_USER, Kind.RETAILER, Kind.GENERATOR, Kind.GRID, Kind.REGULATOR)
    with time_machine.travel("2026-05-21"), market_scope("a benchmark"):
        connection.cursor().execute("VACUUM ANALYZE")
        for actor in (population.staff()[0], *map(member_of, kinds)):
            browser, api = doors.browser(actor), doors.api(actor)
            for route in all_routes():
                if route.is_admin != actor.is_staff or route.name.endswith("schema"):
                    continue
                pk = route.model and first_seen(actor, route.model)
                if (route.model and pk is None) or only not in (url := route.url(pk)):
                    continue
                client = api if route.is_api else browser
                with CaptureQueriesContext(connection) as queries:
                    response = client.get(url)
                if response.status_code == 200 and "Content-Disposition" not in response:
                    count, times = len(queries), sorted(timed(client, url) for _ in range(REPEATS))
                    found[f"{url} as {actor.kind or 'staff'}"] = times[REPEATS // 2], count
    return found


def report_sweep(jobs):
    print(f"the sweep's {len(jobs)} jobs, on a new day and then idle:")
    for name, (first, idle) in sorted(jobs.items(), key=lambda each: each[1], reverse=True):
        if first > 0.1:
            print(f"  {name}: {first:.2f} s, then {idle:.2f} s")


def report_pages(pages):
    times = sorted(ms for ms, _ in pages.values())
    print(
        f"{len(times)} pages and API reads: median {times[len(times) // 2]:.0f} ms,"
        f" p95 {times[len(times) * 95 // 100]:.0f} ms (target {TARGET_MS})"
    )
    for page, (ms, queries) in sorted(pages.items(), key=lambda each: each[1], reverse=True):
        if ms > TARGET_MS or queries > MANY_QUERIES:
            print(f"  {page}: {ms:.0f} ms, {queries} queries")


def main(accounts=60_000):
    with province.empty_place() as place:
        alone(province.furnish, *place, accounts, True)
        print(settlement.steps_text(*alone(settlement.time_run, *place, accounts)))
        report_sweep(alone(time_sweep, *place))
        report_pages(alone(time_pages, *place))


if __name__ == "__main__":
    main()
