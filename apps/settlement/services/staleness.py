"""Inputs that change after a run has frozen them."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.sweep import for_each
from apps.core.units import Fen
from apps.notices.services import notify_staff
from apps.rulebook.queries import rulebook_for
from apps.settlement import parameters
from apps.settlement.drafting import recheck as rechecking
from apps.settlement.models import Objection, Recheck, Run
from apps.settlement.services.runs import console_url

IN_FULL_EVERY = timedelta(days=7)
"""For a change that the stamp does not show, such as a new program."""


@dataclass(frozen=True)
class Staleness:
    run: Run
    recheck: Recheck

    @classmethod
    def of(cls, run: Run) -> "Staleness":
        return cls(run, rechecking.current(run))

    @property
    def changes(self) -> list[dict[str, Any]]:
        return [
            each | {"causes": list(map(Phrase.from_json, each["causes"]))}
            for each in self.recheck.changes
        ]

    @property
    def upheld(self) -> QuerySet[Objection]:
        """Against a run under way, which still has the figures that were objected to."""
        rows = Objection.objects.filter(statement__run=self.run, status=Objection.Status.UPHELD)
        rows = rows.select_related("statement__organisation", "statement__account").order_by("pk")
        return rows.none() if self.run.status in Run.ENDED else rows

    @property
    def is_stale(self) -> bool:
        return bool(self.recheck.count) or self.upheld.exists()

    def require_reason(self, reason: str) -> None:
        if self.is_stale and not reason.strip():
            text = Phrase(
                "This run is stale (statements that would differ: %(count)s; objections upheld:"
                " %(upheld)s). Discard it and draft again, or give a reason to go ahead.",
                count=self.recheck.count,
                upheld=self.upheld.count(),
            )
            raise Refusal(text, code="stale", field="reason")

    def record(self, actor: Actor, reason: str) -> None:
        text = Phrase(
            "Went ahead with the stale run %(run)s (statements that would differ: %(count)s):"
            " %(reason)s",
            run=self.run.label,
            count=self.recheck.count,
            reason=reason.strip(),
        )
        audit.record(actor, text, self.run)


def correctable_months() -> QuerySet[Run]:
    """The last final run of each month that a correction can still reach."""
    reach = rulebook_for(clock.today())[parameters.CORRECTION_MONTHS]
    final = Run.objects.filter(status=Run.Status.FINAL)
    later = final.filter(month=OuterRef("month"), sequence__gt=OuterRef("sequence"))
    return final.filter(~Exists(later), month__gte=add_months(clock.this_month(), -reach))


def stale_months() -> QuerySet[Run]:
    return correctable_months().filter(recheck__count__gt=0).order_by("month")


def losses_to_correct(company_id: int) -> Fen:
    """What corrections of the stale months would take from a retail company. No gain is set off."""
    found = stale_months().values_list("recheck__differences", flat=True)
    return sum(max(0, -each.get(str(company_id), 0)) for each in found)


def recheck_final_months() -> None:
    for_each(correctable_months().order_by("-month"), _watch)


def _watch(run: Run) -> None:
    last = Recheck.objects.filter(run=run).first()
    is_due = last is None or clock.now() - last.checked_at >= IN_FULL_EVERY
    found = rechecking.recheck(run) if is_due else rechecking.current(run)
    if found.count:
        text = Phrase(
            "The inputs of %(month)s have changed since it became final. It needs a correction.",
            month=month_text(run.month),
        )
        notify_staff(StaffRole.SETTLEMENT, text, console_url(run), key=f"stale:{run.pk}")
