import django.contrib.postgres.constraints
import django.contrib.postgres.fields.ranges
import django.db.models.deletion
from django.db import migrations, models

import apps.core.constraints
import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0002_initial"),
        ("documents", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Account",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "held_from",
                    models.DateField(editable=False, null=True, verbose_name="counts from"),
                ),
                (
                    "held_until",
                    models.DateField(
                        editable=False, null=True, verbose_name="no longer counts from"
                    ),
                ),
                (
                    "number",
                    models.CharField(db_index=True, max_length=32, verbose_name="account number"),
                ),
                (
                    "holder",
                    models.CharField(max_length=200, verbose_name="name on the supply contract"),
                ),
                (
                    "voltage",
                    models.CharField(
                        choices=[
                            ("low", "Below 1 kV"),
                            ("10kv", "1–10 kV"),
                            ("35kv", "35 kV"),
                            ("110kv", "110 kV"),
                            ("220kv", "220 kV and above"),
                        ],
                        max_length=10,
                        verbose_name="voltage",
                    ),
                ),
                (
                    "industry",
                    models.CharField(
                        choices=[
                            ("manufacturing", "Manufacturing"),
                            ("heavy", "Mining, metals and chemicals"),
                            ("commerce", "Shops, hotels and restaurants"),
                            ("property", "Offices and property"),
                            ("transport", "Transport and charging"),
                            ("information", "Data and telecoms"),
                            ("public", "Public services"),
                            ("other", "Other"),
                        ],
                        max_length=20,
                        verbose_name="industry",
                    ),
                ),
                ("city", models.CharField(max_length=50, verbose_name="city")),
                (
                    "capacity_kva",
                    models.PositiveIntegerField(verbose_name="installed capacity (kVA)"),
                ),
                (
                    "declared_yearly",
                    apps.core.fields.EnergyField(verbose_name="expected yearly use"),
                ),
                (
                    "resold_supply",
                    models.BooleanField(default=False, verbose_name="resells supply to tenants"),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Under review"),
                            ("returned", "Returned for changes"),
                            ("active", "Active"),
                            ("closed", "Closed"),
                        ],
                        default="pending",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("review_note", models.TextField(blank=True, verbose_name="reviewer's note")),
                (
                    "admitted_on",
                    models.DateField(editable=False, null=True, verbose_name="admitted on"),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="accounts",
                        to="core.organisation",
                        verbose_name="organisation",
                    ),
                ),
            ],
            options={
                "verbose_name": "account",
                "verbose_name_plural": "accounts",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="participants_account_rows",
                        owners=["organisation_id"],
                        readable="id IN (SELECT account_id FROM participants_binding WHERE retailer_id = dianshi_tenant()) OR id IN (SELECT account_id FROM participants_loadshare WHERE retailer_id = dianshi_tenant())",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("held_until", None), ("status", "active")),
                        fields=("number",),
                        name="one_holder_per_account",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Ban",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "credit_code",
                    models.CharField(
                        db_index=True, max_length=18, verbose_name="unified social credit code"
                    ),
                ),
                (
                    "legal_representative",
                    models.CharField(max_length=100, verbose_name="legal representative"),
                ),
                ("id_fingerprint", models.CharField(db_index=True, max_length=64)),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("forced", "Forced exit"),
                            ("unjustified", "Exit without good cause"),
                            ("blacklisted", "On the joint blacklist for bad credit"),
                        ],
                        max_length=12,
                        verbose_name="cause",
                    ),
                ),
                ("reason", models.TextField(verbose_name="reason")),
                ("start", models.DateField(verbose_name="first day")),
                ("end", models.DateField(verbose_name="ends before")),
                (
                    "lifted_because",
                    models.TextField(blank=True, verbose_name="lifted early because"),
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
            ],
            options={
                "verbose_name": "ban",
                "verbose_name_plural": "bans",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="participants_ban_rows", readable="organisation_id = dianshi_tenant()"
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["end", "lifted_because"], name="participants_ban_immutable"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Binding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", apps.core.fields.MonthField(verbose_name="first month")),
                ("end", apps.core.fields.MonthField(verbose_name="ends before")),
                ("reference", models.CharField(max_length=40, verbose_name="contract")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bindings",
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
                "verbose_name": "agency binding",
                "verbose_name_plural": "agency bindings",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="participants_binding_rows", owners=["user_id", "retailer_id"]
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            (
                                models.Func(
                                    models.F("account"),
                                    models.F("account"),
                                    models.Value("[]"),
                                    function="int8range",
                                    output_field=django.contrib.postgres.fields.ranges.BigIntegerRangeField(),
                                ),
                                "&&",
                            ),
                            (
                                models.Func(
                                    models.F("start"),
                                    models.F("end"),
                                    function="daterange",
                                    output_field=django.contrib.postgres.fields.ranges.DateRangeField(),
                                ),
                                "&&",
                            ),
                        ],
                        name="one_binding_per_account_month",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("end__day", 1), ("end__gte", models.F("start")), ("start__day", 1)
                        ),
                        name="binding_is_whole_months",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Intervention",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="number")),
                (
                    "session_code",
                    models.CharField(blank=True, max_length=60, verbose_name="trading session"),
                ),
                (
                    "ground",
                    models.CharField(
                        choices=[
                            ("grid_accident", "A major accident endangers the grid"),
                            ("manipulation", "Collusion or manipulation"),
                            ("system_failure", "A major failure of the trading system"),
                            ("force_majeure", "Force majeure"),
                            ("authority", "A decision of the regulator or the government"),
                            ("other", "Another serious irregularity"),
                        ],
                        max_length=20,
                        verbose_name="ground",
                    ),
                ),
                ("cause", models.TextField(verbose_name="cause")),
                ("means", apps.core.fields.PhraseField(verbose_name="means")),
                ("started_at", models.DateTimeField(verbose_name="started")),
                ("ended_at", models.DateTimeField(null=True, verbose_name="ended")),
                ("result", apps.core.fields.PhraseField(null=True, verbose_name="result")),
                (
                    "status",
                    models.CharField(
                        choices=[("suspended", "In progress"), ("ended", "Ended")],
                        default="suspended",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="participant",
                    ),
                ),
            ],
            options={
                "verbose_name": "intervention",
                "verbose_name_plural": "interventions",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="participants_intervention_rows",
                        readable="organisation_id IS NULL OR organisation_id = dianshi_tenant()",
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["ended_at", "result", "status"],
                        name="participants_intervention_immutable",
                    ),
                    apps.core.constraints.Immutable(
                        name="ended_intervention_stays", when="OLD.status = 'ended'"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("status", "ended"), ("ended_at", None), _connector="XOR"
                        ),
                        name="intervention_ends_once",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="LastResort",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", apps.core.fields.MonthField(db_index=True, verbose_name="month")),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("left", "Left the market"),
                            ("no_contract", "Has traded, and now has no contract"),
                        ],
                        max_length=12,
                        verbose_name="cause",
                    ),
                ),
                (
                    "multiple",
                    models.CharField(max_length=20, verbose_name="multiple of the catalogue price"),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.account",
                        verbose_name="account",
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
            ],
            options={
                "verbose_name": "last-resort supply",
                "verbose_name_plural": "last-resort supply",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="participants_lastresort_rows",
                        readable="organisation_id = dianshi_tenant()",
                    ),
                    models.UniqueConstraint(
                        fields=("account", "month"), name="one_last_resort_a_month"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="LoadShare",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("before", apps.core.fields.MonthField(verbose_name="covers months before")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="shares",
                        to="participants.account",
                    ),
                ),
                (
                    "retailer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "user",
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
                        name="participants_loadshare_rows",
                        owners=["user_id"],
                        readable="retailer_id = dianshi_tenant()",
                    ),
                    models.UniqueConstraint(
                        fields=("account", "retailer"), name="one_share_per_company"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="PublicNotice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "subject",
                    models.CharField(
                        choices=[
                            ("admission", "Admission"),
                            ("change", "Major change"),
                            ("voluntary_exit", "Voluntary exit"),
                            ("forced_exit", "Forced exit"),
                        ],
                        max_length=20,
                        verbose_name="subject",
                    ),
                ),
                ("summary", apps.core.fields.PhraseField(verbose_name="summary")),
                ("starts_at", models.DateTimeField(verbose_name="published")),
                ("ends_at", models.DateTimeField(verbose_name="public notice ends")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("on_notice", "On public notice"),
                            ("done", "Confirmed"),
                            ("stopped", "Not carried out"),
                        ],
                        default="on_notice",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("effective_on", models.DateField(null=True, verbose_name="takes effect on")),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="organisation",
                    ),
                ),
            ],
            options={
                "verbose_name": "public notice",
                "verbose_name_plural": "public notices",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="participants_publicnotice_rows", readable="true"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("status", "done"), ("effective_on", None), _connector="XOR"
                        ),
                        name="confirmed_notice_has_a_day",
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
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("contact", models.CharField(max_length=100, verbose_name="phone or e-mail")),
                ("text", models.TextField(verbose_name="objection")),
                ("made_at", models.DateTimeField(verbose_name="time")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Awaiting a decision"),
                            ("upheld", "Upheld"),
                            ("dismissed", "Dismissed"),
                        ],
                        default="open",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("finding", models.TextField(blank=True, verbose_name="finding")),
                (
                    "sender",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="organisation",
                    ),
                ),
                (
                    "notice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="objections",
                        to="participants.publicnotice",
                        verbose_name="public notice",
                    ),
                ),
            ],
            options={
                "verbose_name": "objection to a public notice",
                "verbose_name_plural": "objections to public notices",
                "constraints": [
                    apps.core.constraints.RowSecurity(name="participants_objection_rows")
                ],
            },
        ),
        migrations.CreateModel(
            name="Registration",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "held_from",
                    models.DateField(editable=False, null=True, verbose_name="counts from"),
                ),
                (
                    "held_until",
                    models.DateField(
                        editable=False, null=True, verbose_name="no longer counts from"
                    ),
                ),
                (
                    "legal_representative",
                    models.CharField(max_length=100, verbose_name="legal representative"),
                ),
                ("id_number", apps.core.fields.EncryptedTextField(verbose_name="their ID number")),
                ("id_fingerprint", models.CharField(db_index=True, max_length=64)),
                ("contact_name", models.CharField(max_length=100, verbose_name="contact person")),
                ("contact_phone", models.CharField(max_length=20, verbose_name="contact phone")),
                ("city", models.CharField(max_length=50, verbose_name="city")),
                ("address", models.CharField(max_length=200, verbose_name="district and address")),
                ("business_scope", models.TextField(blank=True, verbose_name="scope of business")),
                ("shareholders", models.TextField(blank=True, verbose_name="main shareholders")),
                (
                    "undertaking",
                    models.BooleanField(default=False, verbose_name="credit undertaking given"),
                ),
                (
                    "renewable_undertaking",
                    models.BooleanField(default=False, verbose_name="renewable undertaking given"),
                ),
                (
                    "package_prefix",
                    models.CharField(blank=True, max_length=6, verbose_name="package code prefix"),
                ),
                ("submitted_at", models.DateTimeField(verbose_name="submitted")),
                ("review_note", models.TextField(blank=True, verbose_name="reviewer's note")),
                (
                    "notice_ends_at",
                    models.DateTimeField(null=True, verbose_name="public notice ends"),
                ),
                ("admitted_on", models.DateField(null=True, verbose_name="admitted on")),
                ("holds_phone", models.BooleanField(default=True)),
                (
                    "licence",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                        verbose_name="business licence",
                    ),
                ),
                (
                    "organisation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="registration",
                        to="core.organisation",
                        verbose_name="organisation",
                    ),
                ),
                (
                    "permit",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                        verbose_name="other papers",
                    ),
                ),
            ],
            options={
                "verbose_name": "registration",
                "verbose_name_plural": "registrations",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="participants_registration_rows", owners=["organisation_id"]
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("holds_phone", True)),
                        fields=("contact_phone",),
                        name="one_owner_per_phone",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("package_prefix", ""), _negated=True),
                        fields=("package_prefix",),
                        name="one_owner_per_prefix",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Suspension",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "activity",
                    models.CharField(
                        choices=[
                            ("trading", "Wholesale trading"),
                            ("signing", "Signing retail contracts"),
                            ("payments", "Receiving payments"),
                        ],
                        max_length=10,
                        verbose_name="activity",
                    ),
                ),
                ("source", models.CharField(max_length=60)),
                ("cause", apps.core.fields.PhraseField(verbose_name="cause")),
                ("article", models.CharField(max_length=40)),
                ("started_at", models.DateTimeField(verbose_name="started")),
                ("ended_at", models.DateTimeField(null=True, verbose_name="ended")),
                (
                    "organisation",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="organisation",
                    ),
                ),
            ],
            options={
                "verbose_name": "suspension",
                "verbose_name_plural": "suspensions",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="participants_suspension_rows",
                        readable="organisation_id IS NULL OR organisation_id = dianshi_tenant()",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("ended_at", None)),
                        fields=("organisation", "activity", "source"),
                        name="one_live_suspension_per_source",
                        nulls_distinct=False,
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="TradingUnit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "held_from",
                    models.DateField(editable=False, null=True, verbose_name="counts from"),
                ),
                (
                    "held_until",
                    models.DateField(
                        editable=False, null=True, verbose_name="no longer counts from"
                    ),
                ),
                ("code", models.CharField(max_length=32, verbose_name="unit code")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "side",
                    models.CharField(
                        choices=[("generates", "Generates"), ("consumes", "Consumes")],
                        max_length=10,
                        verbose_name="side",
                    ),
                ),
                (
                    "fuel",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("coal", "Coal"),
                            ("gas", "Gas"),
                            ("nuclear", "Nuclear"),
                            ("hydro", "Hydro"),
                            ("wind", "Wind"),
                            ("solar", "Solar"),
                            ("storage", "Storage"),
                        ],
                        max_length=10,
                        verbose_name="fuel",
                    ),
                ),
                (
                    "capacity_kw",
                    models.PositiveIntegerField(null=True, verbose_name="capacity (kW)"),
                ),
                ("tariff", apps.core.fields.PriceField(null=True, verbose_name="approved tariff")),
                ("node", models.CharField(blank=True, max_length=60, verbose_name="price node")),
                ("meter", models.CharField(blank=True, max_length=32, verbose_name="meter")),
                (
                    "meter_weight",
                    models.PositiveIntegerField(default=1, verbose_name="weight on a shared meter"),
                ),
                ("heat_led", models.BooleanField(default=False, verbose_name="heat-led")),
                (
                    "shut_down",
                    models.BooleanField(
                        default=False, verbose_name="shut down, but still holds base volume"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Under review"),
                            ("returned", "Returned for changes"),
                            ("active", "Active"),
                            ("closed", "Closed"),
                        ],
                        default="pending",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("review_note", models.TextField(blank=True, verbose_name="reviewer's note")),
                (
                    "admitted_on",
                    models.DateField(editable=False, null=True, verbose_name="admitted on"),
                ),
                ("former", models.JSONField(default=dict, editable=False)),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="units",
                        to="core.organisation",
                        verbose_name="organisation",
                    ),
                ),
            ],
            options={
                "verbose_name": "trading unit",
                "verbose_name_plural": "trading units",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="participants_tradingunit_rows", owners=["organisation_id"]
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status", "active")),
                        fields=("code",),
                        name="one_unit_per_code",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("side", "consumes")),
                        fields=("organisation",),
                        name="one_consuming_unit",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("side", "consumes"),
                            models.Q(("capacity_kw__gt", 0), ("capacity_kw__isnull", False)),
                            _connector="OR",
                        ),
                        name="generating_unit_has_capacity",
                    ),
                ],
            },
        ),
    ]
