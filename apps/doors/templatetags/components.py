"""The design's building blocks. docs/development.md shows each in use."""

import secrets
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from django import template
from django.core.paginator import Page
from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from apps.core import articles, clock
from apps.core.explanations import Line
from apps.core.months import add_months, month_text
from apps.doors.idempotency import FORM_KEY

register = template.Library()

_STATES_BY_TONE = {
    "good": "active accepted approved confirmed done filled final in_force paid "
    "published resolved sent",
    "wait": "answered applied applying awaiting checking cooling_off draft escalated on_notice "
    "open pending proposed queued requested review running submitted waiting",
    "bad": "defaulted failed held objected overdue refused rejected returned suspended voided",
}
TONES = {state: tone for tone, states in _STATES_BY_TONE.items() for state in states.split()}


@register.simple_tag(takes_context=True)
def form_guard(context: template.Context) -> SafeString:
    """Goes in every POST form: the CSRF token, and the key that makes a double click act once."""
    return format_html(
        '<input type="hidden" name="csrfmiddlewaretoken" value="{}">'
        '<input type="hidden" name="{}" value="{}">',
        context["csrf_token"],
        FORM_KEY,
        secrets.token_urlsafe(12),
    )


class Badge(SafeString):
    """A badge's markup, which keeps its plain text for a spreadsheet."""

    text: object


@register.simple_tag
def badge(text: object, tone: str = "plain") -> SafeString:
    """`tone` is good, wait, bad, info or plain."""
    markup = Badge(format_html('<span class="pill pill-{}">{}</span>', tone, text))
    markup.text = text
    return markup


@register.simple_tag
def status(record: Any, field: str = "status") -> SafeString:
    """A choice field as a badge, toned by its value unless the record has a `<field>_tone`."""
    tone = getattr(record, f"{field}_tone", None) or TONES.get(getattr(record, field), "plain")
    return badge(getattr(record, f"get_{field}_display")(), tone)


@register.simple_block_tag
def card(content: str, title: object = "", note: object = "", flush: bool = False) -> SafeString:
    """`flush` drops the padding, for a table or a list."""
    note_html = format_html('<span class="panel-note">{}</span>', note) if note else ""
    header = format_html("<header><h2>{}</h2>{}</header>", title, note_html) if title else ""
    body = "panel-flush" if flush else "panel-body"
    return format_html(
        '<section class="panel">{}<div class="{}">{}</div></section>', header, body, content
    )


@register.simple_block_tag
def fact(content: str, label: object) -> SafeString:
    """One row of a `<dl class="facts">`."""
    return format_html("<div><dt>{}</dt><dd>{}</dd></div>", label, content)


@register.simple_block_tag
def empty_state(content: str, title: object) -> SafeString:
    """An empty state: what is missing, and what to do about it."""
    return format_html('<div class="empty"><strong>{}</strong>{}</div>', title, content)


@register.inclusion_tag("doors/figure.html")
def figure(
    label: object, value: object, unit: object = "", note: object = "", url: str = ""
) -> Any:
    """A headline number, inside a `<div class="figures">`."""
    return {"label": label, "value": value, "unit": unit, "note": note, "url": url}


@register.inclusion_tag("doors/stepper.html")
def stepper(steps: Sequence[object], current: int) -> dict[str, Any]:
    """`current` counts from 0; past the last step, all are done."""
    return {"steps": steps, "current": current}


@register.inclusion_tag("doors/pager.html", takes_context=True)
def pager(context: template.Context, page: Page[Any], parameter: str = "page") -> dict[str, Any]:
    query, links = context["request"].GET.copy(), []
    for number in page.paginator.get_elided_page_range(page.number, on_each_side=1, on_ends=1):
        query[parameter] = number
        links.append((number, query.urlencode()))
    return {"page": page, "links": links}


@register.simple_block_tag(takes_context=True)
def listed(
    context: template.Context,
    content: str,
    page: Page[Any],
    none: object,
    advice: object = "",
    title: object = "",
    note: object = "",
) -> SafeString:
    """A card with one page of rows and its pager; without rows, it says `none` and `advice`."""
    if page.paginator.count:
        links = render_to_string("doors/pager.html", pager(context, page))
        content = format_html("{}{}", content, links)
    elif context["request"].GET.get("q"):
        content = empty_state("", _("Nothing matches"))
    else:
        content = empty_state(format_html("<p>{}</p>", advice) if advice else "", none)
    return card(content, title, note, flush=True)


@register.inclusion_tag("doors/search_box.html", takes_context=True)
def search_box(context: template.Context, hint: object) -> dict[str, Any]:
    return {"hint": hint, "text": context["request"].GET.get("q", "")}


@register.simple_tag
def countdown(until: datetime, reload: bool = True) -> SafeString:
    """Counts down by the market's clock, and reloads the page when it reaches zero."""
    seconds = max(0, int((until - clock.now()).total_seconds()))
    hours, rest = divmod(seconds, 3600)
    text = f"{hours:02d}:{rest // 60:02d}:{rest % 60:02d}"
    return format_html(
        '<span class="countdown" role="timer" data-seconds="{}"{}>{}</span>',
        seconds,
        " data-reload" if reload and seconds else "",
        text,
    )


@register.simple_tag(takes_context=True)
def include_panel(context: template.Context, panel: Any) -> SafeString:
    with context.push(panel.context):
        return context.template.engine.get_template(panel.template).render(context)  # type: ignore[union-attr]


@register.inclusion_tag("doors/lines.html")
def explained(
    lines: Sequence[Line], retail: bool = False, month: date | None = None
) -> dict[str, Any]:
    """Figures that open to their formula, inputs and article. Put it in a flush card."""
    return {"lines": lines, "retail": retail, "citations": articles.citations(month)}


@register.inclusion_tag("doors/month_picker.html", takes_context=True)
def month_picker(context: template.Context, month: date) -> dict[str, Any]:
    """Links to the months before and after. The view reads the choice with `chosen_month`."""
    before, after = (month_text(add_months(month, step)) for step in (-1, 1))
    return {"month": month, "before": before, "after": after, "query": context["request"].GET}
