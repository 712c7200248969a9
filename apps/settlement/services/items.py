"""Amounts and weights that are worked out elsewhere. A run copies them, so they stay editable."""

from collections.abc import Mapping, Sequence
from datetime import date

from django.db import transaction

from apps.core import audit
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import YUAN, Fen
from apps.notices.services import notify_staff
from apps.participants.models import TradingUnit
from apps.settlement import queries
from apps.settlement.models import AvailableCapacity, SettlementItem
from apps.settlement.models.items import ITEM_IDENTITY, NAME_LENGTH
from apps.settlement.rules.sharing import Category, Key
from apps.settlement.services.runs import console_url

Party = TradingUnit | Key


def new_item(
    month: date, category: str, name: str, payer: Party, receiver: Party, amount: int
) -> SettlementItem:
    """Checked, and not yet saved."""
    if amount < 0:
        reason = Phrase("An amount cannot be negative. Swap the payer and the receiver instead.")
        raise Refusal(reason, code="negative", field="amount")
    if payer == receiver:
        reason = Phrase("The payer and the receiver are the same.")
        raise Refusal(reason, code="same_party", field="receiver")
    if len(name) > NAME_LENGTH:
        reason = Phrase("A name has %(count)s characters at most.", count=NAME_LENGTH)
        raise Refusal(reason, code="too_long", field="name")
    item = SettlementItem(month=month, category=category, name=name, amount=amount)
    for side, party in (("payer", payer), ("receiver", receiver)):
        setattr(item, f"{side}_key" if isinstance(party, Key) else side, party)
    return item


@transaction.atomic
def enter_items(actor: Actor, items: Sequence[SettlementItem]) -> Phrase:
    """An item with the same month, category, name and parties takes the new amount."""
    actor.require_staff(StaffRole.SETTLEMENT)
    # The constraint treats nulls as equal, which `ON CONFLICT` follows.
    SettlementItem.objects.bulk_create(
        items, update_conflicts=True, unique_fields=ITEM_IDENTITY, update_fields=["amount"]
    )
    text = Phrase(
        "Entered settlement items (%(count)s) of %(amount)s in all",
        count=len(items),
        amount=YUAN.phrase(sum(item.amount for item in items)),
    )
    audit.record(actor, text, items[0])
    return text


@transaction.atomic
def remove_item(actor: Actor, item: SettlementItem) -> None:
    actor.require_staff(StaffRole.SETTLEMENT)
    if not item.is_entered:
        reason = Phrase("This item follows a call on a guarantee. Refund or reverse the call.")
        raise Refusal(reason, code="follows_call", article="SD-SPOT 10.2.8")
    text = Phrase(
        "Removed the settlement item %(item)s of %(amount)s",
        item=item,
        amount=YUAN.phrase(item.amount),
    )
    SettlementItem.objects.filter(pk=item.pk).delete()
    audit.record(actor, text, item)


def credit_prepaid_loss(unit: TradingUnit, call: str, amounts: Mapping[date, Fen]) -> None:
    """Set a call's credit in each month. The centre passes the money to the grid company."""
    whose = {"category": Category.PREPAID_LOSS, "name": call, "receiver": unit}
    credits = SettlementItem.objects.filter(**whose)
    before = dict(credits.values_list("month", "amount"))
    for month, amount in amounts.items():
        if amount == before.get(month, 0):
            continue
        credits.filter(month=month).delete()
        if amount:
            SettlementItem.objects.create(month=month, payer_key=Key.GRID, amount=amount, **whose)
        if run := queries.run_under_way(month) or queries.settled_run(month):
            news = Phrase(
                "The credit for call %(number)s in %(month)s is now %(amount)s.",
                number=call,
                month=month_text(month),
                amount=YUAN.phrase(amount),
            )
            text = Phrase("%(news)s It takes a new draft or a correction to bill it.", news=news)
            notify_staff(StaffRole.SETTLEMENT, text, console_url(run))


@transaction.atomic
def enter_capacity(actor: Actor, kilowatts: Mapping[tuple[date, TradingUnit], int]) -> Phrase:
    actor.require_staff(StaffRole.SETTLEMENT)
    rows = [
        AvailableCapacity(month=month, unit=unit, kilowatts=available)
        for (month, unit), available in kilowatts.items()
    ]
    for row in rows:
        require_within_capacity(row.unit.as_in(row.month), row.kilowatts)
    AvailableCapacity.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["month", "unit"], update_fields=["kilowatts"]
    )
    months = ", ".join(sorted({month_text(row.month) for row in rows}))
    text = Phrase(
        "Entered available capacity for %(months)s (units: %(count)s)",
        months=months,
        count=len(rows),
    )
    audit.record(actor, text, rows[0])
    return text


def require_within_capacity(unit: TradingUnit, kilowatts: int) -> None:
    if not unit.generates or not 0 <= kilowatts <= (unit.capacity_kw or 0):
        reason = Phrase(
            "%(unit)s is registered to generate up to %(capacity)s kW.",
            unit=unit.code,
            capacity=unit.capacity_kw or 0,
        )
        raise Refusal(reason, code="beyond_capacity")
