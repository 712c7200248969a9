"""Working a month out by the settlement's own code, and comparing it with the old system's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache

from django.db import transaction
from django.utils import translation

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.bulk import copy_into, tell_planner
from apps.core.explanations import Role
from apps.core.models import StaffRole
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.units import Fen
from apps.imports.reader.text import folded
from apps.participants.models import Account
from apps.participants.presence import Presence
from apps.settlement.drafting.preview import Previewed, preview
from apps.settlement.rules.lines import StatementLine
from apps.takeover.models import Comparison, Trial
from apps.takeover.old_amounts import TOTAL, OldAmounts, Party

Kind, Outcome = Comparison.Kind, Comparison.Outcome
_BANDS = {0: Outcome.AGREES, 10: Outcome.ROUNDING, 1000: Outcome.SMALL, 100_000: Outcome.MEDIUM}
"""By the largest difference in each, in fen."""
_BESIDE_PAYABLE = ("capacity", "ancillary", "termination_fee", "profit_share")
_COLUMNS = {
    "trial_id": "int8",
    "kind": "text",
    "party": "text",
    "name": "text",
    "ours": "int8",
    "theirs": "int8",
    "difference": "int8",
    "size": "int8",
    "status": "text",
    "lines": "jsonb",
    "stored_gaps": "jsonb",
    "inputs": "bytea[]",
}


@dataclass
class _Ours:
    """A party's month. An account that changed hands has a part for each holder."""

    name: str = ""
    parts: list[Fen] = field(default_factory=list)
    lines: list[StatementLine] = field(default_factory=list)
    gaps: list[Phrase] = field(default_factory=list)
    inputs: list[bytes] = field(default_factory=list)

    @property
    def amount(self) -> Fen | None:
        return sum(self.parts) if self.parts and not self.gaps else None


@transaction.atomic
def run_trial(actor: Actor, month: date, old: OldAmounts, against: str) -> Trial:
    """It stores the comparison, and issues, numbers, sends and locks nothing."""
    actor.require_staff(StaffRole.SETTLEMENT)
    trial = Trial(month=month, against=against[:200], made_at=clock.now(), made_by=actor.person)
    ours = _work_out(trial, old)
    trial.save()
    parties = sorted({*ours, *old.amounts})
    rows = [_compare(trial, each, ours[each], old.amounts.get(each, {})) for each in parties]
    values = [[getattr(row, column) for column in _COLUMNS] for row in rows]
    copy_into(Comparison._meta.db_table, _COLUMNS, values)
    tell_planner(Comparison, len(rows), "trial_id", "status")
    trial.parties, trial.agreeing = len(rows), sum(row.status == Outcome.AGREES for row in rows)
    trial.stored_warnings = [each.to_json() for each in (*old.warnings, *_warnings(month, rows))]
    trial.save()
    audit.record(actor, Phrase("Worked out a trial of %(month)s", month=month_text(month)), trial)
    return trial


@transaction.atomic
def discard(actor: Actor, trial: Trial) -> None:
    actor.require_staff(StaffRole.SETTLEMENT)
    audit.record(actor, Phrase("Discarded the trial %(trial)s", trial=trial), trial)
    trial.delete()


def _work_out(trial: Trial, old: OldAmounts) -> defaultdict[Party, _Ours]:
    accounts = {pk: rest for pk, *rest in Account.objects.values_list("pk", "number", "holder")}
    units = defaultdict[int, dict[str, str]](dict)
    for unit in Presence(trial.month).units():
        units[unit.organisation_id][unit.code] = unit.name
    found, kinds = defaultdict[Party, _Ours](_Ours), old.kinds
    for subject in preview(trial.month):
        trial.market = trial.market or subject.stored_market()
        if account_id := subject.subject.account_id:
            number, holder = accounts[account_id]
            parties = [(Party(Kind.ACCOUNT.value, number), holder, "payable", 0)]
        elif Kind.UNIT in kinds:
            parties = list(_units_of(subject, units[subject.subject.organisation_id]))
        else:
            break
        for party, name, result, section in parties:
            if party.kind in kinds:
                found[party].name = name
                _add(found[party], subject, result, section, old.amounts.get(party, {}))
    return found


def _units_of(subject: Previewed, names: dict[str, str]) -> Iterator[tuple[Party, str, str, int]]:
    """Each with its name, the result that is its amount, and its section of the statement."""
    codes = list(names) if subject.gaps else [e["code"] for e in subject.inputs.own.facts["units"]]
    for index, code in enumerate(codes):
        yield Party(Kind.UNIT.value, code), names.get(code, ""), f"unit{index + 1}.total", index


def _add(
    ours: _Ours, subject: Previewed, result: str, section: int, theirs: dict[str, Fen | None]
) -> None:
    if subject.gaps:
        ours.gaps += subject.gaps
        return
    ours.parts.append(subject.results[result])
    if theirs.keys() - {TOTAL}:
        explanation = subject.explanation()
        ours.lines += [*explanation.sections[section].lines, *explanation.collected_by_grid]
    if theirs != {TOTAL: subject.results[result]}:
        ours.inputs.append(subject.stored_inputs())


def _compare(trial: Trial, party: Party, ours: _Ours, old: dict[str, Fen | None]) -> Comparison:
    named = {name: _lines_called(name, ours.lines) for name in old if name != TOTAL}
    lines = [
        (name, sum(line.fen or 0 for line in found) if found else None, old[name])
        for name, found in named.items()
    ]
    counted = [old[name] for name, found in named.items() if not _is_beside(party, found)]
    amounts = [old[TOTAL]] if TOTAL in old else counted
    theirs = sum(filter(None, amounts)) if amounts and None not in amounts else None
    row = Comparison(trial=trial, kind=party.kind, party=party.code, name=ours.name)
    row.ours, row.theirs, row.lines = ours.amount, theirs, lines
    if row.ours is None or theirs is None:
        row.size = abs(row.ours or theirs or 0)
        one_sided = Outcome.ONLY_THEIRS if row.ours is None else Outcome.ONLY_OURS
        outcome = Outcome.HELD if ours.gaps else one_sided
    else:
        row.difference = row.ours - theirs
        row.size = abs(row.difference)
        outcome = next((band for most, band in _BANDS.items() if row.size <= most), Outcome.LARGE)
        if outcome is Outcome.AGREES and any(
            (here or 0) != (there or 0) for _, here, there in lines
        ):
            outcome = Outcome.LINES
    row.status, row.stored_gaps = outcome.value, [gap.to_json() for gap in ours.gaps]
    row.inputs = [] if outcome is Outcome.AGREES else ours.inputs
    return row


def _lines_called(name: str, lines: Sequence[StatementLine]) -> list[StatementLine]:
    """By a subject code, which covers those that it begins, or by a line's name."""
    counted = [each for each in lines if each.role is Role.ITEM or each.key == "capacity"]
    if name.isdecimal():
        return [each for each in counted if each.code.startswith(name)]
    return [
        each
        for each in counted
        if folded(name) in (each.key.rpartition(".")[2], *_names_of(each.amount.label))
    ]


@cache
def _names_of(label: Phrase) -> tuple[str, ...]:
    names = []
    for language in ("zh-hans", "en"):
        with translation.override(language):
            names.append(folded(str(label)))
    return tuple(names)


def _is_beside(party: Party, lines: Sequence[StatementLine]) -> bool:
    """An account's amount is its payable, which leaves out what is collected beside it."""
    is_account = party.kind == Kind.ACCOUNT
    return bool(lines) and is_account and all(each.key in _BESIDE_PAYABLE for each in lines)


def _warnings(month: date, rows: Sequence[Comparison]) -> Iterator[Phrase]:
    if held := [row for row in rows if row.status == Outcome.HELD]:
        yield Phrase(
            "Cannot be worked out yet: %(count)s. The first, %(party)s: %(cause)s",
            count=len(held),
            party=held[0].party,
            cause=held[0].gaps[0],
        )
    elif all(row.ours is None for row in rows):
        yield Phrase(
            "None of these has anything to settle in %(month)s. Check the contracts' months.",
            month=month_text(month),
        )
