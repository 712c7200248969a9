from django.db import models

from apps.core.constraints import RowSecurity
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
