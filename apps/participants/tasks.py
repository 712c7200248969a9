from django.utils.translation import gettext_lazy as _

from apps.core.sweep import due, for_each
from apps.participants.services import registration


@due(label=_("End the public notice of registrations"))
def end_public_notices() -> None:
    for_each([each.organisation for each in registration.notices_ended()], registration.end_notice)
