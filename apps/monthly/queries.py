from datetime import date

from apps.core.units import Kwh
from apps.monthly.models import Award, Balancing


def balancing_in(month: date) -> Balancing | None:
    """The one whose awards apply to `month`."""
    return Balancing.objects.filter(month=month).first()


def awards_in(month: date) -> dict[int, Kwh]:
    """By unit: above 0 for up, below 0 for down."""
    return dict(Award.objects.filter(balancing__month=month).values_list("unit", "volume"))
