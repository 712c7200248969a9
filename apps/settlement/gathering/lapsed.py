"""Which contracts no longer count, because a party is outside the market (SD-NONSPOT 23, 146)."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from apps.contracts.deliveries import volumes_in
from apps.contracts.models import Contract

_GRANTED = (Contract.Kind.BASE, Contract.Kind.BASE_TRANSFER, Contract.Kind.INTERPROVINCIAL)


def lapsed_contracts(month: date, absent_unit_ids: Collection[int]) -> set[int]:
    """Of these units: volume that they were granted, and trades that an opposite one undoes.

    Any other trade stands, since its other party is owed the difference that it locked in.
    """
    lapsed: set[int] = set()
    unmatched: dict[tuple[int | None, ...], list[int]] = defaultdict(list)
    for each in volumes_in(month, absent_unit_ids) if absent_unit_ids else ():
        contract, sides = each.contract, (each.seller_unit_id, each.buyer_unit_id)
        terms = (each.volume, contract.price)
        if contract.kind in _GRANTED:
            lapsed.add(contract.pk)
        elif opposites := unmatched[*reversed(sides), *terms]:
            lapsed |= {opposites.pop(0), contract.pk}
        else:
            unmatched[*sides, *terms].append(contract.pk)
    adjustments = Contract.objects.filter(
        original__in=lapsed, kind__in=(Contract.Kind.MOVED_OUT, Contract.Kind.MOVED_IN)
    )
    return lapsed.union(adjustments.values_list("pk", flat=True))
