"""SVG charts for pages and PDFs. Values are the product's integers, scaled only for drawing."""

import re
from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import pygal
from django.template.loader import render_to_string
from django.utils.safestring import SafeString, mark_safe
from django.utils.text import Truncator

from apps.core.series import MISSING
from apps.core.units import Scale

PALETTE = ("#0b6e75", "#d98a1f", "#5568b8", "#b5485d", "#6a8f3c", "#77828c")
HOURS = [str(hour) for hour in range(1, 25)]
MOST_LABELS = 8
AXIS_LETTERS = 80

_STYLE = (
    "inline:"
    ".chart text,.chart .axis text.major{font-family:inherit;font-size:12px;fill:#5b6770}"
    ".chart .background{fill:none}"
    ".chart .axis path{fill:none;stroke:#e3e7ea}"
    ".chart .axis.x .guides path{stroke:none}"
    ".chart .axis.y text{text-anchor:end}.chart .axis.x text{text-anchor:middle}"
    ".chart .series .line{fill:none;stroke-width:2;stroke-linejoin:round}"
    ".chart .series .rect{stroke:none}"
    + "".join(f".chart .color-{n}{{stroke:{hue};fill:{hue}}}" for n, hue in enumerate(PALETTE))
)

Values = Mapping[Any, Any]
"""Each series' name, and its integers. `None` and `MISSING` leave a gap."""


def line_chart(title: object, labels: Sequence[object], series: Values, scale: Scale) -> SafeString:
    chart = pygal.Line(show_dots=len(labels) < 14, dots_size=2.5, allow_interruptions=True)
    return _by_label(chart, title, labels, series, scale)


def bar_chart(
    title: object, labels: Sequence[object], series: Values, scale: Scale, *, stacked: bool = False
) -> SafeString:
    chart = pygal.StackedBar() if stacked else pygal.Bar()
    return _by_label(chart, title, labels, series, scale)


def xy_chart(title: object, series: Values, x_scale: Scale, y_scale: Scale) -> SafeString:
    """Each series is a list of `(x, y)` points, joined by straight lines."""
    chart = pygal.XY(show_dots=False, x_value_formatter=_axis_number)
    for points in series.values():
        chart.add("", [(_drawn(x, x_scale), _drawn(y, y_scale)) for x, y in points])
    return _render(chart, title, series, f"{y_scale.unit} × {x_scale.unit}")


def _by_label(
    chart: Any, title: object, labels: Sequence[object], series: Values, scale: Scale
) -> SafeString:
    step = ceil(len(labels) / MOST_LABELS) or 1
    room = max(12, AXIS_LETTERS * step // max(len(labels), 1))
    chart.x_labels = [
        Truncator(str(label)).chars(room) if n % step == 0 else "" for n, label in enumerate(labels)
    ]
    for values in series.values():
        chart.add("", [_drawn(value, scale) for value in values])
    return _render(chart, title, series, scale.unit)


def _drawn(value: int | None, scale: Scale) -> float | None:
    return None if value is None or value == MISSING else int(value) / 10**scale.places


def _axis_number(value: float) -> str:
    return f"{value:,.4f}".rstrip("0").rstrip(".")


def _render(chart: Any, title: object, series: Values, unit: object) -> SafeString:
    svg = chart.render(
        is_unicode=True,
        width=640,
        height=240,
        margin=8,
        margin_left=26,
        margin_right=24,
        margin_top=14,
        max_scale=6,
        min_scale=3,
        js=[],
        css=[_STYLE],
        classes=["chart"],
        no_prefix=True,
        disable_xml_declaration=True,
        show_legend=False,
        truncate_label=-1,
        no_data_text="",
        value_formatter=_axis_number,
    )
    # Without a prefix, pygal's first rule has no selector, which WeasyPrint warns of.
    svg = re.sub(r'(?<=<style type="text/css">)\{[^}]*\}', "", svg, count=1)
    # pygal always adds a script that holds its settings; pages allow no inline script.
    before, _, rest = svg.partition("<script")
    context = {
        "title": title,
        "unit": unit,
        "svg": mark_safe(before + rest.partition("</script>")[2]),
        "legend": list(zip(series, PALETTE, strict=False)) if len(series) > 1 else [],
    }
    return render_to_string("doors/chart.html", context)
