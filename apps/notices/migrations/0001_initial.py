import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models

import apps.core.constraints
import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0002_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Message",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "channel",
                    models.CharField(
                        choices=[("email", "E-mail"), ("sms", "SMS")],
                        max_length=10,
                        verbose_name="channel",
                    ),
                ),
                (
                    "recipient",
                    models.CharField(db_index=True, max_length=254, verbose_name="recipient"),
                ),
                ("text", apps.core.fields.EncryptedTextField(verbose_name="text")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("sent", "Sent"),
                            ("kept", "Not sent: no gateway is set up"),
                            ("failed", "Failed"),
                        ],
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("created_at", models.DateTimeField(verbose_name="time")),
                ("attempts", models.PositiveSmallIntegerField(default=0, verbose_name="attempts")),
                ("next_attempt_at", models.DateTimeField()),
                ("error", models.TextField(blank=True, verbose_name="error")),
            ],
            options={
                "verbose_name": "message",
                "verbose_name_plural": "outbox",
                "indexes": [
                    models.Index(
                        condition=models.Q(("status", "queued")),
                        fields=["next_attempt_at"],
                        name="to_send",
                    )
                ],
                "constraints": [apps.core.constraints.RowSecurity(name="notices_message_rows")],
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "staff_role",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("registration", "Registration"),
                            ("trading", "Trading"),
                            ("settlement", "Settlement"),
                            ("risk", "Risk"),
                            ("system", "System administration"),
                        ],
                        max_length=20,
                    ),
                ),
                ("text", apps.core.fields.PhraseField()),
                ("url", models.CharField(blank=True, max_length=300)),
                ("created_at", models.DateTimeField()),
                ("must_acknowledge", models.BooleanField(default=False)),
                ("key", models.CharField(blank=True, max_length=120)),
                (
                    "read_by",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
            ],
            options={
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="notices_notice_rows", owners=["organisation_id"]
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("organisation", None), ("staff_role", ""), _connector="XOR"
                        ),
                        name="notice_has_one_audience",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("key", ""), _negated=True),
                        fields=("key", "organisation", "staff_role"),
                        name="keyed_notice_is_sent_once",
                        nulls_distinct=False,
                    ),
                ],
            },
        ),
    ]
