"""What is remembered of the old system's exports."""

from django.db import models

from apps.core.constraints import RowSecurity
from apps.core.fields import MonthField, SeriesField


class ExportedRow(models.Model):
    """A row as it was last loaded, so that a later export brings only what changed in it."""

    list_key = models.CharField(max_length=40)
    key = models.CharField(max_length=260)
    digest = models.CharField(max_length=32)
    record_id = models.BigIntegerField(null=True)

    class Meta:
        constraints = [
            RowSecurity(),
            models.UniqueConstraint(fields=["list_key", "key"], name="one_exported_row"),
        ]

    def __str__(self) -> str:
        return f"{self.list_key} {self.key}"


class ExportedCurve(models.Model):
    """A month of a wholesale contract's hours. The list of contracts takes its curves from here."""

    number = models.CharField(max_length=40)
    month = MonthField()
    hours = SeriesField()
    is_used = models.BooleanField(db_default=False)
    """Whether the list of contracts has been loaded since these hours came."""

    class Meta:
        constraints = [
            RowSecurity(),
            models.UniqueConstraint(fields=["number", "month"], name="one_exported_curve"),
        ]

    def __str__(self) -> str:
        return f"{self.number} {self.month:%Y-%m}"
