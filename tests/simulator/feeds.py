"""The true readings and prices, and how they reach the centre: on time, late, in part or wrong."""

from typing import NamedTuple

from apps.core.models import Kind
from apps.core.months import hours_in
from apps.core.series import MISSING
from apps.participants.queries import bindings_in
from tests.simulator.world import DECLARED_HOURLY, Feed
from tests.support import metering

METERS = {Kind.GENERATOR: "generation", Kind.WHOLESALE_USER: "load", Kind.RETAIL_USER: "load"}
RANGES = {"load": (0, DECLARED_HOURLY), "generation": (500, 3000), "cleared": (0, 1500)}
PRICES = (-80_000, 900_000)


class Owed(NamedTuple):
    weeks: int
    feed: Feed
    was: str


class Feeds:
    def __init__(self, world, chance, has_spot_market):
        self.world, self.chance, self.has_spot_market = world, chance, has_spot_market
        self.truth, self.owed, self.months = {}, [], []
        self.readings = {}

    def series(self, feed):
        return self.chance.numbers.integers(*RANGES.get(feed.kind, PRICES), hours_in(feed.month))

    def upload_history(self, party):
        for month in self.world.months_before(3) if party.kind in METERS else ():
            feed = Feed(METERS[party.kind], month, party.name)
            hours = self.series(feed)
            if self.chance.happens(0.3):
                hours[:100] = MISSING
            self.world.store(feed, hours)
            self.chance.done["history"] += 1

    def read_meters(self, month, *, flawless=False):
        """A month has ended. A plant that has left the market goes on being read."""
        self.months.append(month)
        feeds = list(self._of(month))
        self.truth |= {feed: self.series(feed) for feed in feeds}
        for feed in feeds:
            if self._is_read_monthly(feed):
                self.readings[feed] = int(self.truth[feed].sum()) + self.chance.randint(-500, 500)
        flaws = {} if flawless else self._flaws(month, feeds)
        for feed in feeds:
            self._send(feed, flaws.get(feed))
        for party in self.world.of_kind(Kind.GENERATOR):
            if party.gone_from <= month:
                feed = Feed("generation", month, party.name)
                self.world.store(feed, self.series(feed))
        if self.has_spot_market and (len(self.months) == 1 or self.chance.happens(0.6)):
            metering.set_prices("reference", month, self.series(Feed("reference", month)))
            metering.set_adders(month, running_cost=4_000)

    def _is_read_monthly(self, feed):
        """Besides its hours. With a spot market, the two may differ."""
        if not self.has_spot_market or feed.kind not in METERS.values():
            return False
        return self.world.parties[feed.name].admitted_on < feed.month and self.chance.happens(0.2)

    def _of(self, month):
        for party in self.world.of_kind(*METERS, month=month):
            yield Feed(METERS[party.kind], month, party.name)
        if self.has_spot_market:
            yield from (Feed(kind, month) for kind in ("real_time", "day_ahead"))
            suppliers = set(bindings_in(month).values_list("retailer__name", flat=True))
            for party in self.world.of_kind(Kind.GENERATOR, Kind.WHOLESALE_USER, month=month):
                yield Feed("cleared", month, party.name)
            yield from (Feed("cleared", month, name) for name in sorted(suppliers))

    def _flaws(self, month, feeds):
        """Often one customer's meter is late while another's is wrong, the hardest case."""
        flawed = self.chance.sample(feeds, self.chance.randint(0, 2))
        flaws = {feed: self.chance.deal("flaws", ["late", "gap", "wrong"]) for feed in flawed}
        if len(self.months) % 3 == 1:
            late, wrong = self.world.of_kind(Kind.RETAIL_USER)[:2]
            flaws[Feed("load", month, late.name)] = "late"
            flaws[Feed("load", month, wrong.name)] = "wrong"
        return flaws

    def _send(self, feed, flaw):
        hours = self.truth[feed].copy()
        if flaw:
            weeks = 2 if len(self.months) == 1 else self.chance.choice([1, 2, 2, 3, 6, 10])
            self.owed.append(Owed(weeks, feed, flaw))
            self.chance.done[flaw] += 1
        if flaw == "gap":
            start = self.chance.randrange(len(hours))
            hours[start : start + self.chance.randint(1, 60)] = MISSING
        if flaw == "wrong":
            self.world.store(feed, self.series(feed))
        elif flaw != "late":
            self.world.store(feed, hours, None if flaw else self.readings.get(feed))

    def due(self, *, everything=False):
        """What arrives this week."""
        waiting = [each._replace(weeks=each.weeks - 1) for each in self.owed]
        self.owed = [each for each in waiting if each.weeks > 0 and not everything]
        return [each for each in waiting if each not in self.owed]

    def mend(self, owed):
        self.world.store(owed.feed, self.truth[owed.feed], self.readings.get(owed.feed))
        self.chance.done["mended"] += 1
