from itertools import groupby
from typing import Any

from django.db.models import Case, Count, When
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Kind
from apps.core.months import month_text
from apps.core.units import YUAN_PER_KWH
from apps.disclosure import presentation
from apps.disclosure.models import Announcement, Audience, Publication
from apps.disclosure.queries import directory as listing
from apps.disclosure.queries import headlines, records
from apps.documents.views import serve
from apps.doors import charts
from apps.doors.pages import paginate, public_page, searched
from apps.doors.requests import Request
from apps.doors.spreadsheets import Sheet, spreadsheet
from apps.doors.templatetags.quantities import month as month_name
from apps.retail.queries.records import catalogue
from apps.retail.rules.estimates import mean_day
from apps.rulebook.queries import current_rulebook, has_spot_market

MONTHS_PER_PAGE = 12
LATEST = 4


def front_page(actor: Actor) -> dict[str, Any]:
    """What the public home page shows of the market."""
    context: dict[str, Any] = {
        "announcements": records.announcements(actor).defer("body")[:LATEST],
        "reports": records.current_publications(actor).order_by("-month", "-id")[:LATEST],
        "retail": headlines.latest_retail_price(),
        "offered": catalogue().aggregate(
            packages=Count("id"), companies=Count("retailer", distinct=True)
        ),
    }
    if has_spot_market(current_rulebook()) and (prices := headlines.latest_prices()):
        days = {kind.label: mean_day([hours]) for kind, hours in prices.hours.items()}
        context |= {
            "month": prices.month,
            "period": _("Mean of %(month)s") % {"month": month_name(prices.month)},
            "prices_link": f"{reverse('metering:prices')}?month={month_text(prices.month)}",
            "means": [(kind.label, prices.mean(kind)) for kind in prices.hours],
            "chart": charts.line_chart(
                _("The average day, by hour"), charts.HOURS, days, YUAN_PER_KWH
            ),
        }
    return context


@public_page
def announcements(request: Request) -> HttpResponse:
    rows = searched(request, records.announcements(request.actor), "title", "body")
    if topic := request.GET.get("topic", ""):
        rows = rows.filter(topic=topic)
    context = {
        "announcements": paginate(request, rows.defer("body")),
        "topics": [("", _("All")), *Announcement.Topic.choices],
        "topic": topic,
    }
    return render(request, "disclosure/announcements.html", context)


@public_page
def announcement(request: Request, announcement_id: int) -> HttpResponse:
    record = get_object_or_404(records.announcements(request.actor), pk=announcement_id)
    return render(request, "disclosure/announcement.html", {"announcement": record})


@public_page
def enclosure(request: Request, enclosure_id: int) -> HttpResponse:
    record = get_object_or_404(records.enclosures(request.actor), pk=enclosure_id)
    return serve(records.file_of(record))


@public_page
def publications(request: Request) -> HttpResponse:
    rows = records.current_publications(request.actor)
    months = rows.order_by("-month").values_list("month", flat=True).distinct()
    page = paginate(request, months, MONTHS_PER_PAGE)
    order = Publication.Kind.values
    shown = groupby(rows.filter(month__in=list(page)), lambda each: each.month)
    context = {
        "page": page,
        "months": [(m, sorted(each, key=lambda row: order.index(row.kind))) for m, each in shown],
        "sees_market": Audience.MARKET in records.audiences(request.actor),
    }
    return render(request, "disclosure/publications.html", context)


@public_page
def publication(request: Request, publication_id: int) -> HttpResponse:
    editions = records.publications(request.actor)
    record = get_object_or_404(editions.defer(None), pk=publication_id)
    context: dict[str, Any] = {
        "publication": record,
        "editions": editions.filter(kind=record.kind, month=record.month).exclude(pk=record.pk),
    }
    if key := request.GET.get("section"):
        section = next((each for each in record.sections if each.key == key), None)
        if section is None:
            raise Http404
        rows = presentation.matching(section, request.GET.get("q", "").split()[:5])
        page = paginate(request, rows, 50)
        context |= {"page": page, "sections": [presentation.Shown(section, list(page))]}
    else:
        context["sections"] = presentation.overview(record)
    return render(request, "disclosure/publication.html", context)


@public_page
def workbook(request: Request, publication_id: int) -> HttpResponse:
    rows = records.publications(request.actor).defer(None)
    return presentation.workbook(get_object_or_404(rows, pk=publication_id))


def _chosen_organisations(request: Request) -> Any:
    companies_first = Case(When(kind=Kind.RETAILER, then=0), default=1)
    rows = searched(request, listing.listed(), "name")
    rows = rows.order_by(companies_first, "kind", "name", "id")
    if kind := request.GET.get("kind"):
        rows = rows.filter(kind=kind)
    return rows.filter(status=request.GET.get("status") or listing.Status.ACTIVE)


@public_page
def directory(request: Request) -> HttpResponse:
    page = paginate(request, _chosen_organisations(request))
    counts = dict(listing.listed().values_list("status").annotate(Count("id")))
    context = {
        "page": page,
        "entries": listing.entries(request.actor, page),
        "tabs": [(each.value, each.label, counts.get(each, 0)) for each in listing.LISTED],
        "status": request.GET.get("status") or listing.Status.ACTIVE,
        "kinds": [(kind.value, kind.label) for kind in WHOLESALE_KINDS],
        "sees_market": Audience.MARKET in records.audiences(request.actor),
    }
    return render(request, "disclosure/directory.html", context)


@public_page
def directory_workbook(request: Request) -> HttpResponse:
    headings = [_("Name"), _("Kind of participant"), _("Status"), _("City"), _("Admitted")]
    headings += [_("Public notice ends"), _("Packages on offer"), _("Flags")]
    if Audience.MARKET in records.audiences(request.actor):
        headings += [_("Unified social credit code"), _("Address"), _("Capacity (kW)")]
    rows = []
    for each in listing.entries(request.actor, _chosen_organisations(request)):
        row: list[object] = [
            each.name,
            each.kind_label,
            each.get_status_display(),
            each.city,
            each.admitted_on,
        ]
        row += [each.notice_ends_at, sum(each.packages.values()), " ".join(map(str, each.flags))]
        if more := each.particulars:
            capacity = sum(plant.capacity_kw for plant in more.plants) if more.plants else None
            row += [more.credit_code, more.address, capacity]
        rows.append(row)
    return spreadsheet("participants", Sheet(_("Participants"), headings, rows))
