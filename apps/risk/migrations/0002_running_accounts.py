import django.db.models.deletion
from django.db import migrations, models

import apps.core.constraints
import apps.core.fields


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0005_take_over"),
        ("risk", "0001_initial"),
        ("settlement", "0003_versions_and_shapes"),
    ]

    operations = [
        migrations.CreateModel(
            name="CreditNote",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="number")),
                ("amount", apps.core.fields.MoneyField(verbose_name="amount")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                ("issued_at", models.DateTimeField(verbose_name="issued")),
                ("cancelled_for", models.TextField(blank=True, verbose_name="cancelled because")),
            ],
            options={
                "verbose_name": "credit note",
                "verbose_name_plural": "credit notes",
            },
        ),
        migrations.CreateModel(
            name="AccountHolder",
            fields=[],
            options={
                "verbose_name": "running account",
                "verbose_name_plural": "running accounts",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("core.organisation",),
        ),
        migrations.RemoveConstraint(
            model_name="bill",
            name="risk_bill_immutable",
        ),
        migrations.RemoveConstraint(
            model_name="bill",
            name="billed_once",
        ),
        migrations.AddField(
            model_name="bill",
            name="part",
            field=models.PositiveSmallIntegerField(default=1),
        ),
        # The first default marks the bills that exist, and needs no update past the triggers.
        migrations.AddField(
            model_name="bill",
            name="predates_totals",
            field=models.BooleanField(default=True),
        ),
        migrations.AlterField(
            model_name="bill",
            name="predates_totals",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="bill",
            name="taken_over",
            field=models.BooleanField(
                db_default=False, default=False, editable=False, verbose_name="taken over"
            ),
        ),
        migrations.AlterField(
            model_name="bill",
            name="number",
            field=models.CharField(max_length=40, unique=True, verbose_name="number"),
        ),
        migrations.AlterField(
            model_name="bill",
            name="organisation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.organisation",
                verbose_name="organisation",
            ),
        ),
        migrations.AddConstraint(
            model_name="bill",
            constraint=apps.core.constraints.Immutable(
                changeable=["cancelled_for"],
                name="risk_bill_immutable",
                when="NOT dianshi_setting_up()",
            ),
        ),
        migrations.AddConstraint(
            model_name="bill",
            constraint=models.UniqueConstraint(
                condition=models.Q(("cancelled_for", "")),
                fields=("organisation", "month", "direction", "statement", "part"),
                name="billed_once",
                nulls_distinct=False,
            ),
        ),
        migrations.AddField(
            model_name="creditnote",
            name="bill",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="credit_notes",
                to="risk.bill",
                verbose_name="bill",
            ),
        ),
        migrations.AddField(
            model_name="creditnote",
            name="grid",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.organisation",
            ),
        ),
        migrations.AddField(
            model_name="creditnote",
            name="organisation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.organisation",
            ),
        ),
        migrations.AddConstraint(
            model_name="creditnote",
            constraint=apps.core.constraints.RowSecurity(
                name="risk_creditnote_rows",
                owners=["grid_id"],
                readable="organisation_id = dianshi_tenant()",
            ),
        ),
        migrations.AddConstraint(
            model_name="creditnote",
            constraint=apps.core.constraints.Immutable(
                changeable=["cancelled_for"], name="risk_creditnote_immutable"
            ),
        ),
        migrations.AddConstraint(
            model_name="creditnote",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="credit_note_has_amount"
            ),
        ),
    ]
