"""The centre's review of a closed round, and the security check (SD-NONSPOT 108-112)."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.urls import reverse

from apps.auctions.services import running
from apps.contracts.services import checking
from apps.core import clock
from apps.core.actors import Actor
from apps.core.models import Kind, Role, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, Kwh
from apps.monthly import parameters
from apps.monthly.models import Round
from apps.monthly.provisional import UnitVolume, agreed_filings, provisional, volumes_by_unit
from apps.monthly.rules import cuts
from apps.monthly.services import gate
from apps.notices.services import notify_staff
from apps.rulebook.queries import rulebook_for, working_days_from_today


@dataclass(frozen=True)
class Constraint:
    codes: Sequence[str]
    """The generating units that it binds. None of them stands for the whole round."""
    volume: Kwh
    """What has to go."""


def send_for_check(actor: Actor, round_: Round) -> None:
    """Filings that are unconfirmed or over their limits drop out. An empty check is skipped."""
    actor.require_staff(StaffRole.TRADING)
    with gate.round_locked(round_, Round.Phase.CLOSED):
        if round_.session:
            running.advance(round_.session)
        for filing in agreed_filings(round_):
            checking.review(actor, filing)
        for filing in checking.overdue().filter(batch=round_.code):
            checking.lapse_if_overdue(filing)
        round_.status = Round.Status.CHECKED
        if round_.needs_check and volumes_by_unit(provisional(round_)):
            days = parameters.LONG_CHECK_DAYS if round_.is_long else parameters.CHECK_DAYS
            round_.check_by = working_days_from_today(rulebook_for(round_.start)[days])
            round_.status = Round.Status.CHECKING
            text = Phrase(
                "%(code)s awaits your security check, by %(time)s.",
                code=round_.code,
                time=clock.moment_text(round_.check_by),
            )
            gate.tell(round_, text, (Kind.DISPATCH,))
        round_.save()
        gate.record(actor, Phrase("Reviewed the round %(code)s", code=round_.code), round_)


def volumes_to_check(actor: Actor, round_: Round) -> list[UnitVolume]:
    actor.require(Kind.DISPATCH, role=Role.VIEWER)
    with actor.reach(Kind.DISPATCH):
        return volumes_by_unit(provisional(round_)) if round_.phase is Round.Phase.CHECKING else []


def return_check(
    actor: Actor, round_: Round, constraints: Sequence[Constraint] = (), note: str = ""
) -> None:
    """No constraint is a pass. A cut needs a written explanation, which is published (111)."""
    actor.require(Kind.DISPATCH)
    if constraints and not note.strip():
        reason = Phrase("A cut needs a written explanation.")
        raise Refusal(reason, code="reason_needed", article="SD-NONSPOT 111", field="note")
    with gate.round_locked(round_, Round.Phase.CHECKING):
        listed = provisional(round_)
        ids = {unit.code: unit.pk for unit, _, _ in volumes_by_unit(listed)}
        trades, stored = [each.trade for each in listed], []
        for constraint in constraints:
            if unknown := [code for code in constraint.codes if code not in ids]:
                reason = Phrase("%(unit)s has no trade in this round.", unit=unknown[0][:40])
                raise Refusal(reason, code="unknown_unit")
            cut = cuts.Cut([ids[code] for code in constraint.codes], constraint.volume)
            most = sum(trade.volume for trade in trades if cut.reaches(trade))
            if not 0 < cut.volume <= most:
                reason = Phrase(
                    "A cut is above 0, and at most the %(most)s that those units have left.",
                    most=MWH.phrase(most),
                )
                raise Refusal(reason, code="bad_cut")
            trades = cuts.apply_cuts(trades, [cut])
            stored.append({**cut._asdict(), "codes": list(constraint.codes)})
        round_.cuts, round_.check_note = stored, note.strip()
        round_.status, round_.checked_at = Round.Status.CHECKED, clock.now()
        round_.save()
        text = Phrase(
            "The security check of %(code)s is back, with %(volume)s cut.",
            code=round_.code,
            volume=MWH.phrase(sum(each.volume for each in constraints)),
        )
        url = reverse("admin:monthly_round_change", args=[round_.pk])
        notify_staff(StaffRole.TRADING, text, url)
        gate.record(actor, text, round_)
