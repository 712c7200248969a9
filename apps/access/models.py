from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import RowSecurity
from apps.core.models import Organisation, Person, Role


class ApiToken(models.Model):
    """Acts as the person who made it, with those of its roles that the person still holds."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    name = models.CharField(_("name"), max_length=100)
    roles = ArrayField(models.CharField(max_length=20, choices=Role))
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [RowSecurity(owners=["organisation_id"])]

    def __str__(self) -> str:
        return self.name

    @property
    def role_labels(self) -> list[str]:
        return [str(Role(role).label) for role in self.roles]


class Invitation(models.Model):
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    email = models.EmailField()
    roles = ArrayField(models.CharField(max_length=20, choices=Role))
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()

    class Meta:
        constraints = [RowSecurity(owners=["organisation_id"])]

    def __str__(self) -> str:
        return self.email


class OneTimeCode(models.Model):
    """A proof of intent for one act by one person (SD-RETAIL 6)."""

    person = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False)
    purpose = models.CharField(max_length=120)
    digest = models.CharField(max_length=64)
    went_by_sms = models.BooleanField()
    sent_at = models.DateTimeField()
    attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        constraints = [
            RowSecurity(),
            models.UniqueConstraint(fields=["person", "purpose"], name="one_live_code"),
        ]

    def __str__(self) -> str:
        return self.purpose
