"""A market's months with all their mishaps, and then the same story settled without any."""

from collections import Counter
from datetime import date, time, timedelta

from django.db import transaction

from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.models import Kind
from apps.core.months import add_months
from apps.metering.models import CapAdders
from apps.metering.queries import price_series
from apps.rulebook.parameters import SPOT_MARKET
from apps.rulebook.queries import current_rulebook
from apps.rulebook.services import set_year
from apps.settlement import queries
from apps.settlement.models import Carryover, Statement
from apps.settlement.services import runs
from tests.simulator import properties
from tests.simulator.bank import Bank
from tests.simulator.drawing import Chance
from tests.simulator.events import Events
from tests.simulator.feeds import Feeds
from tests.simulator.office import Clerks, Office
from tests.simulator.world import World
from tests.support import cast, metering

WORKING_DAYS = (6, 13, 20, 27)
RULES = {"settlement.start_day": "20", "lifecycle.exit_notice_days": "3"}
RULES |= {"settlement.correction_months": "24"}
"""The clean market settles a year's months at its end."""


def simulate(preset, seed, months, travel, run_due):
    """Returns the counts. One flawless month follows the others, to take what they carry."""
    cast.set_preset(preset)
    for rule in RULES.items():
        cast.set_rule(*rule)
    set_year(SYSTEM, 2027, [date(2027, 1, 1)], [])
    clerks = Clerks()
    with transaction.atomic():
        episode = Episode(seed, clerks, travel, run_due)
        episode.live(months)
        kept = episode.what_stays()
        transaction.set_rollback(True)
    clean = settle_cleanly(episode, *kept, clerks, travel)
    properties.charged_as_by_one_clean_run(episode.exports, clean)
    return episode.chance


class Episode:
    def __init__(self, seed, clerks, travel, run_due):
        self.travel, self.run_due = travel, run_due
        self.world, self.chance, self.exports = World(), Chance(seed), properties.Exports()
        self.feeds = Feeds(self.world, self.chance, current_rulebook()[SPOT_MARKET])
        parts = self.world, self.chance, self.feeds
        self.events, self.bank = Events(*parts), Bank(*parts)
        self.office = Office(*parts, clerks, self.check_final)

    def live(self, months):
        self.events.found()
        first = add_months(clock.this_month(), 1)
        for day in WORKING_DAYS[:3]:
            self.go_to(first.replace(day=day))
            self.events.draw()
        for number in range(1, months + 1):
            for day in WORKING_DAYS:
                self.go_to(add_months(first, number).replace(day=day))
                if day == WORKING_DAYS[0]:
                    self.feeds.read_meters(add_months(first, number - 1))
                else:
                    self.deliver(self.feeds.due())
                self.settle()
                self.events.draw()
                self.bill()
                self.bank.work()
            if number % 3 == 0:
                self.run_due()
                properties.accounts_add_up(self.world)
        self.deliver(self.feeds.due(everything=True))
        self.wind_up()
        self.bill()
        self.go_to(clock.today() + timedelta(1))
        self.bank.work()
        self.feeds.read_meters(add_months(first, months), flawless=True)
        self.wind_up()
        assert not Carryover.objects.filter(run=None).exists()
        self.bill()
        self.bank.bill_differences()
        properties.bills_come_to_the_statements(self.world, self.exports)
        properties.accounts_add_up(self.world)

    def go_to(self, day):
        is_new_month = day.month != clock.today().month
        self.travel(clock.at(day, time(10)))
        if is_new_month:
            self.world.happen("end_registrations")

    def deliver(self, arrivals):
        late = [
            each
            for each in arrivals
            if (each.feed.kind, each.was) in (("load", "late"), ("load", "gap"))
            and each.feed.month not in self.office.estimated
        ]
        if late and self.feeds.has_spot_market:
            with properties.lateness_freed_no_guarantee(self.world):
                for each in late:
                    self.feeds.mend(each)
            arrivals = [each for each in arrivals if each not in late]
        for each in arrivals:
            self.feeds.mend(each)

    def wind_up(self):
        """Until every month is final, and the product knows of nothing left to correct."""
        for _ in range(12):
            self.go_to(clock.today() + timedelta(10))
            self.settle(winding_up=True)
            if self.office.is_idle:
                return
        raise properties.Broken(f"the corrections never end: {dict(self.chance.refused)}")

    def settle(self, *, winding_up=False):
        self.office.work(winding_up=winding_up)
        properties.nobody_is_settled_outside_the_market(self.world)

    def check_final(self, run):
        self.exports.read(run)
        properties.a_company_buys_what_its_customers_were_billed(run.month)

    def bill(self):
        emptied = Statement.objects.filter(status="final", charge=0).exclude(previous=None)
        irregular = self.bank.touched | set(emptied.values_list("organisation__name", flat=True))
        properties.new_bills_are_the_exports(self.bank.bill(), self.exports, irregular)

    def what_stays(self):
        """The published reference prices; and without a spot market, the energy first settled."""
        published = {
            each.month: (
                price_series("reference", each.month),
                (each.running_cost, each.market_deviation, each.ancillary),
            )
            for each in CapAdders.objects.filter(is_settled=True)
        }
        firsts = Statement.objects.filter(status="final", previous=None).exclude(kind=Kind.RETAILER)
        first_settled = {
            (month, name): results.get("metered_mwh", results.get("unit1.metered_mwh"))
            for month, name, results in firsts.values_list("month", "organisation__name", "results")
            if results["mwh"]
        }
        return published, {} if self.feeds.has_spot_market else first_settled


def settle_cleanly(episode, published, first_settled, clerks, travel):
    """What each party is charged in all, when the true data is there from the start.

    Without a spot market a meter error has prices of its own (SD-NONSPOT 149). There the month is
    run on the energy first settled, and then corrected once.
    """
    world, end, charged = World(), clock.now(), Counter()
    cast.set_rule("risk.controls", "off")
    for moment, what, details in episode.world.story:
        travel(moment)
        world.happen(what, *details)
    for month in episode.feeds.months:
        errors = {}
        for feed, hours in episode.feeds.truth.items():
            if feed.month == month:
                true = world.without_history(feed, hours)
                first = first_settled.get((month, feed.name), true.sum())
                if first != true.sum():
                    errors[feed] = int(true.sum())
                world.store(
                    feed, true, first if feed in errors else episode.feeds.readings.get(feed)
                )
        if month in published:
            metering.set_prices("reference", month, published[month][0])
            metering.set_adders(month, *published[month][1])
        travel(end)
        _settle(clerks, travel, runs.start, month)
        for feed, energy in errors.items():
            world.store(feed, None, energy)
        if errors:
            _settle(clerks, travel, runs.correct, month, "A meter error")
        for each in queries.standing(month).select_related("organisation"):
            capacity = each.results.get("capacity", 0) if each.is_retail else 0
            charged[each.organisation.name] += (
                each.charge * (-1 if each.is_income else 1) + capacity
            )
    return charged


def _settle(clerks, travel, *start):
    run = clerks.put_to_review(*start)
    assert not run.statements.filter(status="held").exists()
    travel(run.review_ends_at)
    clerks.make_final(run)
