from collections import Counter
from dataclasses import replace
from datetime import date

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.models import Kind, StaffRole
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.units import MWH
from apps.doors.spreadsheets import Sheet
from apps.imports.previews import SAMPLE_ROWS, Chart, Preview, record_facts
from apps.imports.reader import Source, read_hourly
from apps.imports.registry import Importer, Job, Options, register
from apps.metering import files, holders, store
from apps.metering.display import HOUR_HEADINGS
from apps.metering.importers import keys, series
from apps.metering.importers.series import SeriesFile, SeriesImporter
from apps.metering.store import Incoming
from apps.rulebook.relevance import uses_spot_data


class KeyOptions(Options):
    skip_unknown = forms.BooleanField(
        label=_("Pass over numbers and names that are not registered"),
        help_text=_("For a file that also covers meters outside the market."),
        required=False,
    )


@register
class MeterImporter(SeriesImporter):
    key = "meter"
    title = Phrase("Hourly meter readings")
    intro = Phrase(
        "Use and generation by the hour or quarter-hour, under an account number, a generating "
        "unit's meter or the account holder's name."
    )
    kinds, staff_roles = (Kind.GRID,), (StaffRole.SETTLEMENT,)
    options = KeyOptions
    columns = {"key": _("Account or meter"), "date": _("Date"), "time": _("Time")}
    columns |= {"energy": _("Energy")}

    layout = files.METER
    match = staticmethod(keys.match_meters)
    counted = Phrase("Accounts and meters")

    def read(self, job: Job, source: Source) -> SeriesFile:
        file = read_hourly(source, self.layout, **job.answers)
        named = {(name, key, month): each for (key, name, month), each in file.series.items()}
        return SeriesFile(named, file.description)

    def place(self, job: Job, file: SeriesFile) -> tuple[list[Incoming], list[Phrase]]:
        matches = self.match(dict.fromkeys(key for _, key, _ in file.series), **job.options)
        incoming = [
            Incoming(*matches.targets[key], month, hours)
            for (_, key, month), hours in file.series.items()
            if key in matches.targets
        ]
        return incoming, [*matches.warnings(), *holders.warnings(incoming)]

    def summary(self, incoming: list[Incoming], days: list[date]) -> Preview:
        points, title = series.plotted(incoming, days), Phrase("Energy")
        totals = [total if count else None for total, count in points.values()]
        return Preview(
            figures=[
                (self.counted, f"{len({(each.table, each.key) for each in incoming}):,}"),
                (Phrase("Total energy"), MWH.phrase(sum(filter(None, totals)))),
            ],
            chart=Chart(title, list(points), {title: totals}, MWH, bars=len(points) < 100),
        )

    def template(self, actor: Actor) -> Sheet:
        return Sheet(self.title, ["户号", "日期", *(f"{at}(kWh)" for at in HOUR_HEADINGS)], [])


@register
class DayAheadImporter(MeterImporter):
    key = "day_ahead_volumes"
    is_offered = staticmethod(uses_spot_data)
    title = Phrase("Day-ahead volumes")
    intro = Phrase(
        "What each trading unit cleared in the day-ahead market, under its code or its name. "
        "Purchases and sales are both positive."
    )
    kinds = (Kind.DISPATCH,)
    columns = {**MeterImporter.columns, "key": _("Trading unit")}

    layout = files.DAY_AHEAD_VOLUMES
    match = staticmethod(keys.match_units)
    counted = Phrase("Trading units")

    def template(self, actor: Actor) -> Sheet:
        hours = (f"{at}(MWh)" for at in HOUR_HEADINGS)
        return Sheet(self.title, ["交易单元编码", "日期", *hours], [])


@register
class MonthlyReadingsImporter(Importer[files.MonthlyFile]):
    key = "monthly_readings"
    title = Phrase("Monthly meter readings")
    intro = Phrase(
        "One reading for each account or meter and month. Where there is one, the month is "
        "settled on it, in place of the sum of the hours."
    )
    kinds, staff_roles = (Kind.GRID,), (StaffRole.SETTLEMENT,)
    options = KeyOptions
    columns = {"account": _("Account or meter"), "month": _("Month"), "energy": _("Energy")}
    repeatable = True

    def read(self, job: Job, source: Source) -> files.MonthlyFile:
        return files.read_monthly_readings(source, **job.answers)

    def preview(self, job: Job, content: files.MonthlyFile) -> Preview:
        incoming, warnings = self._place(job, content)
        changes = store.compare(incoming)
        totals: Counter[str] = Counter()
        for each in sorted(incoming, key=lambda each: each.month):
            totals[month_text(each.month)] += each.reading or 0
        if negative := [key for (key, _), energy in content.readings.items() if energy < 0]:
            warnings.append(Phrase("Negative readings: %(keys)s.", keys=keys.listed(negative)))
        preview = Preview(
            figures=[
                (Phrase("Total energy"), MWH.phrase(totals.total())),
                *series.change_figures(changes),
            ],
            facts=record_facts(content.records),
            warnings=[*series.change_warnings(changes), *warnings, *content.warnings],
            headings=[Phrase("Account or meter"), Phrase("Month"), Phrase("Energy")],
            rows=[
                (key, month_text(month), MWH.phrase(energy))
                for (key, month), energy in [*content.readings.items()][:SAMPLE_ROWS]
            ],
            columns=content.records.header.columns,
        )
        if len(totals) == 1:
            return preview
        title = Phrase("Energy by month")
        return replace(
            preview, chart=Chart(title, [*totals], {title: [*totals.values()]}, MWH, True)
        )

    def apply(self, job: Job, content: files.MonthlyFile) -> Phrase:
        return series.write(job, self._place(job, content)[0])

    def template(self, actor: Actor) -> Sheet:
        return Sheet(self.title, ["户号", "月份", "电量(kWh)"], [])

    def _place(self, job: Job, file: files.MonthlyFile) -> tuple[list[Incoming], list[Phrase]]:
        matches = keys.match_meters(dict.fromkeys(key for key, _ in file.readings), **job.options)
        incoming = [
            Incoming(*matches.targets[key], month, reading=energy)
            for (key, month), energy in file.readings.items()
            if key in matches.targets
        ]
        return incoming, [*matches.warnings(), *holders.warnings(incoming)]
