from django.utils.translation import gettext_lazy as _

from apps.auctions.services import running
from apps.core.lanes import Lane
from apps.core.sweep import due, for_each


@due(label=_("Clear calls and close trading sessions"), lane=Lane.TRADING)
def run_sessions() -> None:
    for_each(running.sessions_due(), running.advance)
