from django.http import HttpResponse

from apps.core.phrases import Phrase
from apps.guarantees.papers import kept
from apps.risk.models import MarginCall


def reminder(call: MarginCall) -> HttpResponse:
    """The written reminder of SD-SPOT 10.3.2, with the figures on which the call was made."""
    return kept(call, "reminder", Phrase("Written reminder to add cover"), "risk/pdf/reminder.html")
