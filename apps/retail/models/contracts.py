from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.access.services.intent import Proof
from apps.core import clock
from apps.core.constraints import ONCE_OPEN, Immutable, RowSecurity
from apps.core.explanations import Line
from apps.core.fields import EnergyField, MoneyField, MonthField, PhraseField, PriceField
from apps.core.models import Organisation, Person, TakenOver
from apps.core.months import months_between
from apps.documents.models import Attachment, SignedDocument
from apps.participants.models import Account, Binding
from apps.retail.models.packages import Package
from apps.retail.models.parties import BetweenParties, both_parties
from apps.retail.rules.terms import Declaration


class Declared(models.Model):
    """What the user chooses beside the package."""

    cap = models.BooleanField(_("price cap"))
    baselines = ArrayField(models.BigIntegerField(), default=list)
    green_volume = EnergyField(_("green power a month"), default=0)

    class Meta:
        abstract = True

    @property
    def declaration(self) -> Declaration:
        return Declaration(self.cap, tuple(self.baselines), self.green_volume)


class RetailContract(BetweenParties, Declared, TakenOver):
    """Its terms never change: choosing again makes a new one. The last seal also files it."""

    class Status(models.TextChoices):
        CHOSEN = "chosen", _("Not yet sealed")
        FILED = "filed", _("Sealed and filed")
        ABANDONED = "abandoned", _("Not concluded")

    class Stage(models.TextChoices):
        COOLING_OFF = "cooling_off", _("Cooling off")
        FORM_NEEDED = "form_needed", _("Awaiting the acknowledgement")
        SEALING = "sealing", _("Ready to seal")
        NOT_STARTED = "not_started", _("Filed, not yet started")
        IN_FORCE = "in_force", _("In force")
        ENDED = "ended", _("Ended")
        ABANDONED = "abandoned", _("Not concluded")

    number = models.CharField(_("contract number"), max_length=40, blank=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    account_number = models.CharField(_("account"), max_length=32)
    package = models.ForeignKey(
        Package, models.PROTECT, related_name="contracts", verbose_name=_("package")
    )
    start = MonthField(_("first month"))
    end = MonthField(_("ends before"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.CHOSEN)
    chosen_at = models.DateTimeField(_("chosen"))
    cooling_ends_at = models.DateTimeField(_("cooling-off ends"), null=True)
    acknowledgement = models.ForeignKey(Attachment, models.PROTECT, null=True, related_name="+")
    acknowledged_at = models.DateTimeField(_("acknowledgement uploaded"), null=True)
    filed_at = models.DateTimeField(_("filed"), null=True)
    particulars = models.JSONField(default=dict)
    """The parties' names and codes on the day of filing, for the PDF."""
    ratio_volume = EnergyField(null=True)
    """What it counts for in the company's ratio; none for a large user (SD-RETAIL 10)."""
    binding = models.OneToOneField(Binding, models.PROTECT, null=True, related_name="+")
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    document = models.OneToOneField(SignedDocument, models.PROTECT, null=True, related_name="+")
    runs_until = MonthField(_("now ends before"))
    """`end`, unless it was cut short."""
    ending = PhraseField(_("how it ended"), null=True)

    class Meta:
        verbose_name = _("retail contract")
        verbose_name_plural = _("retail contracts")
        constraints = [
            both_parties(),
            Immutable(
                when=f"OLD.status <> 'chosen' AND {ONCE_OPEN}",
                changeable=["document_id", "runs_until", "ending"],
            ),
            models.UniqueConstraint(
                fields=["account"], condition=Q(status="chosen"), name="one_open_choice_per_account"
            ),
            models.UniqueConstraint(
                fields=["number"], condition=~Q(number=""), name="one_retail_contract_per_number"
            ),
            models.CheckConstraint(
                condition=~Q(status="filed")
                | Q(cooling_ends_at=None)
                | Q(acknowledgement__isnull=False, acknowledged_at__gte=F("cooling_ends_at")),
                name="filed_only_after_cooling_off_and_form",
            ),
            models.CheckConstraint(
                condition=Q(start__lt=F("end"), runs_until__range=(F("start"), F("end"))),
                name="retail_term_is_in_order",
            ),
        ]

    def __str__(self) -> str:
        return self.number or f"{self.account_number} · {self.package}"

    def get_absolute_url(self) -> str:
        return reverse("retail:contract", args=[self.pk])

    @property
    def stage(self) -> "RetailContract.Stage":
        """Judged from the clock, so that no job has to run for it to change."""
        if self.status == self.Status.ABANDONED:
            return self.Stage.ABANDONED
        if self.status == self.Status.FILED:
            if max(self.start, clock.this_month()) >= self.runs_until:
                return self.Stage.ENDED
            return self.Stage.IN_FORCE if self.start <= clock.today() else self.Stage.NOT_STARTED
        if self.cooling_ends_at is None or self.acknowledgement_id:
            return self.Stage.SEALING
        return (
            self.Stage.COOLING_OFF if clock.now() < self.cooling_ends_at else self.Stage.FORM_NEEDED
        )

    def get_stage_display(self) -> str:
        return str(self.stage.label)

    @property
    def stage_tone(self) -> str:
        return (
            "wait" if self.status == self.Status.CHOSEN else "good" if self.is_running else "plain"
        )

    @property
    def length(self) -> int:
        return len(months_between(self.start, self.end))

    @property
    def is_running(self) -> bool:
        return self.stage in (self.Stage.NOT_STARTED, self.Stage.IN_FORCE)


class Seal(BetweenParties):
    """One party's seal, with the proofs of intent that were really given (SD-RETAIL 5, 6)."""

    contract = models.ForeignKey(RetailContract, models.PROTECT, related_name="seals")
    party = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    signatory = models.ForeignKey(Person, models.PROTECT, related_name="+")
    signatory_name = models.CharField(max_length=100)
    proof = models.CharField(max_length=20, choices=Proof)
    face_checked = models.BooleanField()
    at = models.DateTimeField()

    class Meta:
        constraints = [
            both_parties(),
            Immutable(),
            models.UniqueConstraint(fields=["contract", "party"], name="one_seal_per_party"),
        ]

    def __str__(self) -> str:
        return f"{self.party} · {self.contract}"


class ContractMonth(BetweenParties, Declared):
    """A month that a filed contract covers. Settlement reads these, and notes what it billed."""

    contract = models.ForeignKey(RetailContract, models.PROTECT, related_name="months")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)
    month = MonthField(_("month"), db_index=True)
    deviation_waived = models.BooleanField(default=False)
    fee_line = models.JSONField(null=True)
    """A termination fee, with its arithmetic. It is billed with the contract's last month."""
    energy = EnergyField(_("settled energy"), null=True)
    payable = MoneyField(_("payable"), null=True)
    green_charge = MoneyField(null=True)
    cap_price = PriceField(null=True)

    class Meta:
        constraints = [
            both_parties(),
            models.UniqueConstraint(
                fields=["account", "month"], name="one_contract_per_account_month"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.contract} {self.month:%Y-%m}"

    @property
    def fee(self) -> Line | None:
        return Line.from_json(self.fee_line) if self.fee_line else None


class AcknowledgementText(models.Model):
    """The declarations on the acknowledgement form, where staff have replaced ours. Latest wins."""

    text = models.TextField(_("text"), blank=True)
    set_by = models.ForeignKey(Person, models.PROTECT, related_name="+", verbose_name=_("set by"))
    set_at = models.DateTimeField(_("time"))

    class Meta:
        verbose_name = _("acknowledgement text")
        verbose_name_plural = _("acknowledgement text")
        constraints = [RowSecurity(readable="true"), Immutable()]

    def __str__(self) -> str:
        return clock.moment_text(self.set_at)
