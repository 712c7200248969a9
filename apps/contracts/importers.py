"""Files that staff bring: base volumes, inter-provincial contracts and the system load."""

from datetime import date
from typing import Any

from django import forms
from django.utils.dates import MONTHS
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.contracts import charts, curves
from apps.contracts.counterparties import find_unit, full_name
from apps.contracts.files import CurveFile, read_curve_file
from apps.contracts.services import curves as curve_services
from apps.contracts.services import decreed
from apps.contracts.services.corrections import Intake
from apps.core.actors import Actor
from apps.core.labels import label
from apps.core.models import StaffRole
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import MWH, YUAN_PER_MWH, Kwh, fraction_text
from apps.doors.charts import HOURS
from apps.doors.forms import as_validation_error
from apps.doors.inputs import CodeField, MonthField, ScaledField
from apps.doors.spreadsheets import Sheet
from apps.imports import reader
from apps.imports.previews import Chart, Fact, Preview, hourly_facts, record_facts
from apps.imports.reader import Amount, Column, Quantity, RecordFile, Source
from apps.imports.reader.sheet import empty_file
from apps.imports.registry import Importer, Job, Options, register
from apps.participants.models import Review, TradingUnit
from apps.rulebook.period_grid import BANDS
from apps.rulebook.rules.curves import Extreme, Period

_YES_OR_NO = reader.one_of_words({"是": True, "yes": True, "否": False, "no": False})
_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_NUMERALS = ("一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二")
_BASE_COLUMNS = (
    Column(
        "unit",
        ("机组编码", "机组代码", "交易单元编码", "机组", "unit code"),
        reader.read_identifier,
    ),
    Column("volume", ("基数电量", "年度电量", "电量"), Amount(Quantity.ENERGY)),
    Column(
        "price",
        ("上网电价", "电价", "价格", "tariff"),
        Amount(Quantity.PRICE),
        required=False,
        blank=True,
    ),
    Column(
        "heat_led", ("以热定电", "heat-led", "heat led"), _YES_OR_NO, required=False, blank=True
    ),
)


def _plan_columns(year: int) -> list[Column]:
    columns = []
    for number, (name, numeral) in enumerate(zip(_MONTH_NAMES, _NUMERALS, strict=True), start=1):
        counted = (number, f"{number:02d}", numeral, f"{year}年{number}", f"{year}年{number:02d}")
        aliases = [f"{each}{word}" for each in counted for word in ("月", "月份", "月电量")]
        aliases += [name[:3], f"{year}-{number:02d}", f"{year}-{number:02d}-01"]
        columns.append(Column(name, tuple(aliases), Amount(Quantity.ENERGY), required=False))
    return columns


def _correction_field() -> forms.CharField:
    return forms.CharField(
        label=gettext_lazy("Reason, if this is a correction"),
        max_length=200,
        required=False,
        help_text=gettext_lazy(
            "With a reason, the file replaces what was entered for its months, even ended ones."
        ),
    )


def _replaced(intake: Intake) -> list[Fact]:
    return (
        [(Phrase("Volume replaced"), MWH.phrase(intake.replaced_volume))]
        if intake.correction
        else []
    )


class BaseOptions(Options):
    start = MonthField(
        label=gettext_lazy("First month"),
        help_text=gettext_lazy("The volumes are spread from this month to the end of its year."),
    )
    correction = _correction_field()


@register
class BaseVolumes(Importer[RecordFile]):
    key = "base_contracts"
    title = Phrase("Base-contract volumes")
    intro = Phrase(
        "A row for each unit's government volume, and another for its heat-led volume. "
        "Without a price, the unit's approved tariff applies. A monthly plan, if given, must add "
        "up to the volume."
    )
    staff_roles = (StaffRole.TRADING,)
    options = BaseOptions
    repeatable = True  # a correction may change only the first month
    columns = {"unit": gettext_lazy("Unit code"), "volume": gettext_lazy("Volume")}

    def read(self, job: Job, source: Source) -> RecordFile:
        columns = [*_BASE_COLUMNS, *_plan_columns(job.options["start"].year)]
        return reader.read_records(source, columns, **job.answers)

    def preview(self, job: Job, content: RecordFile) -> Preview:
        intake = decreed.base_intake(**job.options)
        entries = _base_volumes(content, intake)
        return Preview(
            figures=[
                (Phrase("Contracts"), str(len(entries))),
                (Phrase("Total volume"), MWH.phrase(sum(entry.volume for entry in entries))),
                *_replaced(intake),
            ],
            facts=record_facts(content),
            warnings=content.warnings,
            headings=[
                *(Phrase("Unit code"), Phrase("Part"), Phrase("Volume"), Phrase("Price")),
                Phrase("Energy by month"),
            ],
            rows=[
                [
                    e.unit.code,
                    label(e.part(intake.start)),
                    MWH.phrase(e.volume),
                    YUAN_PER_MWH.phrase(e.price),
                    _plan_text(decreed.months_for(e, intake)),
                ]
                for e in entries
            ],
        )

    def apply(self, job: Job, content: RecordFile) -> Phrase:
        entries = _base_volumes(content, decreed.base_intake(**job.options))
        made = decreed.enter_base(job.actor, entries=entries, **job.options)
        return Phrase("Contracts entered: %(count)s.", count=len(made))

    def template(self, actor: Actor) -> Sheet:
        headings = [_("Unit code"), _("Volume (MWh)"), _("Price (yuan/MWh)"), _("Heat-led")]
        return Sheet(self.title, headings + [f"{name} (MWh)" for name in MONTHS.values()], [])


def _plan_text(plan: dict[date, Kwh]) -> str:
    months = [(month, volume) for month, volume in plan.items() if volume]
    return " · ".join(f"{month:%m}: {MWH.text(volume, grouped=True)}" for month, volume in months)


def _base_volumes(file: RecordFile, intake: Intake) -> list[decreed.BaseVolume]:
    if not file.records:
        raise empty_file()
    curves.published(intake.start.year)
    named = TradingUnit.objects.filter(status=Review.ACTIVE, code__in={row["unit"] for row in file})
    units, entries = {unit.code: unit for unit in named}, []
    for row in file:
        try:
            if (unit := units.get(row["unit"])) is None:
                reason = Phrase("No unit that can trade this matches “%(text)s”.", text=row["unit"])
                raise Refusal(reason, code="unknown_unit")
            if (price := unit.tariff if row["price"] is None else row["price"]) is None:
                raise Refusal(Phrase("%(unit)s has no approved tariff. Give a price.", unit=unit))
            plan = {
                date(intake.start.year, number, 1): row[name]
                for number, name in enumerate(_MONTH_NAMES, start=1)
                if row[name] is not None
            }
            heat_led = bool(row["heat_led"])
            entries.append(decreed.BaseVolume(unit, row["volume"], price, heat_led, plan or None))
            decreed.admit_base_volume(entries[-1], intake)
        except Refusal as refusal:
            raise file.refusal(row, "unit", refusal) from refusal
    return entries


class _OneSeries(Importer[CurveFile]):
    staff_roles = (StaffRole.TRADING,)
    hourly = True
    columns = {"date": gettext_lazy("Date"), "energy": gettext_lazy("Volume")}

    def read(self, job: Job, source: Source) -> CurveFile:
        return read_curve_file(source, **job.answers)

    def template(self, actor: Actor) -> Sheet:
        return Sheet(self.title, charts.hourly_headings(), [])


class ImportOptions(Options):
    reference = CodeField(label=gettext_lazy("The contract's own number"), max_length=60)
    seller = forms.CharField(label=gettext_lazy("Seller outside the province"), max_length=200)
    buyer = forms.CharField(
        label=gettext_lazy("Buyer"),
        max_length=200,
        help_text=gettext_lazy("Its name or credit code, or its unit's code."),
    )
    price = ScaledField(YUAN_PER_MWH, label=gettext_lazy("Price"))
    correction = _correction_field()

    def clean_buyer(self) -> TradingUnit:
        with as_validation_error():
            return find_unit(self.cleaned_data["buyer"])


@register
class InterProvincial(_OneSeries):
    key = "interprovincial"
    title = Phrase("Inter-provincial contract")
    intro = Phrase("The contract's energy in every hour of its term.")
    options = ImportOptions
    repeatable = True  # two contracts may share a curve; their numbers keep them apart

    def preview(self, job: Job, content: CurveFile) -> Preview:
        entry = _import(job, content)
        intake, _source = decreed.import_intake(entry, job.options["correction"])
        by_hour = {Phrase("Volume"): charts.by_hour(content.hours)}
        return Preview(
            figures=[
                (Phrase("Total volume"), MWH.phrase(entry.volume)),
                (Phrase("Price"), YUAN_PER_MWH.phrase(entry.price)),
                *_replaced(intake),
            ],
            facts=[(Phrase("Buyer"), full_name(entry.buyer)), *hourly_facts(content.description)],
            warnings=content.description.warnings,
            chart=Chart(Phrase("Energy by hour of the day"), HOURS, by_hour, MWH, bars=True),
            columns=content.description.columns,
        )

    def apply(self, job: Job, content: CurveFile) -> Phrase:
        contract = decreed.enter_import(job.actor, _import(job, content), job.options["correction"])
        return Phrase("Entered contract %(number)s.", number=contract)


def _import(job: Job, file: CurveFile) -> decreed.Import:
    terms = {name: value for name, value in job.options.items() if name != "correction"}
    return decreed.Import(start=file.start, end=file.end, hours=file.hours, **terms)


class LoadOptions(Options):
    year = forms.IntegerField(
        label=gettext_lazy("Year of the curves"), min_value=2000, max_value=2099
    )


@register
class SystemLoad(_OneSeries):
    key = "system_load"
    title = Phrase("System load, for the standard curves")
    intro = Phrase("Twelve whole months of hourly system load. Y, M and D1 are derived from them.")
    options = LoadOptions
    repeatable = True

    def preview(self, job: Job, content: CurveFile) -> Preview:
        weights = curve_services.derive(content.hours, content.start, content.end)
        groups = {
            "Y": weights.months,
            "M": weights.days.values(),
            "D1": map(weights.hours.get, Period),
        }
        extremes = [each for each in Extreme if each in weights.hours]
        months = sorted(content.hours)
        load = {Phrase("Volume"): [int(content.hours[month].sum()) for month in months]}
        return Preview(
            facts=[
                (Phrase("Month shares (Y)"), _listed(groups["Y"])),
                (Phrase("Working day, Saturday, Sunday, holiday (M)"), _listed(groups["M"])),
                (Phrase("Peak, flat, valley (D1)"), _listed(groups["D1"])),
                *((BANDS[each].name, _listed([weights.hours[each]])) for each in extremes),
                *hourly_facts(content.description),
            ],
            warnings=content.description.warnings,
            chart=Chart(self.title, [month_text(month) for month in months], load, MWH, bars=True),
            columns=content.description.columns,
        )

    def apply(self, job: Job, content: CurveFile) -> Phrase:
        weights = curve_services.derive(content.hours, content.start, content.end)
        published = curve_services.publish(job.actor, job.options["year"], weights)
        return Phrase("Published the standard curves for %(year)s", year=published)


def _listed(weights: Any) -> str:
    return " · ".join(map(fraction_text, weights))
