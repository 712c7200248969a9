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
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="CapAdders",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(unique=True, verbose_name="month")),
                ("running_cost", apps.core.fields.PriceField(verbose_name="running-cost adder")),
                (
                    "market_deviation",
                    apps.core.fields.PriceField(verbose_name="market-deviation adder"),
                ),
                ("ancillary", apps.core.fields.PriceField(verbose_name="ancillary-service adder")),
                ("is_settled", models.BooleanField(default=False, verbose_name="settled")),
            ],
            options={
                "verbose_name": "cap adders",
                "verbose_name_plural": "cap adders",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="metering_capadders_rows", readable="true"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="PriceMonth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                ("hours", apps.core.fields.SeriesField()),
                ("gaps", models.PositiveSmallIntegerField(verbose_name="hours missing")),
                (
                    "estimated",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.SmallIntegerField(), blank=True, default=list, size=None
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("real_time", "Real-time price"),
                            ("day_ahead", "Day-ahead price"),
                            ("reference", "Retail reference price"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("node", models.CharField(blank=True, max_length=60, verbose_name="price node")),
                ("total", apps.core.fields.PriceField(verbose_name="sum of the hours")),
            ],
            options={
                "verbose_name": "prices",
                "verbose_name_plural": "prices",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="metering_pricemonth_rows", readable="true"
                    ),
                    models.UniqueConstraint(
                        fields=("kind", "node", "month"), name="one_price_per_month"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("node", ""),
                            models.Q(("kind", "reference"), _negated=True),
                            _connector="OR",
                        ),
                        name="reference_price_has_no_node",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="DayAheadVolume",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                ("hours", apps.core.fields.SeriesField()),
                ("total", apps.core.fields.EnergyField(verbose_name="sum of the hours")),
                ("gaps", models.PositiveSmallIntegerField(verbose_name="hours missing")),
                (
                    "estimated",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.SmallIntegerField(), blank=True, default=list, size=None
                    ),
                ),
                (
                    "unit",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.tradingunit",
                        verbose_name="trading unit",
                    ),
                ),
            ],
            options={
                "verbose_name": "day-ahead volumes",
                "verbose_name_plural": "day-ahead volumes",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="metering_dayaheadvolume_rows",
                        readable="unit_id IN (SELECT id FROM participants_tradingunit WHERE organisation_id = dianshi_tenant())",
                    ),
                    models.UniqueConstraint(
                        fields=("unit", "month"), name="one_day_ahead_per_month"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Generation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                ("hours", apps.core.fields.SeriesField()),
                ("total", apps.core.fields.EnergyField(verbose_name="sum of the hours")),
                ("gaps", models.PositiveSmallIntegerField(verbose_name="hours missing")),
                (
                    "estimated",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.SmallIntegerField(), blank=True, default=list, size=None
                    ),
                ),
                (
                    "reading",
                    apps.core.fields.EnergyField(null=True, verbose_name="monthly reading"),
                ),
                ("meter", models.CharField(max_length=32, verbose_name="meter")),
                (
                    "organisation",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="organisation",
                    ),
                ),
            ],
            options={
                "verbose_name": "generation readings",
                "verbose_name_plural": "generation readings",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="metering_generation_rows",
                        readable="organisation_id = dianshi_tenant()",
                    ),
                    models.UniqueConstraint(
                        fields=("organisation", "meter", "month"), name="one_generation_per_month"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Load",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                ("hours", apps.core.fields.SeriesField()),
                ("total", apps.core.fields.EnergyField(verbose_name="sum of the hours")),
                ("gaps", models.PositiveSmallIntegerField(verbose_name="hours missing")),
                (
                    "estimated",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.SmallIntegerField(), blank=True, default=list, size=None
                    ),
                ),
                (
                    "reading",
                    apps.core.fields.EnergyField(null=True, verbose_name="monthly reading"),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="loads",
                        to="participants.account",
                        verbose_name="account",
                    ),
                ),
            ],
            options={
                "verbose_name": "account's readings",
                "verbose_name_plural": "accounts' readings",
                "indexes": [
                    models.Index(
                        fields=["month", "account"], include=("gaps", "id"), name="loads_by_month"
                    )
                ],
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="metering_load_rows",
                        readable='\nEXISTS (SELECT FROM participants_account a WHERE a.id = metering_load.account_id\n    AND a.organisation_id = dianshi_tenant())\nOR EXISTS (SELECT FROM participants_binding b WHERE b.account_id = metering_load.account_id\n    AND b.retailer_id = dianshi_tenant() AND b.start <= month AND month < b."end")\nOR EXISTS (SELECT FROM participants_loadshare s WHERE s.account_id = metering_load.account_id\n    AND s.retailer_id = dianshi_tenant() AND month < s.before)\n',
                    ),
                    models.UniqueConstraint(fields=("account", "month"), name="one_load_per_month"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("table", models.CharField(max_length=20)),
                ("row_id", models.BigIntegerField()),
                ("before", apps.core.fields.SeriesField(null=True)),
                ("after", apps.core.fields.SeriesField(null=True)),
                ("reading_before", apps.core.fields.EnergyField(null=True)),
                ("reading_after", apps.core.fields.EnergyField(null=True)),
                ("cause", apps.core.fields.PhraseField()),
                ("at", models.DateTimeField()),
                (
                    "person",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["table", "row_id"], name="revisions_by_row")],
                "constraints": [
                    apps.core.constraints.RowSecurity(name="metering_revision_rows"),
                    apps.core.constraints.Immutable(name="metering_revision_immutable"),
                ],
            },
        ),
    ]
