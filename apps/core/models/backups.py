from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity


class Backup(models.Model):
    """One attempt at a backup. Its times are the real clock's."""

    path = models.TextField(_("file"))
    is_scheduled = models.BooleanField(_("scheduled"))
    is_encrypted = models.BooleanField(_("encrypted"))
    started_at = models.DateTimeField(_("started at"))
    size = models.PositiveBigIntegerField(_("size"), null=True)
    """Set once the file is whole."""
    error = models.TextField(_("error"), blank=True)

    class Meta:
        verbose_name = _("backup")
        verbose_name_plural = _("backups")
        constraints = [RowSecurity()]

    def __str__(self) -> str:
        return self.path.rpartition("/")[2]
