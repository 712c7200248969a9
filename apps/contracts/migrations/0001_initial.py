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
        ("documents", "0001_initial"),
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="CurveYear",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("year", models.PositiveSmallIntegerField(unique=True, verbose_name="year")),
                ("months", models.JSONField(verbose_name="month shares (Y)")),
                ("days", models.JSONField(verbose_name="day weights (M)")),
                ("hours", models.JSONField(verbose_name="period weights (D1)")),
                ("published_at", models.DateTimeField(verbose_name="published")),
            ],
            options={
                "verbose_name": "standard curves",
                "verbose_name_plural": "standard curves",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="contracts_curveyear_rows", readable="true"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Product",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=20, unique=True, verbose_name="code")),
                (
                    "term",
                    models.CharField(
                        choices=[
                            ("year", "Annual"),
                            ("month", "Monthly"),
                            ("week", "Weekly"),
                            ("base", "Base volume"),
                            ("round", "Of a trading round"),
                        ],
                        max_length=10,
                        verbose_name="term",
                    ),
                ),
                ("start", models.DateField(verbose_name="first day")),
                ("end", models.DateField(verbose_name="ends before")),
                ("day_curve", models.CharField(blank=True, max_length=2, verbose_name="day curve")),
                ("curve", models.JSONField(null=True)),
                ("shares", models.JSONField()),
                ("guide_price", apps.core.fields.PriceField(null=True, verbose_name="guide price")),
                (
                    "composite_price",
                    apps.core.fields.PriceField(
                        null=True, verbose_name="latest valid composite price"
                    ),
                ),
            ],
            options={
                "verbose_name": "product",
                "verbose_name_plural": "products",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="contracts_product_rows", readable="true"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("end__gt", models.F("start"))), name="product_has_days"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="number")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("bilateral", "Bilateral"),
                            ("auction", "Auction"),
                            ("listing", "Listing"),
                            ("base", "Base contract"),
                            ("base_transfer", "Base transfer"),
                            ("interprovincial", "Inter-provincial"),
                            ("reduction", "Reduction"),
                            ("transfer", "Contract transfer"),
                            ("moved_out", "Plan adjustment: moved out"),
                            ("moved_in", "Plan adjustment: moved in"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                (
                    "base_part",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("ordinary", "Ordinary"),
                            ("heat_led", "Heat-led"),
                            ("closed", "Of a closed unit"),
                        ],
                        max_length=10,
                        verbose_name="part",
                    ),
                ),
                ("start", models.DateField(verbose_name="first day")),
                ("end", models.DateField(verbose_name="ends before")),
                ("volume", apps.core.fields.EnergyField(verbose_name="volume")),
                ("price", apps.core.fields.PriceField(verbose_name="price")),
                ("traded_on", models.DateField(verbose_name="trade date")),
                ("in_force_at", models.DateTimeField(verbose_name="in force since")),
                ("source", models.CharField(max_length=80, unique=True)),
                (
                    "batch",
                    models.CharField(
                        blank=True, db_index=True, max_length=20, verbose_name="trading round"
                    ),
                ),
                (
                    "cycle",
                    models.CharField(
                        blank=True,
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
                        default="provincial",
                        max_length=12,
                        verbose_name="component",
                    ),
                ),
                (
                    "withdrawn",
                    apps.core.fields.EnergyField(db_default=0, verbose_name="volume withdrawn"),
                ),
                (
                    "original",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="changes",
                        to="contracts.contract",
                        verbose_name="contract changed",
                    ),
                ),
                (
                    "product",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.product",
                        verbose_name="product",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract",
                "verbose_name_plural": "contract book",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="contracts_contract_rows",
                        readable="id IN (SELECT contract_id FROM contracts_party WHERE organisation_id = dianshi_tenant())",
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["withdrawn"], name="contracts_contract_immutable"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("end__gt", models.F("start")), ("volume__gt", 0)),
                        name="contract_has_days_and_energy",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("withdrawn", 0),
                            ("kind__in", ["base", "interprovincial"]),
                            _connector="OR",
                        ),
                        name="a_trade_is_never_withdrawn",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="CompositePrice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="trading day")),
                ("price", apps.core.fields.PriceField(verbose_name="composite price")),
                ("volume", apps.core.fields.EnergyField(verbose_name="volume")),
                ("units", models.PositiveIntegerField(verbose_name="units that traded")),
                ("trades", models.PositiveIntegerField(verbose_name="trades")),
                ("valid", models.BooleanField(verbose_name="valid")),
                (
                    "product",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="composites",
                        to="contracts.product",
                        verbose_name="product",
                    ),
                ),
            ],
            options={
                "verbose_name": "composite price",
                "verbose_name_plural": "composite prices",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="contracts_compositeprice_rows", readable="true"
                    ),
                    models.UniqueConstraint(fields=("product", "day"), name="one_composite_a_day"),
                ],
            },
        ),
        migrations.CreateModel(
            name="ProductPosition",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("bought", apps.core.fields.EnergyField(default=0)),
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
                    "product",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.product",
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
                        name="contracts_productposition_rows", owners=["organisation_id"]
                    ),
                    models.UniqueConstraint(
                        fields=("unit", "product"), name="one_position_a_product"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="CapRequest",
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
                            ("requested", "Under review"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="requested",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("review_note", models.TextField(blank=True, verbose_name="reviewer's note")),
                ("requested_at", models.DateTimeField(verbose_name="requested")),
                ("first_month", apps.core.fields.MonthField(verbose_name="first month")),
                ("last_month", apps.core.fields.MonthField(verbose_name="last month")),
                ("net_cap", apps.core.fields.EnergyField(verbose_name="net cap")),
                ("turnover_cap", apps.core.fields.EnergyField(verbose_name="turnover cap")),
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
                "verbose_name": "application for other caps",
                "verbose_name_plural": "applications for other caps",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="contracts_caprequest_rows", owners=["organisation_id"]
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(db_index=True, verbose_name="month")),
                ("volume", apps.core.fields.EnergyField(verbose_name="volume")),
                ("hours", apps.core.fields.SeriesField()),
                (
                    "tariff",
                    apps.core.fields.PriceField(null=True, verbose_name="government tariff"),
                ),
                (
                    "withdrawn_for",
                    models.TextField(blank=True, db_default="", verbose_name="withdrawn because"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deliveries",
                        to="contracts.contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "month of delivery",
                "verbose_name_plural": "months of delivery",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="contracts_delivery_rows",
                        readable="contract_id IN (SELECT contract_id FROM contracts_party WHERE organisation_id = dianshi_tenant())",
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["withdrawn_for"], name="contracts_delivery_immutable"
                    ),
                    models.UniqueConstraint(
                        fields=("contract", "month"), name="one_delivery_a_month"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Filing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="number")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("bilateral", "Bilateral"),
                            ("base_transfer", "Base transfer"),
                            ("reduction", "Reduction"),
                            ("transfer", "Contract transfer"),
                            ("adjustment", "Plan adjustment"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("filed", "Awaiting confirmation"),
                            ("confirmed", "Awaiting the centre's check"),
                            ("waiting", "Awaiting published limits"),
                            ("returned", "Returned for changes"),
                            ("in_force", "In force"),
                            ("withdrawn", "Withdrawn"),
                            ("rejected", "Rejected"),
                            ("cancelled", "Cancelled"),
                            ("lapsed", "Lapsed"),
                        ],
                        db_index=True,
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("revision", models.PositiveIntegerField(default=1, verbose_name="revision")),
                ("seller_name", models.CharField(max_length=420, verbose_name="selling unit")),
                ("buyer_name", models.CharField(max_length=420, verbose_name="buying unit")),
                ("start", models.DateField(verbose_name="first day")),
                ("end", models.DateField(verbose_name="ends before")),
                ("volume", apps.core.fields.EnergyField(verbose_name="volume")),
                ("price", apps.core.fields.PriceField(verbose_name="price")),
                ("curve", models.JSONField(null=True, verbose_name="curve")),
                ("months", models.JSONField()),
                (
                    "batch",
                    models.CharField(
                        blank=True, db_index=True, max_length=20, verbose_name="trading round"
                    ),
                ),
                (
                    "other_month",
                    apps.core.fields.MonthField(
                        null=True, verbose_name="month of the opposite move"
                    ),
                ),
                (
                    "expected",
                    apps.core.fields.EnergyField(null=True, verbose_name="expected energy"),
                ),
                ("last_day", models.DateField(verbose_name="last day to confirm")),
                (
                    "filed_by_buyer",
                    models.BooleanField(default=False, verbose_name="filed by the buyer"),
                ),
                ("agreement", models.CharField(blank=True, db_index=True, max_length=16)),
                ("filed_at", models.DateTimeField(verbose_name="filed at")),
                ("confirmed_at", models.DateTimeField(null=True, verbose_name="confirmed")),
                ("note", apps.core.fields.PhraseField(null=True, verbose_name="note")),
                (
                    "buyer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="buyer",
                    ),
                ),
                (
                    "buyer_unit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.tradingunit",
                    ),
                ),
                (
                    "confirmed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="confirmed by",
                    ),
                ),
                (
                    "contract",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="filing",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "filed_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="filed by",
                    ),
                ),
                (
                    "original",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="contract changed",
                    ),
                ),
                (
                    "paper",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                        verbose_name="signed contract",
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="seller",
                    ),
                ),
                (
                    "seller_unit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.tradingunit",
                    ),
                ),
            ],
            options={
                "verbose_name": "bilateral filing",
                "verbose_name_plural": "bilateral filings",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="contracts_filing_rows", owners=["seller_id", "buyer_id"]
                    ),
                    apps.core.constraints.Immutable(
                        name="contracts_filing_immutable",
                        when="OLD.status NOT IN ('filed', 'confirmed', 'waiting', 'returned')",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("end__gt", models.F("start")),
                            ("volume__gt", 0),
                            models.Q(("seller_unit", models.F("buyer_unit")), _negated=True),
                        ),
                        name="filing_is_a_trade",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="LargeTrade",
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
                            ("requested", "Under review"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="requested",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("review_note", models.TextField(blank=True, verbose_name="reviewer's note")),
                ("requested_at", models.DateTimeField(verbose_name="requested")),
                ("day", models.DateField(verbose_name="trading day")),
                ("month", apps.core.fields.MonthField(verbose_name="month of delivery")),
                ("volume", apps.core.fields.EnergyField(verbose_name="total fall on that day")),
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
                "verbose_name": "large-trade request",
                "verbose_name_plural": "large-trade requests",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="contracts_largetrade_rows", owners=["organisation_id"]
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("volume__gt", 0)), name="large_trade_has_volume"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Party",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("buy", "Buy"), ("sell", "Sell")],
                        max_length=4,
                        verbose_name="side",
                    ),
                ),
                (
                    "counterparty",
                    models.CharField(blank=True, max_length=420, verbose_name="counterparty"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="parties",
                        to="contracts.contract",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.signeddocument",
                    ),
                ),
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
                "verbose_name": "party",
                "verbose_name_plural": "parties",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="contracts_party_rows", readable="organisation_id = dianshi_tenant()"
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["document_id"], name="contracts_party_immutable"
                    ),
                    models.UniqueConstraint(fields=("contract", "side"), name="one_party_a_side"),
                    models.UniqueConstraint(
                        fields=("contract", "unit"), name="no_contract_with_itself"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Position",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(verbose_name="month")),
                (
                    "negotiated",
                    apps.core.fields.EnergyField(default=0, verbose_name="bilateral and listed"),
                ),
                ("auction", apps.core.fields.EnergyField(default=0, verbose_name="auctions")),
                ("base", apps.core.fields.EnergyField(default=0, verbose_name="base volume")),
                (
                    "fixed",
                    apps.core.fields.EnergyField(default=0, verbose_name="fixed base volume"),
                ),
                (
                    "imported",
                    apps.core.fields.EnergyField(default=0, verbose_name="inter-provincial"),
                ),
                ("turnover", apps.core.fields.EnergyField(default=0, verbose_name="turnover")),
                (
                    "net_cap",
                    apps.core.fields.EnergyField(null=True, verbose_name="computed net cap"),
                ),
                (
                    "turnover_cap",
                    apps.core.fields.EnergyField(null=True, verbose_name="computed turnover cap"),
                ),
                ("workings", models.JSONField(default=list)),
                ("published_on", models.DateField(null=True, verbose_name="caps published")),
                (
                    "set_net_cap",
                    apps.core.fields.EnergyField(null=True, verbose_name="net cap set by staff"),
                ),
                (
                    "set_turnover_cap",
                    apps.core.fields.EnergyField(
                        null=True, verbose_name="turnover cap set by staff"
                    ),
                ),
                ("set_until", models.DateField(null=True, verbose_name="set until, inclusive")),
                ("set_reason", models.TextField(blank=True, verbose_name="reason")),
                (
                    "temporary_net_cap",
                    apps.core.fields.EnergyField(
                        null=True, verbose_name="net cap under a margin call"
                    ),
                ),
                (
                    "temporary_turnover_cap",
                    apps.core.fields.EnergyField(
                        null=True, verbose_name="turnover cap under a margin call"
                    ),
                ),
                ("reduce_by", models.DateField(null=True, verbose_name="back within its cap by")),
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
                "verbose_name": "position and caps",
                "verbose_name_plural": "positions and caps",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="contracts_position_rows", owners=["organisation_id"]
                    ),
                    models.UniqueConstraint(fields=("unit", "month"), name="one_position_a_month"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Hold",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=80)),
                (
                    "side",
                    models.CharField(choices=[("buy", "Buy"), ("sell", "Sell")], max_length=4),
                ),
                ("book", models.CharField(max_length=10)),
                ("months", models.JSONField()),
                ("until", models.DateField(null=True)),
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
                    "product",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.product",
                    ),
                ),
            ],
            options={
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="contracts_hold_rows", owners=["organisation_id"]
                    ),
                    models.UniqueConstraint(
                        fields=("unit", "key", "side"), name="one_hold_per_key"
                    ),
                ],
            },
        ),
    ]
