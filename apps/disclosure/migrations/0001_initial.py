import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import apps.core.constraints
import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "__first__"),
        ("documents", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Announcement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=150, verbose_name="title")),
                ("body", models.TextField(verbose_name="text")),
                (
                    "topic",
                    models.CharField(
                        choices=[
                            ("market", "Market notice"),
                            ("policy", "Policy and rules"),
                            ("tariff", "Tariffs and fees"),
                            ("grid", "Grid operation"),
                            ("risk", "Risk alert"),
                        ],
                        max_length=10,
                        verbose_name="topic",
                    ),
                ),
                (
                    "audience",
                    models.CharField(
                        choices=[
                            ("public", "The public"),
                            ("market", "Market participants"),
                            ("regulator", "The regulator only"),
                        ],
                        max_length=10,
                        verbose_name="audience",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("published", "Published"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="draft",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("is_pinned", models.BooleanField(default=False, verbose_name="pinned")),
                ("published_at", models.DateTimeField(null=True, verbose_name="published")),
                ("withdrawn_for", models.TextField(blank=True, verbose_name="withdrawn because")),
            ],
            options={
                "verbose_name": "announcement",
                "verbose_name_plural": "announcements",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="disclosure_announcement_rows",
                        readable="\nstatus = 'published' AND (audience = 'public' OR EXISTS (\n    SELECT FROM core_organisation o WHERE o.id = dianshi_tenant() AND o.status = 'active'\n        AND (audience = 'market' OR o.kind = 'regulator')))\n",
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["status", "is_pinned", "withdrawn_for"],
                        name="disclosure_announcement_immutable",
                        when="OLD.status = 'published'",
                    ),
                    apps.core.constraints.Immutable(
                        name="announcement_stays_withdrawn", when="OLD.status = 'withdrawn'"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("status", "draft"), ("published_at__isnull", False), _connector="XOR"
                        ),
                        name="announcement_never_returns_to_draft",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Enclosure",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="file name")),
                ("size", models.PositiveBigIntegerField()),
                (
                    "announcement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="enclosures",
                        to="disclosure.announcement",
                    ),
                ),
                (
                    "attachment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="disclosure_enclosure_rows",
                        readable="announcement_id IN (SELECT id FROM disclosure_announcement)",
                    ),
                    apps.core.constraints.Immutable(
                        deletable=True, name="disclosure_enclosure_immutable"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Publication",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("summary", "Market summary"),
                            ("trading", "Trading by kind of contract"),
                            ("prices", "Wholesale and retail prices"),
                            ("risks", "Retail risk lists"),
                            ("settlement", "Settlement totals"),
                            ("yearly", "Yearly trading report"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                (
                    "audience",
                    models.CharField(
                        choices=[
                            ("public", "The public"),
                            ("market", "Market participants"),
                            ("regulator", "The regulator only"),
                        ],
                        max_length=10,
                        verbose_name="audience",
                    ),
                ),
                ("content", models.JSONField()),
                ("digest", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("basis", models.PositiveSmallIntegerField()),
                ("drafted_at", models.DateTimeField(verbose_name="drafted")),
                ("due_at", models.DateTimeField(null=True, verbose_name="publish by")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("published", "Published"),
                            ("unchanged", "Same as the published edition"),
                            ("discarded", "Discarded"),
                        ],
                        default="draft",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("edition", models.PositiveSmallIntegerField(null=True, verbose_name="edition")),
                ("note", models.TextField(blank=True, verbose_name="note")),
                ("published_at", models.DateTimeField(null=True, verbose_name="published")),
                (
                    "is_superseded",
                    models.BooleanField(default=False, verbose_name="corrected since"),
                ),
                (
                    "published_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="published by",
                    ),
                ),
            ],
            options={
                "verbose_name": "market report",
                "verbose_name_plural": "market reports",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="disclosure_publication_rows",
                        readable="\nstatus = 'published' AND (audience = 'public' OR EXISTS (\n    SELECT FROM core_organisation o WHERE o.id = dianshi_tenant() AND o.status = 'active'\n        AND (audience = 'market' OR o.kind = 'regulator')))\n",
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["status", "edition", "note", "published_at", "published_by_id"],
                        name="disclosure_publication_immutable",
                        when="OLD.status = 'draft'",
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["is_superseded"],
                        name="publication_stays_final",
                        when="OLD.status <> 'draft'",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status", "draft")),
                        fields=("kind", "month"),
                        name="one_draft_of_a_report",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("is_superseded", False), ("status", "published")),
                        fields=("kind", "month"),
                        name="one_current_edition",
                    ),
                ],
            },
        ),
    ]
