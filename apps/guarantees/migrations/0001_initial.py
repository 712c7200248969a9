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
            name="Call",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="number")),
                ("amount", apps.core.fields.MoneyField(verbose_name="amount")),
                ("cause", apps.core.fields.PhraseField(verbose_name="cause")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("made", "Called"),
                            ("objected", "Objected to"),
                            ("stands", "Objection dismissed"),
                            ("refund_due", "Refund due"),
                            ("refunded", "Refunded"),
                            ("reversed", "Reversed"),
                        ],
                        default="made",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("made_at", models.DateTimeField(verbose_name="called")),
                ("object_by", models.DateTimeField(verbose_name="object by")),
                ("objection", models.TextField(blank=True, verbose_name="objection")),
                ("finding", models.TextField(blank=True, verbose_name="the centre's finding")),
                (
                    "wrongly_called",
                    apps.core.fields.MoneyField(default=0, verbose_name="wrongly called"),
                ),
                ("refund_by", models.DateTimeField(null=True, verbose_name="refund by")),
                (
                    "given_back",
                    apps.core.fields.MoneyField(default=0, verbose_name="refunded or reversed"),
                ),
                (
                    "caller",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="called by",
                    ),
                ),
                (
                    "evidence",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                        verbose_name="evidence",
                    ),
                ),
                (
                    "notice",
                    models.OneToOneField(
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
                        verbose_name="retail company",
                    ),
                ),
            ],
            options={
                "verbose_name": "guarantee call",
                "verbose_name_plural": "guarantee calls",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="guarantees_call_rows", owners=["organisation_id", "caller_id"]
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("amount__gt", 0),
                            ("given_back__range", (0, models.F("amount"))),
                            ("wrongly_called__range", (0, models.F("amount"))),
                        ),
                        name="refund_within_call",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Guarantee",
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
                (
                    "instrument",
                    models.CharField(
                        choices=[
                            ("bank", "Bank letter"),
                            ("insurance", "Insurance policy"),
                            ("group", "Letter from a group finance company"),
                        ],
                        max_length=10,
                        verbose_name="instrument",
                    ),
                ),
                ("issuer", models.CharField(max_length=200, verbose_name="issued by")),
                ("reference", models.CharField(max_length=60, verbose_name="issuer's number")),
                ("amount", apps.core.fields.MoneyField(verbose_name="face amount")),
                ("start", models.DateField(verbose_name="valid from")),
                ("end", models.DateField(verbose_name="ends before")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Under review"),
                            ("accepted", "Held by the centre"),
                            ("rejected", "Not accepted"),
                            ("withdrawn", "Withdrawn"),
                            ("expired", "Expired"),
                            ("released", "Returned to the company"),
                            ("reversed", "Reversed"),
                        ],
                        default="pending",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("lodged_at", models.DateTimeField(verbose_name="lodged")),
                ("accepted_at", models.DateTimeField(null=True, verbose_name="accepted")),
                ("review_note", models.TextField(blank=True, verbose_name="reviewer's note")),
                (
                    "group_proof",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                        verbose_name="proof of group membership",
                    ),
                ),
                (
                    "letter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                        verbose_name="letter or policy",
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
                    "receipt",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.signeddocument",
                    ),
                ),
                (
                    "undertaking",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                        verbose_name="signed undertaking",
                    ),
                ),
            ],
            options={
                "verbose_name": "guarantee",
                "verbose_name_plural": "guarantees",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="guarantees_guarantee_rows", owners=["organisation_id"]
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["status", "accepted_at", "review_note", "receipt_id"],
                        name="guarantees_guarantee_immutable",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0), ("end__gt", models.F("start"))),
                        name="guarantee_has_amount_and_term",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status", "accepted")),
                        fields=("issuer", "reference"),
                        name="one_letter_counts_once",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "event",
                    models.CharField(
                        choices=[
                            ("acceptance", "Acceptance"),
                            ("call", "Guarantee call"),
                            ("refund", "Refund of a call"),
                            ("expiry", "Expiry"),
                            ("return", "Return of a guarantee"),
                            ("reversal", "Reversal"),
                        ],
                        max_length=10,
                        verbose_name="event",
                    ),
                ),
                (
                    "debit",
                    models.CharField(
                        choices=[
                            ("issuer", "Issuer"),
                            ("cover", "Cover"),
                            ("called", "Paid on calls"),
                            ("expired", "Expired"),
                            ("released", "Returned to the company"),
                        ],
                        max_length=10,
                        verbose_name="debit",
                    ),
                ),
                (
                    "credit",
                    models.CharField(
                        choices=[
                            ("issuer", "Issuer"),
                            ("cover", "Cover"),
                            ("called", "Paid on calls"),
                            ("expired", "Expired"),
                            ("released", "Returned to the company"),
                        ],
                        max_length=10,
                        verbose_name="credit",
                    ),
                ),
                ("amount", apps.core.fields.MoneyField(verbose_name="amount")),
                ("memo", apps.core.fields.PhraseField(verbose_name="particulars")),
                ("posted_at", models.DateTimeField(verbose_name="posted")),
                (
                    "call",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="guarantees.call",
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
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="guarantees.entry",
                        verbose_name="reverses",
                    ),
                ),
                (
                    "guarantee",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="guarantees.guarantee",
                        verbose_name="guarantee",
                    ),
                ),
            ],
            options={
                "verbose_name": "ledger entry",
                "verbose_name_plural": "ledger entries",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="guarantees_entry_rows", readable="organisation_id = dianshi_tenant()"
                    ),
                    apps.core.constraints.Immutable(name="guarantees_entry_immutable"),
                    apps.core.constraints.Trigger(
                        body="\nDECLARE\n    letter guarantees_guarantee;\n    remaining numeric;\nBEGIN\n    SELECT * INTO STRICT letter FROM guarantees_guarantee\n    WHERE id = NEW.guarantee_id AND organisation_id = NEW.organisation_id FOR NO KEY UPDATE;\n    SELECT coalesce(sum(CASE NEW.credit WHEN debit THEN amount WHEN credit THEN -amount END), 0)\n        + CASE NEW.credit WHEN 'issuer' THEN letter.amount ELSE 0 END\n    INTO remaining FROM guarantees_entry WHERE guarantee_id = NEW.guarantee_id;\n    IF NEW.amount > remaining THEN\n        RAISE check_violation USING MESSAGE = 'the entry would overdraw the account ' || NEW.credit;\n    END IF;\n    IF NEW.reverses_id IS NOT NULL AND NOT EXISTS (\n        SELECT FROM guarantees_entry WHERE (id, guarantee_id, debit, credit, amount)\n            = (NEW.reverses_id, NEW.guarantee_id, NEW.credit, NEW.debit, NEW.amount)\n    ) THEN\n        RAISE check_violation USING MESSAGE = 'a reversal has to mirror its entry';\n    END IF;\n    RETURN NEW;\nEND\n",
                        name="guarantees_entry_within_balance",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("amount__gt", 0),
                            ("credit__in", ["issuer", "cover", "called", "expired", "released"]),
                            ("debit__in", ["issuer", "cover", "called", "expired", "released"]),
                            models.Q(("debit", models.F("credit")), _negated=True),
                        ),
                        name="entry_has_two_sides",
                    ),
                ],
            },
        ),
        migrations.AddField(
            model_name="call",
            name="guarantee",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="calls",
                to="guarantees.guarantee",
                verbose_name="guarantee",
            ),
        ),
        migrations.CreateModel(
            name="Loan",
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
                            ("requested", "Asked for"),
                            ("lent", "With the grid company"),
                            ("back", "Back at the centre"),
                            ("rejected", "Not accepted"),
                            ("lapsed", "Lapsed"),
                        ],
                        default="requested",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("requested_at", models.DateTimeField(verbose_name="asked for")),
                ("call_by", models.DateTimeField(verbose_name="call by")),
                ("lent_at", models.DateTimeField(null=True, verbose_name="handed over")),
                (
                    "collected_by",
                    models.CharField(blank=True, max_length=100, verbose_name="collected by"),
                ),
                ("due_back_at", models.DateTimeField(null=True, verbose_name="due back")),
                ("back_at", models.DateTimeField(null=True, verbose_name="came back")),
                ("review_note", models.TextField(blank=True, verbose_name="reviewer's note")),
                (
                    "borrower",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                        verbose_name="borrower",
                    ),
                ),
                (
                    "guarantee",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="loans",
                        to="guarantees.guarantee",
                        verbose_name="guarantee",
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
            ],
            options={
                "verbose_name": "loan of an original",
                "verbose_name_plural": "loans of originals",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="guarantees_loan_rows",
                        owners=["borrower_id"],
                        readable="organisation_id = dianshi_tenant()",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["requested", "lent"])),
                        fields=("guarantee",),
                        name="one_original_to_lend",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Requirement",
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
                ("amount", apps.core.fields.MoneyField(verbose_name="requirement")),
                ("cover", apps.core.fields.MoneyField(verbose_name="cover")),
                ("valid_through", models.DateField(verbose_name="cover must stay valid until")),
                ("working", models.JSONField()),
                ("computed_at", models.DateTimeField(verbose_name="worked out")),
                ("is_current", models.BooleanField(default=True)),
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
                "verbose_name": "requirement",
                "verbose_name_plural": "requirements",
                "indexes": [
                    models.Index(
                        fields=["organisation", "purpose", "computed_at"],
                        name="guarantees__organis_49501d_idx",
                    )
                ],
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="guarantees_requirement_rows",
                        readable="organisation_id = dianshi_tenant()",
                    ),
                    apps.core.constraints.Immutable(
                        changeable=["is_current"], name="guarantees_requirement_immutable"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("is_current", True)),
                        fields=("organisation", "purpose"),
                        name="one_current_requirement",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gte", 0)), name="requirement_is_not_negative"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ReturnRequest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Under review"),
                            ("done", "Returned to the company"),
                            ("rejected", "Not accepted"),
                            ("withdrawn", "Withdrawn"),
                            ("reversed", "Reversed"),
                        ],
                        default="pending",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("applied_at", models.DateTimeField(verbose_name="applied")),
                ("check_by", models.DateTimeField(verbose_name="check by")),
                ("review_note", models.TextField(blank=True, verbose_name="reviewer's note")),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                        verbose_name="sealed application",
                    ),
                ),
                (
                    "authority",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                        verbose_name="collector's authority and ID",
                    ),
                ),
                (
                    "clearance",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.attachment",
                        verbose_name="proof that fees are settled",
                    ),
                ),
                (
                    "guarantee",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="returns",
                        to="guarantees.guarantee",
                        verbose_name="guarantee",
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
            ],
            options={
                "verbose_name": "application for a return",
                "verbose_name_plural": "applications for returns",
                "constraints": [
                    apps.core.constraints.RowSecurity(
                        name="guarantees_returnrequest_rows", owners=["organisation_id"]
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("status", "pending")),
                        fields=("guarantee",),
                        name="one_return_at_a_time",
                    ),
                ],
            },
        ),
    ]
