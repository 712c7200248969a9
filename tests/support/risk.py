"""Shorthand for the risk tests, which all trade one product. Volumes are MWh and prices 元/MWh."""

from apps.auctions.services.ordering import Ticket, place_order
from apps.notices.models import Notice
from apps.participants.queries import suspensions_of
from tests.support import cast


def order(actor, side, mwh, price, unit=None):
    ticket = Ticket("M202609-D1", side, price * 1000, mwh * 1000, unit.code if unit else "")
    return cast.act(actor, place_order, ticket)


def trade(seller, buyer, mwh, price):
    order(seller, "sell", mwh, price)
    order(buyer, "buy", mwh, price)


def told(actor, words):
    return sum(words in str(each.text) for each in Notice.objects.filter(organisation=actor.tenant))


def barred_from(actor):
    return {suspension.activity for suspension in suspensions_of(actor.tenant.pk)}
