"""The old system's files as ordinary uploads, each with a template and a preview."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import ClassVar

import numpy as np
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from apps.contracts.files import CURVE_ALIASES
from apps.core import set_up
from apps.core.actors import Actor
from apps.core.bulk import copy_into
from apps.core.locks import Lock, locked
from apps.core.models import StaffRole
from apps.core.months import month_text, read_month
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.series import MISSING, Series, pack
from apps.core.units import MWH
from apps.doors.admin.screens import admin_url
from apps.doors.inputs import MonthField
from apps.doors.spreadsheets import Sheet
from apps.imports.previews import SAMPLE_ROWS, Preview, hourly_facts, record_facts
from apps.imports.reader import (
    Amount,
    Column,
    HourlyFile,
    HourlyFormat,
    Quantity,
    RecordFile,
    Source,
    read_hourly,
)
from apps.imports.reader.measures import Measure
from apps.imports.reader.problems import Faults, excerpt
from apps.imports.registry import Importer, Job, Options, importer_named, register
from apps.metering.display import HOUR_HEADINGS
from apps.takeover import checklist, loose_ends
from apps.takeover.lists import LISTS, cells
from apps.takeover.lists.base import Loading, OldList
from apps.takeover.models import ExportedCurve, Trial
from apps.takeover.old_amounts import OldAmounts, read_old_amounts
from apps.takeover.services.loading import Effect, Outcome, load_list, read_list
from apps.takeover.services.trials import run_trial


class _OldFile:
    repeatable: ClassVar[bool] = True
    is_listed: ClassVar[bool] = False

    def needs_second_person(self) -> bool:
        return not set_up.is_setting_up()

    def result_url(self, options: Mapping[str, str]) -> str:
        return f"{checklist.url()}#lists"


class ListImporter(_OldFile, Importer[RecordFile]):
    old_list: ClassVar[type[OldList]]

    def read(self, job: Job, source: Source) -> RecordFile:
        return read_list(self.old_list, source, **job.answers)

    def preview(self, job: Job, content: RecordFile) -> Preview:
        """Only loading a list shows all that it would do, so it is loaded and rolled back."""
        with self._loaded(job, content) as outcome:
            warnings = [*outcome.warnings, *islice(loose_ends.between_lists(), SAMPLE_ROWS)]
            transaction.set_rollback(True)
        shown = [content.used[name] for name in self.columns][:7]
        effects = {each.row.row: each.effect for each in outcome.changes[:SAMPLE_ROWS]}
        lines = content.lines(effects)
        return Preview(
            figures=[(effect.value, f"{outcome.counts[effect]:,}") for effect in Effect],
            facts=record_facts(content),
            warnings=warnings,
            headings=[Phrase("Row"), Phrase("Result"), *(heading.text for heading in shown)],
            rows=[
                [str(row), effect.value, *(lines[row][each.index] for each in shown)]
                for row, effect in effects.items()
            ],
            columns=content.header.columns,
        )

    def apply(self, job: Job, content: RecordFile) -> Phrase:
        with self._loaded(job, content) as outcome:
            return outcome.phrase

    def template(self, actor: Actor) -> Sheet:
        return Sheet(self.title, [*map(_heading, (*self.old_list.columns, cells.VOID))], [])

    @contextmanager
    def _loaded(self, job: Job, content: RecordFile) -> Iterator[Outcome]:
        with locked(Lock.SET_UP):
            outcome = load_list(Loading(job.actor), self.old_list, content)
            if outcome.faults:
                raise Faults(outcome.faults)
            yield outcome


def _heading(column: Column) -> str:
    unit = None
    if isinstance(column.parse, Amount):
        unit = "MWh" if column.parse.quantity is Quantity.ENERGY else "元/MWh"
    elif isinstance(column.parse, Measure):
        unit = column.parse.default_unit or "MW"
    return column.aliases[0] + (f"({unit})" if unit else "")


def _importer_of(old_list: type[OldList]) -> type[ListImporter]:
    members = {name: getattr(old_list, name) for name in ("key", "title", "intro", "quantity")}
    members |= {"old_list": old_list, "staff_roles": (old_list.staff_role,)}
    members["columns"] = {each.name: each.aliases[0] for each in old_list.columns if each.required}
    return type(f"{old_list.__name__}Importer", (ListImporter,), members)


for _old_list in LISTS:
    register(_importer_of(_old_list))


def list_importers() -> list[Importer[RecordFile]]:
    return [importer_named(old_list.key) for old_list in LISTS]


@register
class WholesaleCurves(_OldFile, Importer[HourlyFile]):
    key = "wholesale-curves"
    title = Phrase("Wholesale curves")
    intro = Phrase(
        "The hours of the old system's wholesale contracts, by contract number. They count "
        "once the list of wholesale contracts is loaded after them."
    )
    staff_roles = (StaffRole.TRADING,)
    columns = {"key": _("Contract"), "date": _("Date"), "time": _("Time"), "energy": _("Energy")}
    hourly = True
    layout = HourlyFormat(
        Quantity.ENERGY, {"energy": CURVE_ALIASES}, ("合同编号", "contract number", "contract")
    )

    def read(self, job: Job, source: Source) -> HourlyFile:
        file = read_hourly(source, self.layout, **job.answers)
        faults = [
            Refusal(Phrase("%(key)s: %(cause)s", key=excerpt(number), cause=cause))
            for (number, _value, _month), hours in file.series.items()
            if (cause := _fault_of(number, hours))
        ]
        if faults:
            raise Faults(faults)
        return file

    def preview(self, job: Job, content: HourlyFile) -> Preview:
        total = sum(int(hours[hours != MISSING].sum()) for hours in content.series.values())
        return Preview(
            figures=[
                (Phrase("Contracts"), f"{len({each.key for each in content.series}):,}"),
                (Phrase("Total volume"), MWH.phrase(total)),
            ],
            facts=hourly_facts(content.description),
            columns=content.description.columns,
        )

    def apply(self, job: Job, content: HourlyFile) -> Phrase:
        """A file replaces the months that it has of each of its contracts."""
        rows = [(each.key, each.month, pack(hours)) for each, hours in content.series.items()]
        with locked(Lock.SET_UP):
            copy_into(
                ExportedCurve._meta.db_table,
                {"number": "text", "month": "date", "hours": "bytea"},
                rows,
                "ON CONFLICT (number, month) DO UPDATE SET hours = excluded.hours, is_used = false"
                " WHERE takeover_exportedcurve.hours <> excluded.hours",
            )
        return Phrase(
            "Curves kept for the list of wholesale contracts: %(count)s.",
            count=f"{len({each.key for each in content.series}):,}",
        )

    def template(self, actor: Actor) -> Sheet:
        return Sheet(self.title, ["合同编号", "日期", *(f"{at}(MWh)" for at in HOUR_HEADINGS)], [])


def _fault_of(number: str, hours: Series) -> Phrase | None:
    if len(number) > 40:
        return Phrase("This is longer than %(count)s characters.", count=40)
    is_negative = np.any((hours < 0) & (hours != MISSING))
    return Phrase("This cannot be negative.") if is_negative else None


class TrialOptions(Options):
    month = MonthField(label=_("Month"))


@register
class TrialImporter(Importer[OldAmounts]):
    key = "trial"
    title = Phrase("The old system's amounts")
    intro = Phrase(
        "What the old system charged in a month, by account or trading unit, and if you wish by "
        "line. The month is worked out here and compared. Nothing is issued, sent or locked."
    )
    staff_roles = (StaffRole.SETTLEMENT,)
    options = TrialOptions
    columns = {"account": _("Account"), "unit": _("Trading unit"), "amount": _("Amount (yuan)")}
    quantity = None
    repeatable, is_listed = True, False

    def read(self, job: Job, source: Source) -> OldAmounts:
        return read_old_amounts(source, job.options["month"], **job.answers)

    def preview(self, job: Job, content: OldAmounts) -> Preview:
        return Preview(
            figures=[
                (Phrase("Month"), month_text(job.options["month"])),
                (Phrase("Accounts and units"), f"{len(content.amounts):,}"),
            ],
            facts=record_facts(content.file),
            warnings=content.warnings,
            columns=content.file.header.columns,
        )

    def apply(self, job: Job, content: OldAmounts) -> Phrase:
        trial = run_trial(job.actor, job.options["month"], content, str(job.cause.values["name"]))
        return Phrase(
            "%(agreeing)s of %(count)s agree to the fen.",
            agreeing=f"{trial.agreeing:,}",
            count=f"{trial.parties:,}",
        )

    def template(self, actor: Actor) -> Sheet:
        return Sheet(self.title, ["户号", "交易单元编码", "月份", "科目", "金额(元)"], [])

    def result_url(self, options: Mapping[str, str]) -> str:
        latest = Trial.objects.filter(month=read_month(options["month"])).only("pk").last()
        return admin_url(latest) if latest else ""
