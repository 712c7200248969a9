"""A market without a spot market. Volumes are in MWh and prices in 元/MWh."""

from datetime import date, time

from apps.auctions.services import listings, ordering
from apps.contracts.deliveries import volumes_in
from apps.contracts.models import Hold
from apps.contracts.rules.custom_curves import FLAT
from apps.contracts.services import filings
from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.models import Kind
from apps.core.months import add_months
from apps.core.units import MWH, YUAN_PER_MWH
from apps.monthly.services import announcing, declaring, publishing, security
from tests.support import cast, wholesale

MARCH, APRIL, MAY, JUNE, JULY = (date(2026, month, 1) for month in range(3, 8))


class Trader:
    def __init__(self, kind, capability=100_000, **details):
        self.actor = cast.participant(kind)
        is_generator = kind == Kind.GENERATOR
        self.unit = (
            cast.unit(self.actor, **details) if is_generator else self.actor.tenant.units.get()
        )
        wholesale.set_caps(self.unit, MWH.parse(capability))

    def act(self, service, *args, **options):
        return cast.act(self.actor, service, *args, **options)

    def order(self, round_, side, price, mwh):
        product = round_.session.books.earliest("id").product.code
        ticket = ordering.Ticket(product, side, YUAN_PER_MWH.parse(price), MWH.parse(mwh))
        return self.act(ordering.place_order, ticket)

    def post(self, round_, side, mwh, price=360):
        volume, price = MWH.parse(mwh), YUAN_PER_MWH.parse(price)
        terms = listings.Terms(side, round_.start, round_.end, volume, price, FLAT)
        return self.act(listings.post_listing, round_.session, self.unit, terms)

    def take(self, listing, mwh):
        return self.act(listings.take_listing, listing, self.unit, MWH.parse(mwh))

    def holds(self, month=APRIL):
        """Each contract's kind, signed volume (sales above 0) and price."""
        return [
            (
                each.contract.kind,
                MWH.decimal(each.volume if each.seller_unit_id == self.unit.pk else -each.volume),
                YUAN_PER_MWH.decimal(each.contract.price),
            )
            for each in volumes_in(month, [self.unit.pk])
        ]


class Exchange:
    """Moves the clock through each round's days."""

    def __init__(self, preset, travel):
        cast.set_preset(preset)
        self.travel = travel
        self.dispatch = cast.participant(Kind.DISPATCH)

    def announce(self, kind, day, start=APRIL, cycle="monthly", **details):
        details = {"end": add_months(start, 1)} | details
        notice = announcing.Notice(kind, cycle, start, opens_on=date.fromisoformat(day), **details)
        return announcing.announce(SYSTEM, notice)

    def open(self, *args, **details):
        round_ = self.announce(*args, **details)
        self.travel(clock.at(round_.closes_on, time(10)))
        return round_

    def close(self, round_):
        self.travel(max(clock.now(), round_.closes_at))
        security.send_for_check(SYSTEM, round_)

    def finish(self, round_, *cuts):
        """A cut is a list of traders, and a volume."""
        self.close(round_)
        if round_.status == "checking":
            constraints = [
                security.Constraint([each.unit.code for each in traders], MWH.parse(mwh))
                for traders, mwh in cuts
            ]
            cast.act(self.dispatch, security.return_check, round_, constraints, "A line is out")
        return publishing.publish(SYSTEM, round_)

    def quarter(self, *sales, curve=None):
        """Each sale is a seller, a buyer and each month's volume, from April to June at 380."""
        round_ = self.open("bilateral", "2026-03-12", cycle="multi_month", end=JULY)
        for seller, buyer, mwh in sales:
            agree(round_, seller, buyer, sale(round_, seller, buyer, mwh, curve=curve))
        return self.finish(round_)


def sale(round_, seller, buyer, mwh, price=380, curve=None):
    months = dict.fromkeys(round_.months, MWH.parse(mwh))
    return declaring.Sale(seller.unit, buyer.unit, months, YUAN_PER_MWH.parse(price), curve)


def agree(round_, filer, other, agreement):
    filing = filer.act(declaring.declare, round_, agreement)
    other.act(filings.confirm, filing, filing.revision)
    return filing


def trade(round_, seller, buyer, mwh, **terms):
    return agree(round_, seller, buyer, sale(round_, seller, buyer, mwh, **terms))


def nothing_is_held():
    return not Hold.objects.filter(until=None).exists()
