"""Files for the demo's scenes, which bring them in through the real importers."""

import csv
from collections.abc import Iterable, Sequence
from io import StringIO

from django.core.files.base import ContentFile

from apps.imports import services
from apps.imports.models import Upload
from apps.portal.demo.timeline import Stage


def csv_file(
    name: str, headings: Sequence[object], rows: Iterable[Sequence[object]]
) -> ContentFile[bytes]:
    text = StringIO()
    csv.writer(text).writerows([headings, *rows])
    return ContentFile(text.getvalue().encode("utf-8-sig"), name)


def import_file(
    stage: Stage, who: str, importer: str, file: ContentFile[bytes], **options: str
) -> Upload:
    upload = services.submit(stage.actor(who), importer, file, options=options, at_once=True)
    stage.run_tasks()
    upload.refresh_from_db()
    if upload.status != Upload.Status.APPLIED:
        raise RuntimeError(f"{upload} was not imported: {upload.message}")
    return upload
