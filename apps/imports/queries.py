from django.db.models import QuerySet

from apps.core.actors import Actor
from apps.imports.models import Upload
from apps.imports.registry import importers_for


def uploads(actor: Actor) -> QuerySet[Upload]:
    """An organisation's own. Staff see everybody's, of the kinds that they may upload too."""
    rows = Upload.objects.select_related("organisation", "person").order_by("-id")
    if actor.is_staff:
        return rows.filter(importer__in=[each.key for each in importers_for(actor)])
    return actor.own(rows)


def applied_twin(upload: Upload) -> Upload | None:
    """An earlier upload of the same bytes for the same purpose, if it was applied."""
    same = {name: getattr(upload, name) for name in ("organisation", "importer", "sha256")}
    twins = Upload.objects.filter(**same, options=upload.options, status=Upload.Status.APPLIED)
    return twins.exclude(pk=upload.pk).order_by("id").first()
