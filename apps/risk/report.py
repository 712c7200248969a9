"""The regulator's monthly report on guarantees (SD-SPOT 10.2.7). It needs the market scope."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.months import add_months, month_text
from apps.core.units import YUAN, Fen
from apps.documents.content import PDF
from apps.documents.pdf import render_pdf
from apps.documents.signing import sign_pdf
from apps.doors.pages import download
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.guarantees.models import Call, Entry, Purpose, Requirement
from apps.guarantees.queries import net
from apps.risk.models import Default, MarginCall


@dataclass(frozen=True)
class Movement:
    label: str
    trading: Fen
    settlement: Fen


@dataclass(frozen=True)
class Report:
    month: date
    movements: list[Movement]
    """From the opening balance to the closing one."""
    standings: list[Requirement]
    """Each company's last figures by the month's end."""
    calls: list[Call]
    margin_calls: list[MarginCall]
    defaults: list[Default]


def monthly_report(month: date) -> Report:
    start, end = clock.at(month), clock.at(add_months(month, 1))
    entries = Entry.objects.filter(posted_at__lt=end)
    within = entries.filter(posted_at__gte=start)
    movements = [
        _movement(_("Opening balance"), entries.filter(posted_at__lt=start)),
        *(_movement(str(event.label), within.filter(event=event)) for event in Entry.Event),
        _movement(_("Closing balance"), entries),
    ]
    earlier = Requirement.objects.filter(computed_at__lt=end)
    last = earlier.order_by("organisation", "purpose", "-computed_at", "-id")
    standings = last.distinct("organisation", "purpose").select_related("organisation")
    calls = Call.objects.filter(made_at__gte=start, made_at__lt=end)
    live = MarginCall.objects.filter(Q(met_at=None) | Q(met_at__gte=start), opened_at__lt=end)
    defaults = Default.objects.filter(confirmed_at__gte=start, confirmed_at__lt=end)
    return Report(
        month,
        movements,
        sorted(standings.defer("working"), key=lambda each: each.headroom),
        list(calls.select_related("organisation").order_by("id")),
        list(live.select_related("organisation").order_by("id")),
        list(defaults.select_related("organisation").order_by("id")),
    )


def _movement(label: str, entries: QuerySet[Entry]) -> Movement:
    sums = dict(entries.values_list("guarantee__purpose").annotate(net=net()))
    return Movement(label, sums.get(Purpose.TRADING, 0), sums.get(Purpose.SETTLEMENT, 0))


def report_pdf(report: Report) -> HttpResponse:
    month = month_text(report.month)
    context = {"title": _("Guarantee report"), "number": month, "report": report}
    pdf = sign_pdf(render_pdf("risk/pdf/report.html", context))
    return download(pdf, f"guarantees-{month}.pdf", PDF)


def report_workbook(report: Report) -> HttpResponse:
    company, kind, yuan = _("Retail company"), _("Kind of guarantee"), YUAN.decimal
    return spreadsheet(
        f"guarantees-{month_text(report.month)}",
        Sheet(
            _("Guarantee ledger"),
            [_("Event"), *Purpose.labels],
            [[m.label, yuan(m.trading), yuan(m.settlement)] for m in report.movements],
        ),
        Sheet(
            _("Cover against requirement"),
            [company, kind, _("Cover (yuan)"), _("Requirement (yuan)"), _("Headroom (yuan)")],
            [
                [
                    r.organisation,
                    r.get_purpose_display(),
                    *map(yuan, (r.cover, r.amount, r.headroom)),
                ]
                for r in report.standings
            ],
        ),
        Sheet(
            _("Guarantee calls"),
            [_("Number"), company, _("Cause"), _("Amount (yuan)"), _("Status")],
            [
                [c.number, c.organisation, c.cause, yuan(c.amount), c.get_status_display()]
                for c in report.calls
            ],
        ),
        Sheet(
            _("Margin calls"),
            [_("Number"), company, kind, _("Shortfall (yuan)"), _("Made"), _("Met")],
            [
                [
                    m,
                    m.organisation,
                    m.get_purpose_display(),
                    yuan(m.shortfall),
                    m.opened_at,
                    m.met_at,
                ]
                for m in report.margin_calls
            ],
        ),
        Sheet(
            _("Credit defaults"),
            [company, _("Date"), _("Reason")],
            [[each.organisation, each.confirmed_at, each.reason] for each in report.defaults],
        ),
    )
