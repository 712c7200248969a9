from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from apps.core.constraints import ONCE_OPEN, Immutable, RowSecurity, Trigger
from apps.core.fields import MoneyField, PhraseField
from apps.core.models import Organisation
from apps.guarantees.models.guarantees import OWN_TO_READ, Guarantee


class LedgerAccount(models.TextChoices):
    """Each guarantee has these accounts. `ISSUER` holds minus the sum of the others."""

    ISSUER = "issuer", _("Issuer")
    COVER = "cover", _("Cover")
    CALLED = "called", _("Paid on calls")
    EXPIRED = "expired", _("Expired")
    RELEASED = "released", _("Returned to the company")


# The row lock queues a guarantee's entries, so that the sum sees every earlier one.
_WITHIN_THE_BALANCE = """
DECLARE
    letter guarantees_guarantee;
    remaining numeric;
BEGIN
    SELECT * INTO STRICT letter FROM guarantees_guarantee
    WHERE id = NEW.guarantee_id AND organisation_id = NEW.organisation_id FOR NO KEY UPDATE;
    SELECT coalesce(sum(CASE NEW.credit WHEN debit THEN amount WHEN credit THEN -amount END), 0)
        + CASE NEW.credit WHEN 'issuer' THEN letter.amount ELSE 0 END
    INTO remaining FROM guarantees_entry WHERE guarantee_id = NEW.guarantee_id;
    IF NEW.amount > remaining THEN
        RAISE check_violation USING MESSAGE = 'the entry would overdraw the account ' || NEW.credit;
    END IF;
    IF NEW.reverses_id IS NOT NULL AND NOT EXISTS (
        SELECT FROM guarantees_entry WHERE (id, guarantee_id, debit, credit, amount)
            = (NEW.reverses_id, NEW.guarantee_id, NEW.credit, NEW.debit, NEW.amount)
    ) THEN
        RAISE check_violation USING MESSAGE = 'a reversal has to mirror its entry';
    END IF;
    RETURN NEW;
END
"""


class Entry(models.Model):
    """One amount, out of the `credit` account and into the `debit` account.

    Both sides are one row, so half an entry cannot be written.
    """

    class Event(models.TextChoices):
        ACCEPTANCE = "acceptance", _("Acceptance")
        CALL = "call", _("Guarantee call")
        REFUND = "refund", _("Refund of a call")
        EXPIRY = "expiry", _("Expiry")
        RETURN = "return", _("Return of a guarantee")
        REVERSAL = "reversal", _("Reversal")

    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name=_("retail company")
    )
    guarantee = models.ForeignKey(
        Guarantee, models.PROTECT, related_name="entries", verbose_name=_("guarantee")
    )
    event = models.CharField(_("event"), max_length=10, choices=Event)
    debit = models.CharField(_("debit"), max_length=10, choices=LedgerAccount)
    credit = models.CharField(_("credit"), max_length=10, choices=LedgerAccount)
    amount = MoneyField(_("amount"))
    memo = PhraseField(_("particulars"))
    call = models.ForeignKey("guarantees.Call", models.PROTECT, null=True, related_name="entries")
    reverses = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="reversal", verbose_name=_("reverses")
    )
    posted_at = models.DateTimeField(_("posted"))

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger entries")
        constraints = [
            RowSecurity(readable=OWN_TO_READ),
            Immutable(when=ONCE_OPEN),
            Trigger(name="guarantees_entry_within_balance", body=_WITHIN_THE_BALANCE),
            models.CheckConstraint(
                condition=Q(amount__gt=0)
                & Q(debit__in=LedgerAccount.values, credit__in=LedgerAccount.values)
                & ~Q(debit=F("credit")),
                name="entry_has_two_sides",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.guarantee} · {self.get_event_display()}"

    @property
    def change(self) -> int:
        """What the entry adds to the cover."""
        cover = LedgerAccount.COVER
        return self.amount * ((self.debit == cover) - (self.credit == cover))
