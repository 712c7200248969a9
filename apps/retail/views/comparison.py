from base64 import b64decode, b64encode
from dataclasses import replace
from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from apps.core import series, units
from apps.core.months import month_text
from apps.doors import charts
from apps.doors.forms import attempt
from apps.doors.pages import bind, form_page, paginate, public_page
from apps.doors.requests import Request
from apps.doors.templatetags.quantities import month as month_name
from apps.retail.forms.comparison import ComparisonForm, LoadFileForm
from apps.retail.queries import comparison as comparing
from apps.retail.queries import records
from apps.retail.queries.comparison import Comparison, Row, Usage
from apps.retail.queries.customers import customer
from apps.rulebook.rules.curves import Period

SESSION_LOAD = "comparison_load"
SIDE_BY_SIDE = 4
OFFERS_PER_PAGE = 10


def _usage(request: Request, data: dict[str, Any]) -> Usage:
    account = data.get("account")
    if data["source"] == "history":
        return comparing.usage_of(data["account"])
    if data["source"] == "file":
        kept = request.session[SESSION_LOAD].items()
        usage = Usage(
            {date.fromisoformat(m): series.unpack(b64decode(use)) for m, use in kept}, True
        )
    else:
        shares = {period: data[period.name.lower()] for period in Period}
        usage = comparing.usage_from_shares(data["monthly"], shares)
    return replace(usage, customer=customer(account)) if account else usage


def _compare(request: Request) -> tuple[ComparisonForm, Comparison | None]:
    form = ComparisonForm(
        request.GET.dict(), actor=request.actor, has_file=SESSION_LOAD in request.session
    )
    return form, attempt(
        form, lambda data: Comparison(_usage(request, data), data["start"], data["months"])
    )[1]


def _context(form: ComparisonForm, comparison: Comparison, charted: list[Row]) -> dict[str, Any]:
    curves = {
        f"{row.package} {row.package.code}": comparison.average_prices(row.package)
        for row in charted
    }
    choice: dict[str, Any] = {"start": month_text(comparison.start), "months": comparison.length}
    if form.chosen_account:
        choice["account"] = form.chosen_account.pk
    return {
        "comparison": comparison,
        "basis": ", ".join(month_name(month) for month in sorted(set(comparison.basis))),
        "choice": urlencode(choice),
        "price_chart": charts.line_chart(
            _("Mean price in each hour"), charts.HOURS, curves, units.YUAN_PER_KWH
        ),
    }


@public_page
def compare(request: Request) -> HttpResponse:
    form, comparison = _compare(request)
    context: dict[str, Any] = {"form": form}
    if comparison:
        package_type = form.cleaned_data["type"]
        page = paginate(
            request,
            comparison.ranking("" if package_type == "all" else package_type),
            OFFERS_PER_PAGE,
        )
        rows = comparison.rows_of(page.object_list)  # type: ignore[arg-type]
        day = {_("Use"): comparison.average_day}
        context |= _context(form, comparison, rows[:3]) | {
            "page": page,
            "rows": rows,
            "load_chart": charts.bar_chart(_("Your mean day"), charts.HOURS, day, units.KWH),
        }
    return render(request, "retail/compare.html", context)


@public_page
def side_by_side(request: Request) -> HttpResponse:
    form, comparison = _compare(request)
    picked = [
        pk for pk in request.GET.getlist("pick") if pk.isascii() and pk.isdecimal() and len(pk) < 19
    ]
    packages = list(records.packages(request.actor).filter(pk__in=picked)[: SIDE_BY_SIDE + 1])
    query = request.GET.copy()
    query.pop("pick", None)
    back = f"{reverse('retail:compare')}?{query.urlencode()}"
    if comparison is None or not 0 < len(packages) <= SIDE_BY_SIDE:
        messages.warning(request, _("Tick up to four packages to see them side by side."))
        return redirect(back)
    rows = sorted(comparison.rows(packages), key=lambda row: row.estimate.with_cap)
    past = {
        f"{row.package} {row.package.code}": [each.price for each in row.replay.months]
        for row in rows
    }
    labels = [month_text(month) for month in comparison.past_months]
    chart = charts.line_chart(
        _("Price in each past month, without the cap"), labels, past, units.YUAN_PER_KWH
    )
    context = {"rows": rows, "back": back, "past_chart": chart if labels else ""}
    return render(request, "retail/side_by_side.html", _context(form, comparison, rows) | context)


@public_page
def upload_load(request: Request) -> HttpResponse:
    def keep(data: dict[str, Any]) -> None:
        months = comparing.usage_from_file(**data).months.items()
        request.session[SESSION_LOAD] = {
            m.isoformat(): b64encode(series.pack(use)).decode() for m, use in months
        }

    return form_page(
        request,
        title=_("Compare on a file"),
        form=bind(request, LoadFileForm),
        perform=keep,
        submit=_("Compare packages"),
        then=lambda kept: f"{reverse('retail:compare')}?source=file",
        back="retail:compare",
    )
