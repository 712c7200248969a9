import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import apps.core.constraints
import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auctions", "0001_initial"),
        ("core", "0002_initial"),
        ("core", "__first__"),
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Balancing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(unique=True, verbose_name="month")),
                ("gap_month", apps.core.fields.MonthField(verbose_name="month of the gap")),
                ("used", apps.core.fields.EnergyField(verbose_name="buyers' use")),
                ("contracted", apps.core.fields.EnergyField(verbose_name="buyers' contracts")),
                (
                    "direction",
                    models.CharField(
                        choices=[("up", "Up-regulation"), ("down", "Down-regulation")],
                        max_length=4,
                        verbose_name="direction",
                    ),
                ),
                ("awarded", apps.core.fields.EnergyField(verbose_name="awarded")),
                ("price", apps.core.fields.PriceField(null=True, verbose_name="price")),
                ("cleared_at", models.DateTimeField(verbose_name="published")),
            ],
            options={
                "verbose_name": "pre-listed balancing",
                "verbose_name_plural": "pre-listed balancing",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="monthly_balancing_rows", readable="dianshi_tenant() > 0"
                    ),
                    apps.core.constraints.Immutable(name="monthly_balancing_immutable"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Round",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "declared",
                    apps.core.fields.EnergyField(
                        default=0, verbose_name="before the security check"
                    ),
                ),
                ("volume", apps.core.fields.EnergyField(default=0, verbose_name="traded")),
                ("value", models.BigIntegerField(default=0)),
                ("code", models.CharField(max_length=20, unique=True, verbose_name="round code")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("bilateral", "Bilateral trading"),
                            ("auction", "Centralised auction"),
                            ("rolling", "Rolling matching"),
                            ("listing", "Listing trading"),
                            ("reduction", "Reduction"),
                            ("adjustment", "Plan adjustment"),
                            ("transfer", "Contract transfer, bilateral"),
                            ("transfer_listing", "Contract transfer, by listing"),
                            ("transfer_auction", "Buyers' contract transfer, by auction"),
                            ("base_transfer", "Generation rights, bilateral"),
                            ("base_listing", "Generation rights, by listing"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                (
                    "cycle",
                    models.CharField(
                        choices=[
                            ("annual", "Annual"),
                            ("multi_month", "Quarterly or multi-month"),
                            ("monthly", "Monthly"),
                            ("within_month", "Within the month"),
                        ],
                        max_length=12,
                        verbose_name="trading cycle",
                    ),
                ),
                (
                    "component",
                    models.CharField(
                        choices=[
                            ("provincial", "Provincial"),
                            ("renewable", "Renewable"),
                            ("obligation", "Non-hydro renewable obligation"),
                        ],
                        max_length=12,
                        verbose_name="component",
                    ),
                ),
                ("start", models.DateField(verbose_name="first day")),
                ("end", models.DateField(verbose_name="ends before")),
                ("opens_at", models.DateTimeField(verbose_name="opens")),
                ("closes_at", models.DateTimeField(verbose_name="closes")),
                ("closes_on", models.DateField(verbose_name="last day to declare")),
                ("note", models.TextField(blank=True, verbose_name="note to participants")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("announced", "Announced"),
                            ("checking", "Security check"),
                            ("checked", "Awaiting publication"),
                            ("published", "Results final"),
                            ("called_off", "Called off"),
                        ],
                        default="announced",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("stop_reason", models.TextField(blank=True, verbose_name="reason for stopping")),
                ("announced_at", models.DateTimeField(verbose_name="announced")),
                ("check_by", models.DateTimeField(null=True, verbose_name="security check due")),
                (
                    "checked_at",
                    models.DateTimeField(null=True, verbose_name="security check returned"),
                ),
                ("cuts", models.JSONField(default=list)),
                (
                    "check_note",
                    models.TextField(blank=True, verbose_name="the dispatch centre's explanation"),
                ),
                ("published_at", models.DateTimeField(null=True, verbose_name="results published")),
                ("object_by", models.DateTimeField(null=True, verbose_name="objections until")),
                ("sign_by", models.DateTimeField(null=True, verbose_name="e-contracts signed by")),
                (
                    "session",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="round",
                        to="auctions.tradingsession",
                        verbose_name="trading session",
                    ),
                ),
            ],
            options={
                "verbose_name": "trading round",
                "verbose_name_plural": "trading rounds",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="monthly_round_rows", readable="dianshi_tenant() > 0"
                    ),
                    apps.core.constraints.Immutable(
                        name="monthly_round_immutable",
                        when="OLD.status IN ('published', 'called_off')",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("closes_at__gt", models.F("opens_at")), ("end__gt", models.F("start"))
                        ),
                        name="round_has_days",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Result",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "declared",
                    apps.core.fields.EnergyField(
                        default=0, verbose_name="before the security check"
                    ),
                ),
                ("volume", apps.core.fields.EnergyField(default=0, verbose_name="traded")),
                ("value", models.BigIntegerField(default=0)),
                (
                    "side",
                    models.CharField(
                        choices=[("buy", "Buy"), ("sell", "Sell")],
                        max_length=4,
                        verbose_name="side",
                    ),
                ),
                (
                    "generation",
                    apps.core.fields.EnergyField(null=True, verbose_name="as generation"),
                ),
                ("confirmed_at", models.DateTimeField(null=True, verbose_name="confirmed")),
                ("objection", models.TextField(blank=True, verbose_name="objection")),
                ("answer", models.TextField(blank=True, verbose_name="the centre's answer")),
                ("signed_at", models.DateTimeField(null=True, verbose_name="signed")),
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
                    "signed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="signed by",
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
                (
                    "round",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="results",
                        to="monthly.round",
                        verbose_name="trading round",
                    ),
                ),
            ],
            options={
                "verbose_name": "result of a round",
                "verbose_name_plural": "results of rounds",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="monthly_result_rows", owners=["organisation_id"]
                    ),
                    apps.core.constraints.Immutable(
                        changeable=[
                            "confirmed_at",
                            "objection",
                            "answer",
                            "signed_at",
                            "signed_by_id",
                        ],
                        name="monthly_result_immutable",
                    ),
                    models.UniqueConstraint(
                        fields=("round", "unit", "side"), name="one_result_a_side"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Award",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("volume", apps.core.fields.EnergyField(verbose_name="volume")),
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
                (
                    "balancing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="awards",
                        to="monthly.balancing",
                    ),
                ),
            ],
            options={
                "verbose_name": "balancing award",
                "verbose_name_plural": "balancing awards",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="monthly_award_rows", owners=["organisation_id"]
                    ),
                    apps.core.constraints.Immutable(name="monthly_award_immutable"),
                    models.UniqueConstraint(fields=("balancing", "unit"), name="one_award_a_unit"),
                    models.CheckConstraint(
                        condition=models.Q(("volume", 0), _negated=True), name="award_has_volume"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="BalancingOffer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                ("up_price", apps.core.fields.PriceField(null=True, verbose_name="price to go up")),
                (
                    "down_price",
                    apps.core.fields.PriceField(null=True, verbose_name="compensation to go down"),
                ),
                ("offered_at", models.DateTimeField(verbose_name="entered")),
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
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="monthly_balancingoffer_rows", owners=["organisation_id"]
                    ),
                    models.UniqueConstraint(fields=("unit", "month"), name="one_balancing_offer"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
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
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="monthly_outage_rows", owners=["organisation_id"]
                    ),
                    models.UniqueConstraint(fields=("unit", "month"), name="one_outage_a_month"),
                ],
            },
        ),
        migrations.CreateModel(
            name="PlanExplanation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("unit_code", models.CharField(max_length=32, verbose_name="trading unit")),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                ("objection", models.TextField(blank=True, verbose_name="objection")),
                (
                    "explanation",
                    models.TextField(blank=True, verbose_name="explanation by dispatch"),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("asked", "Awaiting the dispatch centre"),
                            ("explained", "Awaiting publication"),
                            ("published", "Published"),
                        ],
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("raised_at", models.DateTimeField(verbose_name="entered")),
                ("published_at", models.DateTimeField(null=True, verbose_name="published")),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="raised by",
                    ),
                ),
            ],
            options={
                "verbose_name": "explanation of a generation plan",
                "verbose_name_plural": "explanations of generation plans",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="monthly_planexplanation_rows",
                        owners=["organisation_id"],
                        readable="status = 'published' AND dianshi_tenant() > 0",
                    ),
                    apps.core.constraints.Immutable(
                        name="monthly_planexplanation_immutable", when="OLD.status = 'published'"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status", "asked")),
                        fields=("organisation", "unit_code", "month"),
                        name="one_open_plan_objection",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Plant",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("own_use_points", models.PositiveSmallIntegerField()),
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
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="monthly_plant_rows", owners=["organisation_id"]
                    ),
                    models.UniqueConstraint(fields=("unit",), name="one_own_use_rate"),
                    models.CheckConstraint(
                        condition=models.Q(("own_use_points__lt", 10000)),
                        name="plant_delivers_something",
                    ),
                ],
            },
        ),
    ]
