from collections.abc import Iterator

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.contracts import queries
from apps.contracts.models import Filing
from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.months import add_months, month_text
from apps.core.units import MWH
from apps.doors.agenda import Figure, Todo, agenda_of

_SHOWN = 5


@agenda_of(*WHOLESALE_KINDS)
def filings(actor: Actor) -> Iterator[Todo]:
    rows = queries.filings(actor).filter(last_day__gte=clock.today()).defer("curve")
    rows = rows.order_by("last_day")
    to_confirm = Q(buyer=actor.tenant, filed_by_buyer=False) | Q(
        seller=actor.tenant, filed_by_buyer=True
    )
    ours = Q(seller=actor.tenant, filed_by_buyer=False) | Q(buyer=actor.tenant, filed_by_buyer=True)
    for each in rows.filter(to_confirm, status=Filing.Status.FILED)[:_SHOWN]:
        title = _("Confirm %(filing)s from %(seller)s") % {"filing": each, "seller": each.filer}
        detail = f"{each.start} – {each.last} · {MWH.phrase(each.volume)}"
        yield Todo(title, each.get_absolute_url(), detail, clock.end_of(each.last_day))
    for each in rows.filter(ours, status=Filing.Status.RETURNED)[:_SHOWN]:
        title = _("Amend %(filing)s") % {"filing": each}
        yield Todo(title, each.get_absolute_url(), str(each.note), clock.end_of(each.last_day))


@agenda_of(*WHOLESALE_KINDS)
def positions(actor: Actor) -> Iterator[Todo | Figure]:
    today, url = clock.today(), reverse("contracts:positions")
    next_month = add_months(clock.this_month(), 1)
    held = queries.positions(actor).filter(month__gte=next_month, turnover__gt=0)
    rows = list(held.select_related("unit").defer("workings"))
    over = [row for row in rows if row.is_over_cap(today)]
    for row in over[:_SHOWN]:
        names = {"unit": row.unit, "month": month_text(row.month)}
        title = _("%(unit)s is over its net cap for %(month)s") % names
        due = clock.end_of(row.reduce_by) if row.reduce_by else None
        yield Todo(title, f"{url}?unit={row.unit_id}&month={names['month']}", "", due, urgent=True)
    for generates, label in ((True, _("Sold for next month")), (False, _("Bought for next month"))):
        nets = [r.net for r in rows if r.month == next_month and r.unit.generates == generates]
        if nets:
            yield Figure(label, MWH.text(sum(nets), grouped=True), url, MWH.unit)
