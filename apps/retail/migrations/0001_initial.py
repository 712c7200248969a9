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
        ("documents", "0001_initial"),
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Package",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(blank=True, max_length=20, verbose_name="package code")),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                ("description", models.TextField(blank=True, verbose_name="description")),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("reference", "Linked to the reference price"),
                            ("fixed", "Fixed price"),
                            ("spot", "Linked to the spot price"),
                            ("mixed", "Mixed"),
                        ],
                        max_length=10,
                        verbose_name="type",
                    ),
                ),
                ("stored_terms", models.JSONField()),
                ("stored_conditions", models.JSONField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("published", "Published"),
                            ("withdrawn", "Withdrawn"),
                            ("negotiated", "Negotiated"),
                        ],
                        default="draft",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("published_at", models.DateTimeField(null=True, verbose_name="published")),
                (
                    "offered_to",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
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
            ],
            options={
                "verbose_name": "package",
                "verbose_name_plural": "packages",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="retail_package_rows",
                        owners=["retailer_id"],
                        readable="status IN ('published', 'withdrawn') OR offered_to_id = dianshi_tenant()",
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["status"],
                        name="retail_package_immutable",
                        when="OLD.status = 'published'",
                    ),
                    apps.core.constraints.Immutable(
                        name="package_stays_final", when="OLD.status IN ('withdrawn', 'negotiated')"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("code", ""), _negated=True),
                        fields=("code",),
                        name="one_package_per_code",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("status", "draft"), ("published_at__isnull", False), _connector="XOR"
                        ),
                        name="package_never_returns_to_draft",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Negotiation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("account_number", models.CharField(max_length=32, verbose_name="account")),
                ("start", apps.core.fields.MonthField(verbose_name="first month")),
                ("end", apps.core.fields.MonthField(verbose_name="ends before")),
                ("wishes", models.TextField(blank=True, verbose_name="message")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("requested", "Awaiting an offer"),
                            ("proposed", "Offer made"),
                            ("done", "Contract sealed"),
                            ("closed", "Closed"),
                        ],
                        default="requested",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("created_at", models.DateTimeField(verbose_name="time")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.account",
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
                (
                    "offer",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="negotiation",
                        to="retail.package",
                    ),
                ),
            ],
            options={
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="retail_negotiation_rows", owners=["user_id", "retailer_id"]
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="RetailContract",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("cap", models.BooleanField(verbose_name="price cap")),
                (
                    "baselines",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                (
                    "green_volume",
                    apps.core.fields.EnergyField(default=0, verbose_name="green power a month"),
                ),
                (
                    "number",
                    models.CharField(blank=True, max_length=30, verbose_name="contract number"),
                ),
                ("account_number", models.CharField(max_length=32, verbose_name="account")),
                ("start", apps.core.fields.MonthField(verbose_name="first month")),
                ("end", apps.core.fields.MonthField(verbose_name="ends before")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("chosen", "Not yet sealed"),
                            ("filed", "Sealed and filed"),
                            ("abandoned", "Not concluded"),
                        ],
                        default="chosen",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("chosen_at", models.DateTimeField(verbose_name="chosen")),
                (
                    "cooling_ends_at",
                    models.DateTimeField(null=True, verbose_name="cooling-off ends"),
                ),
                (
                    "acknowledged_at",
                    models.DateTimeField(null=True, verbose_name="acknowledgement uploaded"),
                ),
                ("filed_at", models.DateTimeField(null=True, verbose_name="filed")),
                ("particulars", models.JSONField(default=dict)),
                ("ratio_volume", apps.core.fields.EnergyField(null=True)),
                ("runs_until", apps.core.fields.MonthField(verbose_name="now ends before")),
                ("ending", apps.core.fields.PhraseField(null=True, verbose_name="how it ended")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.account",
                    ),
                ),
                (
                    "acknowledgement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                    ),
                ),
                (
                    "binding",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.binding",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.signeddocument",
                    ),
                ),
                (
                    "package",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="retail.package",
                        verbose_name="package",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="retail.retailcontract",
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
                "verbose_name": "retail contract",
                "verbose_name_plural": "retail contracts",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="retail_retailcontract_rows", owners=["user_id", "retailer_id"]
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["document_id", "runs_until", "ending"],
                        name="retail_retailcontract_immutable",
                        when="OLD.status <> 'chosen'",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status", "chosen")),
                        fields=("account",),
                        name="one_open_choice_per_account",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("number", ""), _negated=True),
                        fields=("number",),
                        name="one_retail_contract_per_number",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("status", "filed"), _negated=True),
                            ("cooling_ends_at", None),
                            models.Q(
                                ("acknowledged_at__gte", models.F("cooling_ends_at")),
                                ("acknowledgement__isnull", False),
                            ),
                            _connector="OR",
                        ),
                        name="filed_only_after_cooling_off_and_form",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("runs_until__range", (models.F("start"), models.F("end"))),
                            ("start__lt", models.F("end")),
                        ),
                        name="retail_term_is_in_order",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="PriceWarning",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("no_cap", "No price cap"),
                            ("high_price", "Price above the threshold"),
                        ],
                        max_length=10,
                        verbose_name="cause",
                    ),
                ),
                (
                    "phase",
                    models.CharField(
                        choices=[("signing", "At signing"), ("running", "In execution")],
                        max_length=10,
                        verbose_name="phase",
                    ),
                ),
                ("price", apps.core.fields.PriceField(null=True, verbose_name="estimated price")),
                ("threshold", apps.core.fields.PriceField(null=True, verbose_name="threshold")),
                ("opened_at", models.DateTimeField(verbose_name="opened")),
                ("closed_at", models.DateTimeField(null=True, verbose_name="closed")),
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
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="warnings",
                        to="retail.retailcontract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "price warning",
                "verbose_name_plural": "price warnings",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="retail_pricewarning_rows", owners=["user_id", "retailer_id"]
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("closed_at", None)),
                        fields=("contract", "cause"),
                        name="one_open_warning",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ContractMonth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("cap", models.BooleanField(verbose_name="price cap")),
                (
                    "baselines",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                (
                    "green_volume",
                    apps.core.fields.EnergyField(default=0, verbose_name="green power a month"),
                ),
                ("month", apps.core.fields.MonthField(db_index=True, verbose_name="month")),
                ("deviation_waived", models.BooleanField(default=False)),
                ("fee_line", models.JSONField(null=True)),
                ("energy", apps.core.fields.EnergyField(null=True, verbose_name="settled energy")),
                ("payable", apps.core.fields.MoneyField(null=True, verbose_name="payable")),
                ("green_charge", apps.core.fields.MoneyField(null=True)),
                ("cap_price", apps.core.fields.PriceField(null=True)),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.account",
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
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="months",
                        to="retail.retailcontract",
                    ),
                ),
            ],
            options={
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="retail_contractmonth_rows", owners=["user_id", "retailer_id"]
                    ),
                    models.UniqueConstraint(
                        fields=("account", "month"), name="one_contract_per_account_month"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Complaint",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("text", models.TextField(verbose_name="complaint")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Awaiting the company's answer"),
                            ("answered", "Answered"),
                            ("overdue", "Overdue: with the centre"),
                            ("escalated", "With the centre"),
                            ("resolved", "Closed"),
                        ],
                        default="open",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("made_at", models.DateTimeField(verbose_name="made")),
                ("due_at", models.DateTimeField(verbose_name="answer due")),
                ("answer", models.TextField(blank=True, verbose_name="the company's answer")),
                ("answered_at", models.DateTimeField(null=True, verbose_name="answered")),
                ("ruling", models.TextField(blank=True, verbose_name="the centre's ruling")),
                (
                    "outcome",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("explained", "Explained"),
                            ("switch", "Free to switch"),
                            ("dismissed", "Not upheld"),
                        ],
                        max_length=10,
                        verbose_name="outcome",
                    ),
                ),
                ("closed_at", models.DateTimeField(null=True, verbose_name="closed")),
                (
                    "evidence",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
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
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="complaints",
                        to="retail.retailcontract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "complaint",
                "verbose_name_plural": "complaints",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="retail_complaint_rows", owners=["user_id", "retailer_id"]
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ChangeRequest",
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
                            ("termination", "Termination"),
                            ("switch", "Switch"),
                            ("renewal", "Renewal"),
                            ("waiver", "Deviation waiver"),
                        ],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                (
                    "way",
                    models.CharField(
                        choices=[
                            ("at_will", "At the user's will"),
                            ("by_agreement", "By agreement"),
                            ("fee", "For a fee"),
                        ],
                        default="by_agreement",
                        max_length=12,
                    ),
                ),
                ("month", apps.core.fields.MonthField(null=True, verbose_name="month")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                ("answer", models.TextField(blank=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Awaiting an answer"),
                            ("accepted", "Agreed"),
                            ("done", "Carried out"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="pending",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("asked_at", models.DateTimeField()),
                ("due_at", models.DateTimeField()),
                (
                    "asked_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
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
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requests",
                        to="retail.retailcontract",
                    ),
                ),
            ],
            options={
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="retail_changerequest_rows", owners=["user_id", "retailer_id"]
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["pending", "accepted"])),
                        fields=("contract", "kind", "month"),
                        name="one_open_request_of_a_kind",
                        nulls_distinct=False,
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Seal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("signatory_name", models.CharField(max_length=100)),
                (
                    "proof",
                    models.CharField(
                        choices=[
                            ("sms", "One-time code by SMS"),
                            ("outbox", "One-time code through the centre's outbox"),
                            ("authenticator", "Authenticator code"),
                        ],
                        max_length=20,
                    ),
                ),
                ("face_checked", models.BooleanField()),
                ("at", models.DateTimeField()),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="seals",
                        to="retail.retailcontract",
                    ),
                ),
                (
                    "party",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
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
                    "signatory",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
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
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="retail_seal_rows", owners=["user_id", "retailer_id"]
                    ),
                    apps.core.constraints.Immutable(name="retail_seal_immutable"),
                    models.UniqueConstraint(
                        fields=("contract", "party"), name="one_seal_per_party"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="AcknowledgementText",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("text", models.TextField(blank=True, verbose_name="text")),
                ("set_at", models.DateTimeField(verbose_name="time")),
                (
                    "set_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="set by",
                    ),
                ),
            ],
            options={
                "verbose_name": "acknowledgement text",
                "verbose_name_plural": "acknowledgement text",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="retail_acknowledgementtext_rows", readable="true"
                    ),
                    apps.core.constraints.Immutable(name="retail_acknowledgementtext_immutable"),
                ],
            },
        ),
    ]
