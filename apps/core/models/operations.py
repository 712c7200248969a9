from django.db import models
from django.utils.translation import gettext_lazy as _


class TrainingClock(models.Model):
    """How far a demo's clock is from the real one. A real installation has no such row."""

    offset = models.DurationField()

    def __str__(self) -> str:
        return str(self.offset)


class SweepJob(models.Model):
    """The last run of one of the sweep's jobs."""

    name = models.CharField(_("job"), max_length=120, unique=True)
    ran_at = models.DateTimeField(_("last run"))
    error = models.TextField(_("error"), blank=True)

    class Meta:
        verbose_name = _("background job")
        verbose_name_plural = _("background jobs")

    def __str__(self) -> str:
        return self.name


class Counter(models.Model):
    """See `apps.core.numbering`."""

    series = models.CharField(max_length=60, primary_key=True)
    last = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return self.series


class LockRow(models.Model):
    """A row that exists to be locked. See `apps.core.locks`."""

    key = models.BigIntegerField(primary_key=True)

    def __str__(self) -> str:
        return str(self.key)


class Headway(models.Model):
    """When a piece of long work last got further. See `apps.portal.monitoring`."""

    work = models.CharField(max_length=60, primary_key=True)
    stage = models.CharField(max_length=120)
    since = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.work}: {self.stage}"


class OrderTiming(models.Model):
    """A bar of the histogram of how long order entry takes, shared by all web servers."""

    up_to_ms = models.PositiveIntegerField(primary_key=True)
    count = models.PositiveBigIntegerField()
    total_ms = models.PositiveBigIntegerField()
    last_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.count} in up to {self.up_to_ms} ms"
