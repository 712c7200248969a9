import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import apps.core.constraints
import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        ("core", "0002_initial"),
        ("core", "__first__"),
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Listing",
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
                        verbose_name="direction",
                    ),
                ),
                ("price", apps.core.fields.PriceField(verbose_name="price")),
                ("volume", apps.core.fields.EnergyField(verbose_name="volume")),
                ("placed_at", models.DateTimeField(verbose_name="entered")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("live", "Live"),
                            ("filled", "Filled"),
                            ("cancelled", "Cancelled"),
                            ("lapsed", "Lapsed at the close"),
                        ],
                        default="live",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("filled", apps.core.fields.EnergyField(default=0, verbose_name="filled")),
                ("ended_at", models.DateTimeField(null=True, verbose_name="ended")),
                ("start", models.DateField(verbose_name="first day")),
                ("end", models.DateField(verbose_name="ends before")),
                ("weights", models.JSONField()),
                ("divisible", models.BooleanField(verbose_name="may be taken in part")),
            ],
            options={
                "verbose_name": "listing",
                "verbose_name_plural": "listings",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="auctions_listing_rows", readable="dianshi_tenant() > 0"
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["status", "filled", "ended_at"],
                        name="auctions_listing_immutable",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("filled__gte", 0),
                            ("filled__lte", models.F("volume")),
                            ("volume__gt", 0),
                        ),
                        name="listing_is_not_overtaken",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="OrderBook",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reference_price", apps.core.fields.PriceField(verbose_name="reference price")),
                ("price_floor", apps.core.fields.PriceField(verbose_name="lowest order price")),
                ("price_ceiling", apps.core.fields.PriceField(verbose_name="highest order price")),
                ("thin_call_price", apps.core.fields.PriceField(null=True)),
                (
                    "stage",
                    models.PositiveSmallIntegerField(
                        choices=[(0, "Sealed"), (1, "Cleared"), (2, "Trading"), (3, "Closed")],
                        default=0,
                    ),
                ),
                ("version", models.PositiveIntegerField(default=0)),
                ("cleared_at", models.DateTimeField(null=True, verbose_name="call cleared")),
                ("call_price", apps.core.fields.PriceField(null=True, verbose_name="call price")),
                (
                    "call_volume",
                    apps.core.fields.EnergyField(default=0, verbose_name="call volume"),
                ),
                ("previous_price", apps.core.fields.PriceField(null=True)),
                ("last_price", apps.core.fields.PriceField(null=True, verbose_name="last price")),
                ("traded", apps.core.fields.EnergyField(default=0, verbose_name="traded")),
                ("traded_value", models.BigIntegerField(default=0)),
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
                "verbose_name": "order book",
                "verbose_name_plural": "order books",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="auctions_orderbook_rows", readable="dianshi_tenant() > 0"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("price_floor__lte", models.F("price_ceiling"))),
                        name="book_has_a_band",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Order",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("channel", models.CharField(max_length=10, verbose_name="channel")),
                (
                    "side",
                    models.CharField(
                        choices=[("buy", "Buy"), ("sell", "Sell")],
                        max_length=4,
                        verbose_name="direction",
                    ),
                ),
                ("price", apps.core.fields.PriceField(verbose_name="price")),
                ("volume", apps.core.fields.EnergyField(verbose_name="volume")),
                ("placed_at", models.DateTimeField(verbose_name="entered")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("live", "Live"),
                            ("filled", "Filled"),
                            ("cancelled", "Cancelled"),
                            ("lapsed", "Lapsed at the close"),
                        ],
                        default="live",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("filled", apps.core.fields.EnergyField(default=0, verbose_name="filled")),
                ("ended_at", models.DateTimeField(null=True, verbose_name="ended")),
                (
                    "round",
                    models.CharField(
                        choices=[("call", "Call auction"), ("continuous", "Continuous trading")],
                        max_length=10,
                        verbose_name="phase",
                    ),
                ),
                (
                    "reference",
                    models.CharField(blank=True, max_length=40, verbose_name="your reference"),
                ),
                ("is_disposal", models.BooleanField(default=False, verbose_name="forced disposal")),
                ("filled_value", models.BigIntegerField(default=0)),
                (
                    "cancelled_in",
                    models.CharField(
                        blank=True,
                        choices=[("call", "Call auction"), ("continuous", "Continuous trading")],
                        max_length=10,
                    ),
                ),
                ("cancelled_after", models.BigIntegerField(null=True)),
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
                    "person",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="entered by",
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
                (
                    "book",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="orders",
                        to="auctions.orderbook",
                        verbose_name="product",
                    ),
                ),
            ],
            options={
                "verbose_name": "order",
                "verbose_name_plural": "orders",
                "indexes": [
                    models.Index(fields=["book", "unit"], name="orders_by_book"),
                    models.Index(
                        condition=models.Q(("status", "live")),
                        fields=["book", "side", "price", "id"],
                        name="live_orders",
                    ),
                ],
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="auctions_order_rows", owners=["organisation_id"]
                    ),
                    apps.core.constraints.Immutable(
                        changeable=[
                            "status",
                            "filled",
                            "filled_value",
                            "ended_at",
                            "cancelled_in",
                            "cancelled_after",
                        ],
                        name="auctions_order_immutable",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("filled__gte", 0),
                            ("filled__lte", models.F("volume")),
                            ("volume__gt", 0),
                        ),
                        name="order_is_not_overfilled",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Taking",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("channel", models.CharField(max_length=10, verbose_name="channel")),
                ("volume", apps.core.fields.EnergyField(verbose_name="volume")),
                ("price", apps.core.fields.PriceField(verbose_name="price")),
                ("at", models.DateTimeField(verbose_name="time")),
                ("void_reason", models.TextField(blank=True, verbose_name="reason for voiding")),
                (
                    "listing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="takings",
                        to="auctions.listing",
                        verbose_name="listing",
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
                    "person",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="entered by",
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
                "verbose_name": "listing trade",
                "verbose_name_plural": "listing trades",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="auctions_taking_rows", owners=["organisation_id"]
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["void_reason"], name="auctions_taking_immutable"
                    ),
                    apps.core.constraints.Immutable(
                        name="auctions_taking_voided_once", when="OLD.void_reason <> ''"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("volume__gt", 0)), name="taking_has_volume"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Trade",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("volume", apps.core.fields.EnergyField(verbose_name="volume")),
                ("price", apps.core.fields.PriceField(verbose_name="price")),
                ("at", models.DateTimeField(verbose_name="time")),
                ("void_reason", models.TextField(blank=True, verbose_name="reason for voiding")),
                (
                    "round",
                    models.CharField(
                        choices=[("call", "Call auction"), ("continuous", "Continuous trading")],
                        max_length=10,
                        verbose_name="phase",
                    ),
                ),
                (
                    "book",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="trades",
                        to="auctions.orderbook",
                        verbose_name="product",
                    ),
                ),
                (
                    "buy",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="purchases",
                        to="auctions.order",
                    ),
                ),
                (
                    "sell",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sales",
                        to="auctions.order",
                    ),
                ),
            ],
            options={
                "verbose_name": "auction trade",
                "verbose_name_plural": "auction trades",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="auctions_trade_rows",
                        readable="EXISTS (SELECT FROM auctions_order o WHERE o.id IN (buy_id, sell_id))",
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["void_reason"], name="auctions_trade_immutable"
                    ),
                    apps.core.constraints.Immutable(
                        name="auctions_trade_voided_once", when="OLD.void_reason <> ''"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("volume__gt", 0)), name="trade_has_volume"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="TradingSession",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=20, unique=True, verbose_name="session code")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("annual", "Annual auction"),
                            ("monthly", "Monthly auction"),
                            ("weekly", "Weekly auction"),
                            ("base", "Base-contract auction"),
                            ("listing", "Listing session"),
                            ("call", "Centralised auction"),
                            ("rolling", "Rolling matching"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("day", models.DateField(db_index=True, verbose_name="trading day")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("announced", "Announced"),
                            ("checking", "Results being checked"),
                            ("published", "Results final"),
                            ("called_off", "Called off"),
                        ],
                        default="announced",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("opens_at", models.DateTimeField(verbose_name="opens")),
                ("call_ends_at", models.DateTimeField(verbose_name="sealed orders close")),
                ("results_at", models.DateTimeField(verbose_name="call results")),
                ("continuous_at", models.DateTimeField(verbose_name="continuous trading opens")),
                ("closes_at", models.DateTimeField(verbose_name="closes")),
                ("lot", apps.core.fields.EnergyField(verbose_name="lot")),
                ("tick", apps.core.fields.PriceField(verbose_name="tick")),
                ("mechanism", models.JSONField()),
                (
                    "one_order",
                    models.BooleanField(
                        default=False, verbose_name="only a unit's last order counts"
                    ),
                ),
                ("subject", models.CharField(blank=True, max_length=20)),
                ("start", models.DateField(null=True, verbose_name="first day")),
                ("end", models.DateField(null=True, verbose_name="ends before")),
                ("note", models.TextField(blank=True, verbose_name="note to participants")),
                ("stop_reason", models.TextField(blank=True, verbose_name="reason for stopping")),
                ("announced_at", models.DateTimeField(verbose_name="announced")),
                ("published_at", models.DateTimeField(null=True, verbose_name="results published")),
            ],
            options={
                "verbose_name": "trading session",
                "verbose_name_plural": "trading sessions",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="auctions_tradingsession_rows", readable="dianshi_tenant() > 0"
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["status", "stop_reason", "published_at"],
                        name="auctions_tradingsession_immutable",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(
                            models.Q(("status", "called_off"), _negated=True), ("subject", "")
                        ),
                        fields=("day", "kind"),
                        name="one_session_a_day",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("lot__gt", 0), ("tick__gt", 0)),
                        name="session_has_steps",
                    ),
                ],
            },
        ),
        migrations.AddField(
            model_name="orderbook",
            name="session",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="books",
                to="auctions.tradingsession",
                verbose_name="trading session",
            ),
        ),
        migrations.AddField(
            model_name="listing",
            name="session",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="listings",
                to="auctions.tradingsession",
                verbose_name="trading session",
            ),
        ),
        migrations.CreateModel(
            name="Lister",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("channel", models.CharField(max_length=10, verbose_name="channel")),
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
                    "person",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="entered by",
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
                (
                    "listing",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lister",
                        to="auctions.listing",
                    ),
                ),
            ],
            options={
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="auctions_lister_rows", owners=["organisation_id"]
                    ),
                    apps.core.constraints.Immutable(name="auctions_lister_immutable"),
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="orderbook",
            constraint=models.UniqueConstraint(
                fields=("session", "product"), name="one_book_per_product"
            ),
        ),
    ]
