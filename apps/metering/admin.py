from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.models import StaffRole
from apps.core.months import HOURS_PER_DAY, hours_in, month_text, months_between, read_month
from apps.core.refusals import Refusal
from apps.core.series import MISSING, moment_of
from apps.core.units import MWH, YUAN_PER_MWH, divide
from apps.doors.admin.operations import list_operation, record_operation
from apps.doors.admin.screens import Screen, Work
from apps.doors.forms import ReasonForm
from apps.doors.inputs import MonthField, ScaledField
from apps.doors.spreadsheets import spreadsheet
from apps.doors.templatetags import quantities
from apps.imports.links import upload_url
from apps.metering import display, queries, services
from apps.metering.coverage import Coverage
from apps.metering.display import last_month
from apps.metering.models import (
    CapAdders,
    DayAheadVolume,
    Generation,
    HourlyMonth,
    Load,
    PriceMonth,
    Revision,
)
from apps.metering.views import coverage_context
from apps.rulebook.relevance import uses_spot_data

MOST_REVISIONS = 20
ESTIMATES = _(
    "A lone hour takes the mean of its neighbours, and a longer gap the same hours of the nearest "
    "comparable day. Estimates are marked, and give way to real values when those arrive."
)


class MonthFilter(admin.SimpleListFilter):
    title, parameter_name = _("month"), "of"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        months = reversed(months_between(*display.recent_months()))
        return [(month_text(month), quantities.month(month)) for month in months]

    def queryset(self, request: Any, queryset: Any) -> Any:
        return queryset.filter(month=read_month(self.value())) if self.value() else queryset


class HourlyScreen(Screen):
    roles = (StaffRole.SETTLEMENT,)
    list_filter = [MonthFilter]
    ordering = ["-id"]
    change_list_template = "metering/admin_list.html"
    detail_template = "metering/admin_month.html"
    importer = "meter"

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        return super().get_queryset(request).defer("hours")

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        return super().changelist_view(
            request, {"upload": upload_url(request.actor, self.importer)}
        )

    def detail_context(self, request: Any, record: Any) -> dict[str, Any]:
        revisions = Revision.objects.filter(table=self.opts.model_name or "", row_id=record.pk)
        latest = revisions.select_related("person").order_by("-id")[:MOST_REVISIONS]
        return self.charts(record) | {
            "revisions": [(each, list(_replaced(record, each))) for each in latest],
            "headings": display.HOUR_HEADINGS,
            "days": list(_days(record)),
        }

    def charts(self, record: Any) -> dict[str, Any]:
        return display.energy_month(record.month, record.hours, MWH)

    @admin.display(description=_("hours estimated"))
    def estimates(self, record: HourlyMonth) -> int:
        return len(record.estimated)

    @record_operation(
        _("Estimate the gaps"), form=ReasonForm, when=lambda row: row.gaps > 0, intro=ESTIMATES
    )
    def estimate(self, actor: Actor, record: HourlyMonth, reason: str) -> None:
        result = services.estimate_rows(actor, record.month, reason, {self.model: [record.key]})
        if not result.filled:
            raise Refusal(result.phrase, code="nothing_estimated")

    @record_operation(_("Export to Excel"), download=True)
    def excel(self, actor: Actor, record: HourlyMonth) -> HttpResponse:
        series = {(str(record), record.month): record.hours}
        sheet = display.hours_sheet(record, str(_("Name")), series, record.scale)
        return spreadsheet(str(record), sheet)


def _days(record: HourlyMonth) -> Iterator[tuple[int, list[tuple[str, bool]]]]:
    estimated = set(record.estimated)
    cells = [
        (display.written(None if value == MISSING else value, record.scale), slot in estimated)
        for slot, value in enumerate(record.hours.tolist())
    ]
    for start in range(0, len(cells), HOURS_PER_DAY):
        yield start // HOURS_PER_DAY + 1, cells[start : start + HOURS_PER_DAY]


def _replaced(record: HourlyMonth, revision: Revision) -> Iterator[tuple[object, str, str]]:
    if revision.reading_before is not None:
        readings = (revision.reading_before, revision.reading_after)
        before, after = (display.written(each, MWH) for each in readings)
        yield _("Monthly reading"), before, after
    if revision.before is not None and revision.after is not None:
        for slot, pair in enumerate(zip(revision.before, revision.after, strict=True)):
            if pair[0] != MISSING:
                day, hour = moment_of(record.month, slot)
                yield f"{day} {hour:02}:00", record.scale.text(pair[0]), record.scale.text(pair[1])


@admin.register(Load)
class LoadScreen(HourlyScreen):
    position = 32
    list_display = ["account", "holder", "month", "total", "reading", "gaps", "estimates"]
    list_select_related = ["account"]
    search_fields = ["account__number__exact", "account__holder"]

    @admin.display(description=_("name on the supply contract"))
    def holder(self, load: Load) -> str:
        return load.account.holder

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.coverage)
        return [path("coverage/", view, name="metering_load_coverage"), *super().get_urls()]

    def coverage(self, request: Any) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        context = coverage_context(request, meters=True, spot=True)
        context |= {"title": _("Data coverage"), "opts": self.opts}
        context |= self.admin_site.each_context(request)
        return render(request, "metering/admin_coverage.html", context)

    def work(self, request: Any) -> Iterator[Work]:
        coverage = Coverage(last_month())
        names = {"month": quantities.month(coverage.month)}
        if count := coverage.counts["lacking"] + len(coverage.meters):
            yield Work(
                _("Meters that lack hours of %(month)s") % names, self.url("coverage"), count
            )
        if coverage.counts["accounts"] and coverage.lacks_spot_prices:
            yield Work(_("Complete the spot results of %(month)s") % names, self.url("coverage"))


@admin.register(Generation)
class GenerationScreen(HourlyScreen):
    position = 33
    list_display = ["meter", "organisation", "month", "total", "reading", "gaps", "estimates"]
    search_fields = ["meter", "organisation__name"]


@admin.register(DayAheadVolume)
class DayAheadScreen(HourlyScreen):
    is_offered = staticmethod(uses_spot_data)
    position = 34
    list_display = ["unit", "month", "total", "gaps", "estimates"]
    search_fields = ["unit__code", "unit__name"]
    importer = "day_ahead_volumes"


@admin.register(PriceMonth)
class PriceScreen(HourlyScreen):
    is_offered = staticmethod(uses_spot_data)
    position = 35
    list_display = ["kind", "node", "month", "mean", "gaps", "estimates"]
    list_filter = ["kind", MonthFilter]
    search_fields = ["node"]
    ordering = ["-month", "node", "kind"]
    importer = "prices"

    @admin.display(description=_("mean (yuan/MWh)"))
    def mean(self, prices: PriceMonth) -> str:
        return quantities.per_mwh(divide(prices.total, hours_in(prices.month) - prices.gaps))

    def charts(self, record: PriceMonth) -> dict[str, Any]:
        return display.price_charts(record.month, {"": record.hours})


class AddersForm(forms.Form):
    running_cost = ScaledField(YUAN_PER_MWH, signed=True, label=_("Running-cost adder"))
    market_deviation = ScaledField(
        YUAN_PER_MWH, signed=True, label=_("Market-deviation adder"), initial=0
    )
    ancillary = ScaledField(YUAN_PER_MWH, signed=True, label=_("Ancillary-service adder"))


class MonthAddersForm(AddersForm):
    month = MonthField(label=_("Month"), initial=last_month)
    field_order = ["month"]


@admin.register(CapAdders)
class AddersScreen(Screen):
    is_offered = staticmethod(uses_spot_data)
    roles = (StaffRole.SETTLEMENT,)
    position = 36
    list_display = ["month", *AddersForm.base_fields]
    ordering = ["-month"]

    def work(self, request: Any) -> Iterator[Work]:
        month = last_month()
        if not queries.adders_for(month) and Load.objects.filter(month=month).exists():
            label = _("Enter the cap adders of %(month)s") % {"month": quantities.month(month)}
            yield Work(label, self.url("enter"))

    @list_operation(
        _("Enter a month's adders"),
        form=MonthAddersForm,
        intro=_(
            "Each is the month's total borne by retail companies, divided by their metered energy. "
            "They are public at once. The uplift is a rulebook parameter."
        ),
    )
    def enter(self, actor: Actor, month: date, **adders: int) -> CapAdders:
        return services.enter_adders(actor, month, **adders)

    @record_operation(
        _("Correct"),
        form=AddersForm,
        initial=lambda adders: {name: getattr(adders, name) for name in AddersForm.base_fields},
    )
    def correct(self, actor: Actor, record: CapAdders, **adders: int) -> None:
        services.enter_adders(actor, record.month, **adders)
