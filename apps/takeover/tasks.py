from django.utils.translation import gettext_lazy as _

from apps.core.sweep import due, for_each
from apps.takeover.services import claims


@due(label=_("Invite contacts to claim their sign-ins"))
def send_invitations() -> None:
    for_each(claims.to_invite(), claims.send_invitation)
