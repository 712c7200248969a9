import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models

import apps.core.constraints
import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0002_initial"),
        ("documents", "0001_initial"),
        ("participants", "0001_initial"),
        ("retail", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="MarketDispute",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="number")),
                (
                    "category",
                    models.CharField(
                        choices=[
                            ("registration", "Registration or deregistration"),
                            ("rights", "Rights and duties under the rules"),
                            ("trading", "Trading, metering, assessment or settlement"),
                            ("other", "Other"),
                        ],
                        max_length=15,
                        verbose_name="category",
                    ),
                ),
                ("subject", models.CharField(max_length=120, verbose_name="subject")),
                ("raised_at", models.DateTimeField(verbose_name="submitted")),
                ("due_at", models.DateTimeField(verbose_name="deadline")),
                (
                    "status",
                    models.CharField(
                        choices=[("open", "In progress"), ("resolved", "Concluded")],
                        default="open",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                (
                    "outcome",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("agreed", "Settled between the parties"),
                            ("mediated", "Settled by mediation"),
                            ("upheld", "Upheld"),
                            ("dismissed", "Dismissed"),
                            ("arbitration", "Taken to arbitration"),
                            ("court", "Taken to court"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        max_length=12,
                        verbose_name="outcome",
                    ),
                ),
                ("closed_at", models.DateTimeField(null=True, verbose_name="ended")),
                (
                    "claimant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="raised by",
                    ),
                ),
                (
                    "respondent",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="other party",
                    ),
                ),
            ],
            options={
                "verbose_name": "dispute between members",
                "verbose_name_plural": "disputes between members",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="lifecycle_marketdispute_rows",
                        readable="dianshi_tenant() IN (claimant_id, respondent_id)",
                    ),
                    apps.core.constraints.Immutable(
                        name="lifecycle_marketdispute_immutable", when="OLD.status = 'resolved'"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="MarketDisputeMessage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("text", models.TextField()),
                ("at", models.DateTimeField()),
                (
                    "attachment",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                    ),
                ),
                (
                    "author",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "dispute",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="messages",
                        to="lifecycle.marketdispute",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="lifecycle_marketdisputemessage_rows",
                        readable="EXISTS (SELECT FROM lifecycle_marketdispute d WHERE d.id = dispute_id)",
                    ),
                    apps.core.constraints.Immutable(
                        name="lifecycle_marketdisputemessage_immutable"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="AgencyAgreement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("account_number", models.CharField(max_length=32, verbose_name="account")),
                (
                    "holder",
                    models.CharField(max_length=200, verbose_name="name on the supply contract"),
                ),
                ("start", apps.core.fields.MonthField(verbose_name="first month")),
                ("end", apps.core.fields.MonthField(verbose_name="ends before")),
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
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Under review"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("disowned", "Denied by the user"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="pending",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("note", models.TextField(blank=True, verbose_name="reviewer's note")),
                ("submitted_at", models.DateTimeField(verbose_name="submitted")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.account",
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
                    "contract",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="retail.retailcontract",
                    ),
                ),
                (
                    "package",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="retail.package",
                        verbose_name="package",
                    ),
                ),
                (
                    "paper",
                    models.ForeignKey(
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
            ],
            options={
                "verbose_name": "paper agency agreement",
                "verbose_name_plural": "paper agency agreements",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="lifecycle_agencyagreement_rows",
                        readable="dianshi_tenant() IN (user_id, retailer_id)",
                    ),
                    apps.core.constraints.Immutable(
                        name="lifecycle_agencyagreement_immutable", when="OLD.status <> 'pending'"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("start__lt", models.F("end"))),
                        name="agreement_has_months",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("registration", "Change of registration"),
                            ("market", "Move between wholesale and retail"),
                            ("account", "Change of account details"),
                            ("unit", "Change of unit details"),
                            ("merger", "Account merger"),
                            ("split", "Account split"),
                            ("transfer", "Account transfer"),
                            ("closure", "Account closure"),
                        ],
                        max_length=15,
                        verbose_name="type",
                    ),
                ),
                ("subject", models.CharField(max_length=200, verbose_name="subject")),
                ("before", models.JSONField(default=dict)),
                ("after", models.JSONField(default=dict)),
                ("id_number", apps.core.fields.EncryptedTextField(blank=True)),
                ("day", models.DateField(null=True, verbose_name="takes effect on")),
                ("is_major", models.BooleanField(default=False, verbose_name="major change")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("awaiting", "Awaiting the new holder"),
                            ("pending", "Under review"),
                            ("on_notice", "On public notice"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="pending",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("note", apps.core.fields.PhraseField(null=True, verbose_name="reviewer's note")),
                ("submitted_at", models.DateTimeField(verbose_name="submitted")),
                (
                    "account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.account",
                    ),
                ),
                (
                    "notice",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.publicnotice",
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
                    "paper",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                    ),
                ),
                (
                    "recipient",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="new holder",
                    ),
                ),
                (
                    "unit",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.tradingunit",
                    ),
                ),
            ],
            options={
                "verbose_name": "change of registered details",
                "verbose_name_plural": "changes of registered details",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="lifecycle_change_rows",
                        readable="dianshi_tenant() IN (organisation_id, recipient_id)",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Exit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "ground",
                    models.CharField(
                        choices=[
                            (
                                "bankruptcy",
                                "Declared bankrupt, and no longer generating or consuming",
                            ),
                            ("policy", "A major change of policy or market rules"),
                            (
                                "grid",
                                "A change to the grid means the conditions of entry cannot be met",
                            ),
                            ("retailer", "A retail company's own decision"),
                            ("unjustified", "Exit without good cause"),
                            ("forced", "Forced exit"),
                        ],
                        max_length=12,
                        verbose_name="ground",
                    ),
                ),
                ("reason", models.TextField(verbose_name="reason")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Under review"),
                            ("on_notice", "On public notice"),
                            ("confirmed", "Confirmed"),
                            ("left", "Left the market"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="pending",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("note", models.TextField(blank=True, verbose_name="reviewer's note")),
                ("submitted_at", models.DateTimeField(verbose_name="submitted")),
                (
                    "month",
                    apps.core.fields.MonthField(
                        null=True, verbose_name="first month outside the market"
                    ),
                ),
                (
                    "account_ids",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                (
                    "notice",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.publicnotice",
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
                    "paper",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                    ),
                ),
            ],
            options={
                "verbose_name": "market exit",
                "verbose_name_plural": "market exits",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="lifecycle_exit_rows", readable="organisation_id = dianshi_tenant()"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(
                            ("status__in", ["rejected", "withdrawn"]), _negated=True
                        ),
                        fields=("organisation",),
                        name="one_exit_at_a_time",
                    ),
                ],
            },
        ),
    ]
