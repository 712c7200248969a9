"""Contracts that are about to reach delivery (SD-SPOT 10.2.10(1))."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import DateField, F
from django.db.models.functions import Greatest
from django.urls import reverse

from apps.contracts.models import Party
from apps.contracts.rules.sides import Side
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.core.units import MWH, YUAN, Fen, Kwh, to_fen
from apps.notices.services import notify
from apps.risk.exposure import RiskDay
from apps.risk.parameters import DELIVERY_NOTICE_DAYS


@dataclass(frozen=True)
class Arrival:
    """The energy that starts delivery on `day`, up to that month's end. Sales count negative."""

    organisation_id: int
    day: date
    contracts: int
    volume: Kwh
    amount: Fen


def arrivals(day: RiskDay, company_id: int | None = None) -> list[Arrival]:
    horizon = day.today + timedelta(days=day.rulebook[DELIVERY_NOTICE_DAYS])
    parties = Party.objects.filter(organisation__kind=Kind.RETAILER, contract__end__gt=day.today)
    if company_id:
        parties = parties.filter(organisation=company_id)
    later = Greatest("contract__start", "contract__deliveries__month", output_field=DateField())
    months = parties.annotate(first_day=later, withdrawn=F("contract__deliveries__withdrawn_for"))
    rows = months.filter(first_day__gt=day.today, first_day__lte=horizon, withdrawn="").values_list(
        "organisation", "first_day", "side", "contract__deliveries__volume", "contract__price"
    )
    grouped = defaultdict(list)
    for company, first_day, side, volume, price in rows:
        grouped[company, first_day].append((volume if side == Side.BUY else -volume, price))
    return [
        Arrival(
            company,
            first_day,
            len(parts),
            sum(volume for volume, _ in parts),
            to_fen(sum(volume * price for volume, price in parts)),
        )
        for (company, first_day), parts in sorted(grouped.items())
    ]


def give_notice(arrival: Arrival) -> None:
    """Once for each day of delivery, and again when a new contract adds to it."""
    text = Phrase(
        "On %(day)s your contracts for a net %(volume)s reach delivery, and %(amount)s will "
        "start to count in your settlement risk. Please have the settlement guarantee ready.",
        day=arrival.day,
        volume=MWH.phrase(arrival.volume),
        amount=YUAN.phrase(max(0, arrival.amount)),
    )
    key = f"delivery:{arrival.day}:{arrival.contracts}"
    notify(arrival.organisation_id, text, reverse("risk:cover"), key=key)
