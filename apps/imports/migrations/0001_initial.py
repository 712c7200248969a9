import django.contrib.postgres.fields
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import apps.core.constraints
import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0002_initial"),
        ("core", "__first__"),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("importer", models.CharField(max_length=40, verbose_name="kind of file")),
                ("name", models.CharField(max_length=200, verbose_name="file name")),
                ("file", models.FileField(max_length=200, upload_to="")),
                ("size", models.PositiveBigIntegerField()),
                ("sha256", models.CharField(db_index=True, max_length=64)),
                ("created_at", models.DateTimeField(verbose_name="uploaded at")),
                ("channel", models.CharField(max_length=10)),
                (
                    "roles",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=20), default=list, size=None
                    ),
                ),
                ("options", models.JSONField(default=dict)),
                ("answers", models.JSONField(default=dict)),
                ("choices", models.JSONField(default=dict)),
                ("at_once", models.BooleanField(default=False)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("reading", "Being read"),
                            ("question", "Needs an answer"),
                            ("ready", "Ready to apply"),
                            ("applying", "Being applied"),
                            ("applied", "Imported"),
                            ("refused", "Not imported"),
                            ("discarded", "Discarded"),
                        ],
                        default="reading",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("stored_preview", models.JSONField(null=True)),
                ("kept", models.FileField(blank=True, max_length=200, upload_to="")),
                ("message", apps.core.fields.PhraseField(null=True, verbose_name="result")),
                ("code", models.CharField(blank=True, max_length=40)),
                ("field", models.CharField(blank=True, max_length=40)),
                ("applied_at", models.DateTimeField(null=True, verbose_name="imported at")),
                (
                    "organisation",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="organisation",
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="person",
                    ),
                ),
            ],
            options={
                "verbose_name": "upload",
                "verbose_name_plural": "uploads",
                "indexes": [models.Index(fields=["status"], name="uploads_by_status")],
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="imports_upload_rows", owners=["organisation_id"]
                    ),
                    apps.core.constraints.Immutable(
                        name="imports_upload_immutable", when="OLD.status = 'applied'"
                    ),
                ],
            },
        ),
    ]
