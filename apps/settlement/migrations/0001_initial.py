import django.contrib.postgres.fields
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import apps.core.constraints
import apps.core.fields
import apps.settlement.models.items


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0002_initial"),
        ("core", "__first__"),
        ("documents", "0001_initial"),
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                ("sequence", models.PositiveSmallIntegerField(verbose_name="run")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("monthly", "Monthly settlement"),
                            ("release", "Release of held statements"),
                            ("correction", "Correction"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                (
                    "scope",
                    models.CharField(
                        choices=[("market", "The whole market"), ("retail", "Retail only")],
                        max_length=10,
                        verbose_name="scope",
                    ),
                ),
                (
                    "reference_source",
                    models.CharField(
                        choices=[
                            ("imported", "As imported or entered"),
                            ("books", "Worked out from the centre's books"),
                        ],
                        max_length=10,
                        verbose_name="reference price",
                    ),
                ),
                (
                    "adders_source",
                    models.CharField(
                        choices=[
                            ("imported", "As imported or entered"),
                            ("books", "Worked out from the centre's books"),
                        ],
                        max_length=10,
                        verbose_name="cap adders",
                    ),
                ),
                ("k", models.CharField(max_length=24, verbose_name="K")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Freezing the inputs"),
                            ("running", "Working out statements"),
                            ("draft", "Draft"),
                            ("review", "In review"),
                            ("awaiting", "Awaiting the second person"),
                            ("final", "Final"),
                            ("discarded", "Discarded"),
                        ],
                        default="queued",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("failure", apps.core.fields.PhraseField(null=True, verbose_name="last failure")),
                ("market_facts", models.JSONField(default=dict)),
                (
                    "market_columns",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), default=list, size=None
                    ),
                ),
                ("market_hours", models.BinaryField(default=b"")),
                ("report", models.JSONField(default=dict)),
                ("started_at", models.DateTimeField(verbose_name="started")),
                ("review_ends_at", models.DateTimeField(null=True, verbose_name="review ends")),
                ("ended_at", models.DateTimeField(null=True, verbose_name="ended")),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="approved by",
                    ),
                ),
                (
                    "signed_off_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="signed off by",
                    ),
                ),
                (
                    "started_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="started by",
                    ),
                ),
            ],
            options={
                "verbose_name": "settlement run",
                "verbose_name_plural": "settlement runs",
                "constraints": [
                    apps.core.constraints.RowSecurity(name="settlement_run_rows"),
                    apps.core.constraints.Immutable(
                        name="settlement_run_immutable", when="OLD.status IN ('final', 'discarded')"
                    ),
                    models.UniqueConstraint(fields=("month", "sequence"), name="runs_are_numbered"),
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["final", "discarded"]), _negated=True),
                        fields=("month",),
                        name="one_run_under_way",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(
                            ("kind", "monthly"), models.Q(("status", "discarded"), _negated=True)
                        ),
                        fields=("month",),
                        name="a_month_is_settled_once",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("status", "final"), _negated=True),
                            models.Q(
                                ("approved_by__isnull", False),
                                ("signed_off_by__isnull", False),
                                models.Q(("approved_by", models.F("signed_off_by")), _negated=True),
                            ),
                            _connector="OR",
                        ),
                        name="final_takes_two_people",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Chunk",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField()),
                ("size", models.PositiveIntegerField()),
                ("is_done", models.BooleanField(default=False)),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="chunks",
                        to="settlement.run",
                    ),
                ),
            ],
            options={
                "constraints": [
                    apps.core.constraints.RowSecurity(name="settlement_chunk_rows"),
                    models.UniqueConstraint(fields=("run", "number"), name="chunks_are_numbered"),
                ],
            },
        ),
        migrations.CreateModel(
            name="SettlementItem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                (
                    "category",
                    models.CharField(
                        choices=apps.settlement.models.items.category_choices,
                        max_length=20,
                        verbose_name="category",
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "payer_key",
                    models.CharField(
                        blank=True, choices=apps.settlement.models.items.key_choices, max_length=10
                    ),
                ),
                (
                    "receiver_key",
                    models.CharField(
                        blank=True, choices=apps.settlement.models.items.key_choices, max_length=10
                    ),
                ),
                ("amount", apps.core.fields.MoneyField(verbose_name="amount")),
                (
                    "payer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.tradingunit",
                    ),
                ),
                (
                    "receiver",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.tradingunit",
                    ),
                ),
            ],
            options={
                "verbose_name": "settlement item",
                "verbose_name_plural": "settlement items",
                "constraints": [
                    apps.core.constraints.RowSecurity(name="settlement_settlementitem_rows"),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("payer__isnull", False),
                            models.Q(("payer_key", ""), _negated=True),
                            _connector="XOR",
                        ),
                        name="item_has_one_payer",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("receiver__isnull", False),
                            models.Q(("receiver_key", ""), _negated=True),
                            _connector="XOR",
                        ),
                        name="item_has_one_receiver",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gte", 0)), name="item_is_not_negative"
                    ),
                    models.UniqueConstraint(
                        fields=(
                            "month",
                            "category",
                            "name",
                            "payer",
                            "payer_key",
                            "receiver",
                            "receiver_key",
                        ),
                        name="an_item_is_entered_once",
                        nulls_distinct=False,
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Snapshot",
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
                            ("retail_user", "Retail user"),
                            ("retailer", "Retail company"),
                            ("wholesale_user", "Wholesale user"),
                            ("storage", "Storage operator"),
                            ("generator", "Generator"),
                            ("grid", "Grid company"),
                            ("dispatch", "Dispatch centre"),
                            ("regulator", "Regulator"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("chunk", models.PositiveIntegerField(null=True)),
                ("mechanism", models.CharField(max_length=30)),
                ("facts", models.JSONField()),
                (
                    "columns",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), size=None
                    ),
                ),
                ("hours", models.BinaryField()),
                ("gaps", models.JSONField(default=list)),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="organisation",
                    ),
                ),
                (
                    "retailer",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="retail company",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="snapshots",
                        to="settlement.run",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["run", "chunk"], name="snapshots_by_chunk")],
                "constraints": [
                    apps.core.constraints.RowSecurity(name="settlement_snapshot_rows"),
                    apps.core.constraints.Immutable(
                        deletable=True, name="settlement_snapshot_immutable"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Statement",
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
                            ("retail_user", "Retail user"),
                            ("retailer", "Retail company"),
                            ("wholesale_user", "Wholesale user"),
                            ("storage", "Storage operator"),
                            ("generator", "Generator"),
                            ("grid", "Grid company"),
                            ("dispatch", "Dispatch centre"),
                            ("regulator", "Regulator"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                ("number", models.CharField(blank=True, max_length=24, verbose_name="number")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("held", "Held"),
                            ("review", "To be confirmed"),
                            ("confirmed", "Confirmed"),
                            ("objected", "Objected to"),
                            ("answered", "Objection answered"),
                            ("final", "Final"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("gaps", models.JSONField(default=list)),
                ("results", models.JSONField(default=dict)),
                ("energy", apps.core.fields.EnergyField(null=True, verbose_name="settled energy")),
                (
                    "charge",
                    apps.core.fields.MoneyField(null=True, verbose_name="the month's amount"),
                ),
                ("total", apps.core.fields.MoneyField(null=True, verbose_name="total")),
                ("is_estimated", models.BooleanField(default=False, verbose_name="uses estimates")),
                (
                    "is_superseded",
                    models.BooleanField(default=False, verbose_name="corrected since"),
                ),
                ("review_ends_at", models.DateTimeField(null=True, verbose_name="review ends")),
                ("confirmed_at", models.DateTimeField(null=True, verbose_name="confirmed")),
                ("finalised_at", models.DateTimeField(null=True, verbose_name="final since")),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="organisation",
                    ),
                ),
                (
                    "previous",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="corrections",
                        to="settlement.statement",
                        verbose_name="corrects",
                    ),
                ),
                (
                    "retailer",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="retail company",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="settlement.run",
                        verbose_name="run",
                    ),
                ),
                (
                    "snapshot",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statement",
                        to="settlement.snapshot",
                    ),
                ),
            ],
            options={
                "verbose_name": "statement",
                "verbose_name_plural": "statements",
                "indexes": [
                    models.Index(
                        fields=["organisation", "month"], name="statements_by_organisation"
                    ),
                    models.Index(fields=["month", "retailer"], name="statements_by_month"),
                    models.Index(
                        condition=models.Q(("status", "held")),
                        fields=["run"],
                        name="held_statements",
                    ),
                ],
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="settlement_statement_rows",
                        readable="review_ends_at IS NOT NULL AND (organisation_id = dianshi_tenant() OR retailer_id = dianshi_tenant())",
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["is_superseded"],
                        name="settlement_statement_immutable",
                        when="OLD.status = 'final'",
                    ),
                    models.UniqueConstraint(
                        fields=("run", "account", "organisation", "retailer"),
                        name="one_statement_per_subject",
                        nulls_distinct=False,
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("number", ""), _negated=True),
                        fields=("number",),
                        name="one_statement_per_number",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("status", "final"), _negated=True),
                            models.Q(
                                ("total__isnull", False), models.Q(("number", ""), _negated=True)
                            ),
                            _connector="OR",
                        ),
                        name="final_is_numbered_and_worked_out",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Objection",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.TextField(verbose_name="reason")),
                (
                    "is_about_price",
                    models.BooleanField(default=False, verbose_name="about the declared price"),
                ),
                ("raised_at", models.DateTimeField(verbose_name="raised")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Awaiting an answer"),
                            ("accepted", "Upheld"),
                            ("rejected", "Not upheld"),
                            ("agreed", "Agreed between the parties"),
                            ("lapsed", "Draft withdrawn"),
                        ],
                        default="open",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("answer", models.TextField(blank=True, verbose_name="answer")),
                ("answered_at", models.DateTimeField(null=True, verbose_name="answered")),
                (
                    "answered_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="answered by",
                    ),
                ),
                (
                    "statement",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="objection",
                        to="settlement.statement",
                        verbose_name="statement",
                    ),
                ),
            ],
            options={
                "verbose_name": "objection to a statement",
                "verbose_name_plural": "objections to statements",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="settlement_objection_rows",
                        readable="EXISTS (SELECT FROM settlement_statement s WHERE s.id = statement_id)",
                    ),
                    apps.core.constraints.Immutable(
                        name="settlement_objection_immutable", when="OLD.status <> 'open'"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Carryover",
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
                            ("retail_user", "Retail user"),
                            ("retailer", "Retail company"),
                            ("wholesale_user", "Wholesale user"),
                            ("storage", "Storage operator"),
                            ("generator", "Generator"),
                            ("grid", "Grid company"),
                            ("dispatch", "Dispatch centre"),
                            ("regulator", "Regulator"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        choices=[("correction", "Correction"), ("release", "Withheld margin")],
                        max_length=10,
                        verbose_name="cause",
                    ),
                ),
                ("amount", apps.core.fields.MoneyField(verbose_name="amount")),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="organisation",
                    ),
                ),
                (
                    "retailer",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="retail company",
                    ),
                ),
                (
                    "awaits",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.objection",
                        verbose_name="objection",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="carryovers",
                        to="settlement.run",
                        verbose_name="carried into",
                    ),
                ),
                (
                    "origin",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.statement",
                        verbose_name="from statement",
                    ),
                ),
            ],
            options={
                "verbose_name": "amount carried forward",
                "verbose_name_plural": "amounts carried forward",
                "constraints": [
                    apps.core.constraints.RowSecurity(name="settlement_carryover_rows"),
                    apps.core.constraints.Immutable(
                        changeable=["run_id"], name="settlement_carryover_immutable"
                    ),
                    models.UniqueConstraint(
                        fields=("origin", "awaits"), name="carried_once", nulls_distinct=False
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="StatementPdf",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("language", models.CharField(max_length=10)),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.signeddocument",
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.statement",
                    ),
                ),
            ],
            options={
                "constraints": [
                    apps.core.constraints.RowSecurity(name="settlement_statementpdf_rows"),
                    apps.core.constraints.Immutable(name="settlement_statementpdf_immutable"),
                    models.UniqueConstraint(
                        fields=("statement", "language"), name="one_pdf_a_language"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="AvailableCapacity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                ("kilowatts", models.PositiveIntegerField(verbose_name="available capacity (kW)")),
                (
                    "unit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.tradingunit",
                        verbose_name="trading unit",
                    ),
                ),
            ],
            options={
                "verbose_name": "available capacity",
                "verbose_name_plural": "available capacity",
                "constraints": [
                    apps.core.constraints.RowSecurity(name="settlement_availablecapacity_rows"),
                    models.UniqueConstraint(fields=("month", "unit"), name="one_capacity_a_month"),
                ],
            },
        ),
        migrations.CreateModel(
            name="DailyClearing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(db_index=True, verbose_name="day")),
                ("used", apps.core.fields.EnergyField(verbose_name="energy used")),
                ("generated", apps.core.fields.EnergyField(verbose_name="energy generated")),
                ("cost", apps.core.fields.MoneyField(verbose_name="cost")),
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
                "verbose_name": "daily clearing",
                "verbose_name_plural": "daily clearing",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="settlement_dailyclearing_rows",
                        readable="organisation_id = dianshi_tenant()",
                    ),
                    models.UniqueConstraint(
                        fields=("organisation", "day"), name="a_day_is_cleared_once"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="DeclaredPrice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                ("price", apps.core.fields.PriceField(verbose_name="retail price")),
                (
                    "assessment",
                    apps.core.fields.MoneyField(default=0, verbose_name="user assessment"),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("review", "To be confirmed"),
                            ("confirmed", "Confirmed"),
                            ("objected", "Objected to"),
                        ],
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("answer_by", models.DateTimeField(verbose_name="answer by")),
                ("revision", models.PositiveIntegerField(default=1)),
                ("objection", models.TextField(blank=True, verbose_name="objection")),
                (
                    "offered_price",
                    apps.core.fields.PriceField(null=True, verbose_name="offered price"),
                ),
                (
                    "offered_assessment",
                    apps.core.fields.MoneyField(null=True, verbose_name="offered assessment"),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "retailer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="retail company",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="retail user",
                    ),
                ),
            ],
            options={
                "verbose_name": "declared retail price",
                "verbose_name_plural": "declared retail prices",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="settlement_declaredprice_rows",
                        readable="user_id = dianshi_tenant() OR retailer_id = dianshi_tenant()",
                    ),
                    models.UniqueConstraint(
                        fields=("month", "account", "retailer"), name="one_declared_price_a_month"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("assessment__gte", 0), ("price__gte", 0)),
                        name="declared_price_is_not_negative",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="DispatchCertificate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                (
                    "ground",
                    models.CharField(
                        choices=[("security", "Grid security"), ("clean", "Room for clean energy")],
                        max_length=10,
                        verbose_name="ground",
                    ),
                ),
                ("reason", models.TextField(verbose_name="reason")),
                ("issued_at", models.DateTimeField(verbose_name="issued")),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="organisation",
                    ),
                ),
                (
                    "unit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.tradingunit",
                        verbose_name="trading unit",
                    ),
                ),
            ],
            options={
                "verbose_name": "dispatch certificate",
                "verbose_name_plural": "dispatch certificates",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="settlement_dispatchcertificate_rows",
                        readable="organisation_id = dianshi_tenant()",
                    ),
                    models.UniqueConstraint(
                        fields=("month", "unit"), name="one_certificate_a_month"
                    ),
                ],
            },
        ),
    ]
