"""What must hold at the end of any day, worked out from the rows and not from running totals."""

from collections import Counter

from django.db.models import Sum

from apps.auctions.models import Order, Trade
from apps.contracts.models import Contract, Delivery, Position
from apps.core import audit, clock
from apps.core.months import months_between
from apps.guarantees.models import Entry
from apps.participants.models import Binding
from apps.retail.models import RetailContract
from apps.settlement import queries
from apps.settlement.models import Run


def total(rows, column):
    return rows.aggregate(total=Sum(column, default=0))["total"]


def energy_is_conserved():
    traded = total(Trade.objects, "volume")
    for side in ("buy", "sell"):
        assert total(Order.objects.filter(side=side), "filled") == traded
    assert total(Contract.objects.filter(kind="auction"), "volume") == traded
    assert total(Contract.objects, "volume") == sum(d.hours.sum() for d in Delivery.objects.all())


def positions_are_the_contracts_and_within_their_caps():
    net = Counter()
    for delivery in Delivery.objects.prefetch_related("contract__parties__unit"):
        for party in delivery.contract.parties.all():
            raises = (party.side == "sell") == party.unit.generates
            net[party.unit_id, delivery.month] += delivery.volume if raises else -delivery.volume
    for position in Position.objects.all():
        assert position.net == net[position.unit_id, position.month]
        if caps := position.caps_on(clock.today()):
            assert 0 <= position.net <= caps[0] and position.turnover <= caps[1]


def money_is_conserved():
    assert all(queries.balance_of(run).holds for run in Run.objects.filter(status="final"))
    accounts = Counter()
    for entry in Entry.objects.all():
        accounts[entry.guarantee_id, entry.debit] += entry.amount
        accounts[entry.guarantee_id, entry.credit] -= entry.amount
    assert all(fen >= 0 for (_, account), fen in accounts.items() if account != "issuer")


def each_account_month_has_its_contracts_one_binding():
    def months(rows, end):
        spans = rows.values_list("account", "retailer", "start", end)
        return sorted((a, month, r) for a, r, *span in spans for month in months_between(*span))

    bound = months(Binding.objects, "end")
    assert bound == months(RetailContract.objects.filter(status="filed"), "runs_until")
    assert len({(account, month) for account, month, _ in bound}) == len(bound)


def check():
    energy_is_conserved()
    positions_are_the_contracts_and_within_their_caps()
    money_is_conserved()
    each_account_month_has_its_contracts_one_binding()
    assert not list(audit.broken_entries())
