from django.db import models
from django.utils import translation

from apps.core.phrases import Phrase
from apps.core.refusals import Refusal


def label(choice: models.Choices) -> Phrase:
    """A choice's label as a phrase, to be put into a refusal or a notice."""
    with translation.override(None):
        return Phrase(str(choice.label))


def wrong_state(status: models.Choices) -> Refusal:
    """For an act that does not fit the record's present status, as after a colleague's act."""
    reason = Phrase("This cannot be done now: the status is “%(status)s”.", status=label(status))
    return Refusal(reason, code="wrong_state")
