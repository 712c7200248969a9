from django.urls import reverse

from apps.core import clock
from apps.core.models import StaffRole
from apps.core.phrases import Phrase
from apps.core.sweep import due
from apps.monthly.models import Round
from apps.notices.services import notify_staff


@due()
def tell_of_closed_rounds() -> None:
    for closed in Round.objects.filter(status=Round.Status.ANNOUNCED, closes_at__lte=clock.now()):
        notify_staff(
            StaffRole.TRADING,
            Phrase("%(code)s has closed. Review it for the security check.", code=closed.code),
            reverse("admin:monthly_round_change", args=[closed.pk]),
            key=f"round_closed:{closed.pk}",
        )
