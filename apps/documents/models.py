from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import Immutable, RowSecurity
from apps.core.fields import PhraseField
from apps.core.models import Organisation


class Attachment(models.Model):
    """A stored file: the centre's own if it has no organisation."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    shared_with = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    is_public = models.BooleanField(default=False)
    name = models.CharField(_("file name"), max_length=200)
    file = models.FileField(max_length=200)
    content_type = models.CharField(max_length=100)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)
    created_at = models.DateTimeField()

    class Meta:
        constraints = [
            RowSecurity(owners=["organisation_id", "shared_with_id"], readable="is_public"),
            Immutable(),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("documents:file", args=[self.pk])

    def read(self) -> bytes:
        with self.file.storage.open(self.file.name) as stored:
            return stored.read()


class SignedDocument(models.Model):
    """A PDF that the platform signed. Whoever holds its code or its bytes can check it."""

    title = PhraseField()
    number = models.CharField(max_length=60)
    code = models.CharField(max_length=19, unique=True)
    attachment = models.OneToOneField(Attachment, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            RowSecurity(
                readable="EXISTS (SELECT FROM documents_attachment a WHERE a.id = attachment_id)"
            ),
            Immutable(),
        ]

    def __str__(self) -> str:
        return f"{self.title} {self.number}"
