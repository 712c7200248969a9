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
            name="Contact",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "account_number",
                    models.CharField(blank=True, max_length=32, verbose_name="account number"),
                ),
                (
                    "person",
                    models.CharField(blank=True, max_length=100, verbose_name="contact person"),
                ),
                (
                    "phone",
                    models.CharField(blank=True, max_length=40, verbose_name="contact phone"),
                ),
                (
                    "tags",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=20),
                        blank=True,
                        default=list,
                        size=None,
                    ),
                ),
                ("notes", models.TextField(blank=True)),
                ("monthly_forecast", apps.core.fields.EnergyField(null=True)),
                ("expected_from", apps.core.fields.MonthField(null=True)),
                (
                    "retailer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
            ],
            options={
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="desk_contact_rows", owners=["retailer_id"]
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("account_number", ""), _negated=True),
                        fields=("retailer", "account_number"),
                        name="one_contact_per_account",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("account_number", "")),
                        fields=("retailer", "name"),
                        name="one_unnumbered_contact_per_name",
                    ),
                ],
            },
        ),
    ]
