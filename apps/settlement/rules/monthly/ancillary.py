"""Ancillary services fall on users, and never on their retail company (SD-NONSPOT 155; FJ 17)."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from apps.core.units import Fen, Kwh, allocate
from apps.settlement.rules.sharing import Category, Item, Key, Ledger, Share

Accounts = Mapping[int, Mapping[int, Kwh]]
"""By a retail company's unit, the energy of each account that it supplies."""


@dataclass(frozen=True)
class Ancillary:
    of_units: Mapping[int, list[Share]]
    of_accounts: Mapping[int, list[Share]]
    to_grid: Fen


def reaches_accounts(item: Item, company_units: Collection[int]) -> bool:
    shared = {item.payer, item.receiver} & {Key.USERS, Key.ALL}
    return item.category is Category.ANCILLARY and bool(shared or item.payer in company_units)


def share_ancillary(
    items: Iterable[Item], weights: Mapping[Key, Mapping[int, int]], accounts: Accounts
) -> Ancillary:
    """Each account takes its company's place in the keys. In the ledger its id is negative."""
    stand_ins = {-pk: energy for supplied in accounts.values() for pk, energy in supplied.items()}
    with_accounts = {
        key: {pk: weight for pk, weight in weights[key].items() if pk not in accounts} | stand_ins
        for key in (Key.USERS, Key.ALL)
    }
    ledger = Ledger({**weights, **with_accounts})
    ledger.enter(items)
    for company, supplied in accounts.items():
        if any(supplied.values()):
            own = ledger.shares[company]
            ledger.shares[company] = [share for share in own if share.amount > 0]
            for pk, share in _passed_on([share for share in own if share.amount < 0], supplied):
                ledger.shares[-pk].append(share)
    return Ancillary(
        {pk: shares for pk, shares in ledger.shares.items() if pk > 0},
        {-pk: shares for pk, shares in ledger.shares.items() if pk < 0},
        ledger.to_grid.total(),
    )


def _passed_on(charges: list[Share], supplied: Mapping[int, Kwh]) -> Iterator[tuple[int, Share]]:
    """What is charged to a company by name, split by its accounts' energy."""
    for charge in charges:
        amounts = allocate(charge.amount, list(supplied.values()))
        for pk, amount in zip(supplied, amounts, strict=True):
            if amount:
                yield pk, replace(charge, amount=amount)
