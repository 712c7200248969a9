"""What a final settlement leaves behind for everybody to read."""

from collections.abc import Mapping
from datetime import date

from apps.core.locks import Lock, locked
from apps.core.models import Person
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.series import Series
from apps.core.units import Price
from apps.metering import store
from apps.metering.models import CapAdders, PriceMonth


def publish_reference(
    month: date, prices: Series, adders: Mapping[str, Price], cause: Phrase, person: Person | None
) -> None:
    """Fix the reference price and adders that the bills used. Callers have authorised it."""
    with locked(Lock.METERING, month_text(month)):
        key = (PriceMonth.Kind.REFERENCE.value, "")
        store.write([store.Incoming(PriceMonth, key, month, prices)], cause, person)
        CapAdders.objects.update_or_create(month=month, defaults={**adders, "is_settled": True})
