from datetime import date

from apps.contracts.deliveries import deliveries_in
from apps.contracts.ledger import Claim
from apps.contracts.models import Position
from apps.contracts.services import decreed, quota
from apps.core.actors import SYSTEM
from apps.core.models import Kind
from tests.support.doors import refused
from tests.support.filings import MAY, agreed, confirmed, filed
from tests.support.wholesale import GWH, auction_contract, product, set_caps


def enter(actor, monthly, price=394_900, **details):
    entry = decreed.BaseVolume(actor.unit, 9 * monthly, price, **details)
    return decreed.enter_base(SYSTEM, date(2026, 4, 1), [entry])[0]


def test_a_transfer_keeps_the_givers_shape_and_tariff(generator, other_generator, curves):
    enter(generator, 60 * GWH, 380_000)
    enter(other_generator, 10 * GWH, 420_000)
    agreed(other_generator, generator, 30 * GWH, price=300_000, curve=None)
    base, _, moved = deliveries_in(MAY)
    assert (moved.seller_unit_id, moved.buyer_unit_id) == (
        other_generator.unit.pk,
        generator.unit.pk,
    )
    assert (moved.price, moved.tariff, moved.hours.sum()) == (300_000, 380_000, 30 * GWH)
    assert abs(2 * moved.hours - base.hours).max() <= 1
    held = dict(Position.objects.filter(month=MAY).values_list("unit", "base"))
    assert held == {generator.unit.pk: 30 * GWH, other_generator.unit.pk: 40 * GWH}


def test_auction_transfers_never_take_more_than_an_hour_holds(generator, other_generator, curves):
    enter(generator, 1_000)
    for volume in (333, 333, 334):
        auction_contract(other_generator.unit, generator.unit, product("B202605"), volume)
    base, *moved = deliveries_in(MAY)
    assert (sum(each.hours for each in moved) == base.hours).all()


def test_heat_led_volume_cannot_move(make_trader, generator, curves):
    heater = make_trader(Kind.GENERATOR, heat_led=True)
    enter(heater, 50 * GWH, heat_led=True)
    enter(heater, 5 * GWH)
    with refused("holding", "Heat-led volume"):
        confirmed(generator, heater, 5 * GWH + 1, curve=None)
    agreed(generator, heater, 5 * GWH, curve=None)


def test_a_closed_units_volume_moves_bilaterally_and_once(make_trader, generator, curves, travel):
    closed, third = make_trader(Kind.GENERATOR, shut_down=True), make_trader(Kind.GENERATOR)
    enter(closed, 20 * GWH)
    with refused("closed_unit"), quota.desk(closed.tenant) as desk:
        desk.reserve(closed.unit, Claim.on_product(product("B202605"), "buy"), GWH)
    with refused("closed_unit"):
        filed(closed, generator)
    assert agreed(generator, closed, 20 * GWH, curve=None).base_part == "closed"
    travel("2026-03-11 10:00")
    with refused("holding"):
        confirmed(third, generator, GWH, curve=None)


def test_only_generators_transfer(generator, user):
    for seller, buyer in ((generator, user), (user, generator)):
        with refused("generators_only"):
            filed(seller, buyer, curve=None)


def test_a_transfer_is_for_whole_later_months_of_this_year(generator, other_generator):
    for start in (date(1, 1, 1), date(2026, 3, 1), date(2026, 5, 4), date(2027, 1, 1)):
        with refused("transfer_term"):
            filed(generator, other_generator, start=start, curve=None)


def test_a_transfer_waits_for_published_limits(generator, other_generator, curves, travel, run_due):
    enter(generator, 20 * GWH)
    Position.objects.filter(month__gte=MAY).update(net_cap=None, published_on=None)
    fits, too_much, never = (
        confirmed(other_generator, generator, volume * GWH, start=start, curve=None)
        for volume, start in ((20, MAY), (21, date(2026, 6, 1)), (5, date(2026, 7, 1)))
    )

    def states():
        run_due()
        return [type(each).objects.get(pk=each.pk).status for each in (fits, too_much, never)]

    travel("2026-03-11 10:00")
    assert states() == ["waiting"] * 3
    for actor in (generator, other_generator):
        set_caps(actor.unit, end=date(2026, 7, 1))
    assert states() == ["in_force", "returned", "waiting"]
    travel("2026-07-01 00:00")
    assert states() == ["in_force", "lapsed", "lapsed"]
