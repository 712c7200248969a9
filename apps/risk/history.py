"""Cover against requirement, day by day."""

from datetime import timedelta

from django.db.models.functions import TruncDate
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.units import YUAN
from apps.doors.charts import line_chart
from apps.guarantees.models import Requirement

DAYS = 120


def chart(current: Requirement) -> SafeString | None:
    """Each day shows its last figures, or where nothing was worked out, those before it."""
    today = clock.today()
    rows = Requirement.objects.filter(
        organisation=current.organisation_id,
        purpose=current.purpose,
        computed_at__gte=clock.at(today - timedelta(days=DAYS)),
    ).annotate(day=TruncDate("computed_at", tzinfo=clock.MARKET_ZONE))
    known = {day: rest for day, *rest in rows.order_by("id").values_list("day", "cover", "amount")}
    if len(known) < 2:
        return None
    days = [min(known) + timedelta(days=n) for n in range((today - min(known)).days + 1)]
    figures: list[list[int]] = []
    for day in days:
        figures.append(known.get(day) or figures[-1])
    series = {
        _("Cover"): [cover for cover, _amount in figures],
        _("Requirement"): [amount for _cover, amount in figures],
    }
    labels = [f"{day:%m-%d}" for day in days]
    return line_chart(_("Cover against requirement"), labels, series, YUAN)
