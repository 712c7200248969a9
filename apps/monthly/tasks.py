from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.models import Kind, StaffRole
from apps.core.phrases import Phrase
from apps.core.sweep import due
from apps.monthly import queries
from apps.monthly.models import Round
from apps.notices.services import notify_each, notify_staff
from apps.participants.queries import active_ids


@due(label=_("Chase closed trading rounds"))
def chase_closed_rounds() -> None:
    """Staff hear once that a round has closed, and once of each step that is late."""
    now = clock.now()
    for round_ in queries.rounds_in_hand():
        url = reverse("admin:monthly_round_change", args=[round_.pk])
        if round_.status == Round.Status.ANNOUNCED:
            text = Phrase(
                "%(code)s has closed. Review it for the security check.", code=round_.code
            )
            notify_staff(StaffRole.TRADING, text, url, key=f"round_closed:{round_.pk}")
        if (deadline := queries.step_due(round_)) and deadline <= now:
            text = Phrase(
                "%(code)s is late: its next step was due by %(time)s.",
                code=round_.code,
                time=clock.moment_text(deadline),
            )
            key = f"round_late:{round_.pk}:{round_.status}"
            notify_staff(StaffRole.TRADING, text, url, key=key)
            if round_.status == Round.Status.CHECKING:
                notify_each(active_ids(Kind.DISPATCH), text, round_.get_absolute_url(), key=key)
