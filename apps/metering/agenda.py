from collections.abc import Iterator

from django.db.models import Sum
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.core import clock
from apps.core.actors import WHOLESALE_KINDS, Actor
from apps.core.models import Kind
from apps.core.units import KWH, YUAN_PER_MWH
from apps.doors import charts
from apps.doors.agenda import Figure, Item, Panel, Todo, agenda_of, panels_on
from apps.doors.pages import chosen_month
from apps.doors.requests import Request
from apps.doors.templatetags import quantities
from apps.metering import display, queries, visible
from apps.metering.coverage import Coverage
from apps.metering.display import last_month
from apps.metering.models import PriceMonth
from apps.metering.rules import profiles
from apps.participants.models import Account, Review
from apps.rulebook.queries import current_rulebook, has_spot_market, rulebook_for


@panels_on(Account)
def load_panel(request: Request, account: Account) -> Iterator[Panel]:
    if account.status not in (Review.ACTIVE, Review.CLOSED):
        return
    loads = visible.loads(request.actor).filter(account=account)
    # A retail account is in kWh for its company too, like the contract and statements beside it.
    scale = KWH if request.actor.kind == Kind.RETAILER else display.energy_scale(request.actor)
    past = loads.filter(month__lte=last_month()).order_by("-month")
    month = chosen_month(request, past.values_list("month", flat=True).first())
    start, end = display.recent_months(month)
    recent = {load.month: load for load in loads.filter(month__gte=start, month__lt=end)}
    if load := recent.get(month):
        context = display.energy_month(
            month, load.hours, scale, reading=load.reading, estimated=load.estimated
        )
    else:
        context = display.energy_month(month, None, scale)
    context["history"] = display.energy_history({m: row.hours for m, row in recent.items()}, scale)
    yield Panel("metering/load_panel.html", context)


@agenda_of(Kind.RETAIL_USER, Kind.WHOLESALE_USER, Kind.GENERATOR)
def energy_by_month(actor: Actor) -> Iterator[Item]:
    generates, scale = actor.kind == Kind.GENERATOR, display.energy_scale(actor)
    rows = visible.generation(actor) if generates else visible.loads(actor)
    past = rows.filter(month__gte=display.recent_months()[0], month__lt=clock.this_month())
    months = list(past.values_list("month").annotate(Sum("total"), Sum("gaps")).order_by("month"))
    if not months:
        return
    url, title = (
        reverse("metering:overview"),
        _("Generation") if generates else _("Electricity use"),
    )
    month, total, gaps = months[-1]
    note = _("Some hours are missing") if gaps else ""
    label = f"{title} · {quantities.month(month)}"
    yield Figure(label, display.written(total, scale), url, scale.unit, note)
    labels = [f"{month:%y-%m}" for month, *_ in months]
    chart = charts.bar_chart(_("Energy by month"), labels, {"": [row[1] for row in months]}, scale)
    yield Panel("metering/chart_panel.html", {"heading": title, "chart": chart, "url": url})


@agenda_of(*WHOLESALE_KINDS, Kind.DISPATCH)
def spot_prices(actor: Actor) -> Iterator[Item]:
    kinds = (PriceMonth.Kind.REAL_TIME, PriceMonth.Kind.DAY_AHEAD)
    if not has_spot_market(current_rulebook()):
        return
    for month in (clock.this_month(), last_month()):
        found = {kind.label: queries.price_series(kind, month) for kind in kinds}
        if days := {name: profiles.mean_day(s) for name, s in found.items() if s is not None}:
            chart = charts.line_chart(
                _("The average day, by hour"), charts.HOURS, days, YUAN_PER_MWH
            )
            heading = _("Spot prices of %(month)s") % {"month": quantities.month(month)}
            context = {"heading": heading, "chart": chart, "url": reverse("metering:prices")}
            yield Panel("metering/chart_panel.html", context)
            return


@agenda_of(Kind.GRID)
def readings_owed(actor: Actor) -> Iterator[Item]:
    if not actor.oversees(Kind.GRID):
        return
    coverage, url = Coverage(last_month()), reverse("metering:coverage")
    with actor.reach(Kind.GRID):
        counts, meters = coverage.counts, len(coverage.meters)
    month = quantities.month(coverage.month)
    share = f"{counts['complete']:,} / {counts['accounts']:,}"
    yield Figure(_("Accounts with every hour"), share, url, note=month)
    if lacking := counts["lacking"] + meters:
        detail = _("Accounts and meters that lack hours: %(count)s") % {"count": f"{lacking:,}"}
        yield Todo(_("Complete the readings of %(month)s") % {"month": month}, url, detail)


@agenda_of(Kind.DISPATCH)
def spot_results_owed(actor: Actor) -> Iterator[Item]:
    if not (actor.oversees(Kind.DISPATCH) and has_spot_market(rulebook_for(last_month()))):
        return
    coverage = Coverage(last_month())
    with actor.reach(Kind.DISPATCH):
        lacking = coverage.lacks_spot_prices or bool(coverage.day_ahead)
    if lacking:
        title = _("Complete the spot results of %(month)s")
        yield Todo(
            title % {"month": quantities.month(coverage.month)}, reverse("metering:coverage")
        )
