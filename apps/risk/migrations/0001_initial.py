import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import apps.core.constraints
import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auctions", "0001_initial"),
        ("contracts", "0001_initial"),
        ("core", "0002_initial"),
        ("core", "__first__"),
        ("documents", "0001_initial"),
        ("guarantees", "0001_initial"),
        ("settlement", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Standing",
            fields=[],
            options={
                "verbose_name": "cover against requirement",
                "verbose_name_plural": "risk board",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("guarantees.requirement",),
        ),
        migrations.CreateModel(
            name="Bill",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="number")),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                (
                    "direction",
                    models.CharField(
                        choices=[
                            ("collect", "The company pays"),
                            ("pay_out", "The company receives"),
                        ],
                        max_length=10,
                        verbose_name="direction",
                    ),
                ),
                ("amount", apps.core.fields.MoneyField(verbose_name="amount")),
                ("due_on", models.DateField(verbose_name="pay by")),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                ("issued_at", models.DateTimeField(verbose_name="issued")),
                ("cancelled_for", models.TextField(blank=True, verbose_name="cancelled because")),
                (
                    "grid",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="issued by",
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="retail company",
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.statement",
                    ),
                ),
            ],
            options={
                "verbose_name": "bill",
                "verbose_name_plural": "bills",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="risk_bill_rows",
                        owners=["grid_id"],
                        readable="organisation_id = dianshi_tenant()",
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["cancelled_for"], name="risk_bill_immutable"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0), ("month__day", 1)),
                        name="bill_has_amount",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("cancelled_for", "")),
                        fields=("organisation", "month", "direction", "statement"),
                        name="billed_once",
                        nulls_distinct=False,
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Checkpoint",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=20, unique=True)),
                ("basis", models.TextField()),
            ],
            options={
                "constraints": [apps.core.constraints.RowSecurity(name="risk_checkpoint_rows")],
            },
        ),
        migrations.CreateModel(
            name="Disposal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("volume", apps.core.fields.EnergyField(verbose_name="volume offered")),
                ("break_even", apps.core.fields.PriceField(verbose_name="break-even price")),
                ("filled", apps.core.fields.EnergyField(null=True, verbose_name="volume closed")),
                ("loss", apps.core.fields.MoneyField(null=True, verbose_name="loss")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "At auction"),
                            ("loss", "Loss to be called"),
                            ("done", "Finished"),
                        ],
                        default="open",
                        max_length=10,
                        verbose_name="forced disposal",
                    ),
                ),
                (
                    "order",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="auctions.order",
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="retail company",
                    ),
                ),
                (
                    "product",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.product",
                        verbose_name="product",
                    ),
                ),
            ],
            options={
                "verbose_name": "forced disposal",
                "verbose_name_plural": "forced disposals",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="risk_disposal_rows", readable="organisation_id = dianshi_tenant()"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ExtraCover",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("trading", "Trading guarantee"),
                            ("settlement", "Settlement guarantee"),
                        ],
                        max_length=10,
                        verbose_name="kind of guarantee",
                    ),
                ),
                ("amount", apps.core.fields.MoneyField(verbose_name="amount")),
                ("reason", models.TextField(verbose_name="reason")),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="retail company",
                    ),
                ),
            ],
            options={
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="risk_extracover_rows", readable="organisation_id = dianshi_tenant()"
                    ),
                    models.UniqueConstraint(
                        fields=("organisation", "purpose"), name="one_extra_cover"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0)), name="extra_cover_has_amount"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="LossCall",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "call",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="guarantees.call",
                    ),
                ),
                (
                    "disposal",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="risk.disposal",
                    ),
                ),
            ],
            options={
                "constraints": [
                    apps.core.constraints.RowSecurity(name="risk_losscall_rows"),
                    apps.core.constraints.Immutable(name="risk_losscall_immutable"),
                ],
            },
        ),
        migrations.CreateModel(
            name="MarginCall",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="number")),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("trading", "Trading guarantee"),
                            ("settlement", "Settlement guarantee"),
                        ],
                        max_length=10,
                        verbose_name="kind of guarantee",
                    ),
                ),
                ("shortfall", apps.core.fields.MoneyField(verbose_name="shortfall at the start")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "To be met"),
                            ("suspended", "Overdue: suspended"),
                            ("limited", "Under temporary limits"),
                            ("resolved", "Cover made up"),
                        ],
                        default="open",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("opened_at", models.DateTimeField(verbose_name="made")),
                ("due_at", models.DateTimeField(verbose_name="meet by")),
                ("suspended_at", models.DateTimeField(null=True, verbose_name="suspended since")),
                ("met_at", models.DateTimeField(null=True, verbose_name="met")),
                (
                    "disposal_ordered_at",
                    models.DateTimeField(null=True, verbose_name="disposal ordered"),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="retail company",
                    ),
                ),
                (
                    "reminder",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.signeddocument",
                    ),
                ),
                (
                    "requirement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="guarantees.requirement",
                        verbose_name="requirement",
                    ),
                ),
            ],
            options={
                "verbose_name": "margin call",
                "verbose_name_plural": "margin calls",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="risk_margincall_rows", readable="organisation_id = dianshi_tenant()"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("met_at", None)),
                        fields=("organisation", "purpose"),
                        name="one_live_margin_call",
                    ),
                ],
            },
        ),
        migrations.AddField(
            model_name="disposal",
            name="margin_call",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="disposals",
                to="risk.margincall",
                verbose_name="margin call",
            ),
        ),
        migrations.CreateModel(
            name="Default",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.TextField(verbose_name="reason")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("proposed", "Awaiting a second person"),
                            ("defaulted", "In default"),
                            ("dropped", "Withdrawn"),
                            ("ended", "Readmitted"),
                        ],
                        default="proposed",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("confirmed_at", models.DateTimeField(null=True, verbose_name="confirmed")),
                ("ended_at", models.DateTimeField(null=True, verbose_name="ended")),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="retail company",
                    ),
                ),
                (
                    "proposed_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="proposed by",
                    ),
                ),
                (
                    "margin_call",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="defaults",
                        to="risk.margincall",
                        verbose_name="margin call",
                    ),
                ),
            ],
            options={
                "verbose_name": "credit default",
                "verbose_name_plural": "credit defaults",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="risk_default_rows",
                        readable="organisation_id = dianshi_tenant() AND confirmed_at IS NOT NULL",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["proposed", "defaulted"])),
                        fields=("organisation",),
                        name="one_default_at_a_time",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("amount", apps.core.fields.MoneyField(verbose_name="amount")),
                ("paid_on", models.DateField(verbose_name="paid on")),
                ("reference", models.CharField(max_length=60, verbose_name="bank reference")),
                ("cancelled_for", models.TextField(blank=True, verbose_name="cancelled because")),
                (
                    "bill",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="risk.bill",
                        verbose_name="bill",
                    ),
                ),
                (
                    "call",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="guarantees.call",
                    ),
                ),
                (
                    "grid",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
            ],
            options={
                "verbose_name": "payment",
                "verbose_name_plural": "payments",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="risk_payment_rows",
                        owners=["grid_id"],
                        readable="organisation_id = dianshi_tenant()",
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["cancelled_for"], name="risk_payment_immutable"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0)), name="payment_has_amount"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("cancelled_for", "")),
                        fields=("bill", "reference"),
                        name="one_payment_per_reference",
                    ),
                ],
            },
        ),
    ]
