from django.db import models

from apps.core.constraints import RowSecurity
from apps.settlement.models.runs import Run


class Recheck(models.Model):
    """How a run's statements last compared with the same month worked out afresh."""

    run = models.OneToOneField(Run, models.PROTECT, related_name="recheck")
    checked_at = models.DateTimeField()
    stamp = models.CharField(max_length=64)
    """Of the live tables, as they were when it began."""
    count = models.PositiveIntegerField(default=0)
    """The statements that would come out differently."""
    changes = models.JSONField(default=list)
    """The largest of them."""
    differences = models.JSONField(default=dict)
    """By organisation: how much the amount of its own statement would rise."""

    class Meta:
        constraints = [RowSecurity()]

    def __str__(self) -> str:
        return str(self.run)
