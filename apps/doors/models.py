from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.fields import PhraseField
from apps.core.models import Person


class RecordedResponse(models.Model):
    """The answer to a write that carried an idempotency key."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=64)
    request_digest = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    headers = models.JSONField()
    encrypted_body = models.BinaryField()
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)

    class Meta:
        constraints = [
            RowSecurity(),
            models.UniqueConstraint(fields=["person", "key"], name="one_response_per_key"),
        ]

    def __str__(self) -> str:
        return self.key


class RequestCount(models.Model):
    """How often one client has asked in one window. In the database, so all processes share it."""

    key = models.CharField(max_length=64, primary_key=True)
    count = models.PositiveIntegerField()
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.key


class Batch(models.Model):
    """One operation of an admin screen, which a member of staff asked for on many records."""

    person = models.ForeignKey(Person, models.PROTECT, related_name="+", verbose_name=_("person"))
    records = models.CharField(max_length=100)
    """Their model's label."""
    operation = models.CharField(max_length=60)
    inputs = models.TextField(blank=True)
    size = models.PositiveIntegerField(_("records"))
    started_at = models.DateTimeField(_("started"))
    ended_at = models.DateTimeField(_("ended"), null=True)

    class Meta:
        verbose_name = _("bulk review")
        verbose_name_plural = _("bulk reviews")
        constraints = [RowSecurity()]

    def __str__(self) -> str:
        return _("Bulk review %(number)s") % {"number": self.pk}


class Outcome(models.Model):
    """What became of one record of a batch."""

    class Result(models.TextChoices):
        DONE = "done", _("Done")
        SET_BACK = "set_back", _("Did not pass")
        REFUSED = "refused", _("Not done")
        FAILED = "failed", _("System fault")
        STOPPED = "stopped", _("Stopped before its turn")
        WAITING = "waiting", _("Awaiting its turn")

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="outcomes", db_index=False)
    record_id = models.BigIntegerField()
    name = models.TextField(blank=True)
    result = models.CharField(max_length=10, choices=Result)
    note = PhraseField(null=True)

    class Meta:
        indexes = [models.Index(fields=["batch", "result", "id"], name="outcomes_in_turn")]
        constraints = [RowSecurity()]

    def __str__(self) -> str:
        return self.name

    @property
    def result_tone(self) -> str:
        return "wait" if self.result == self.Result.SET_BACK else ""
