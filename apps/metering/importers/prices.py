from datetime import date
from functools import cache

import numpy as np
from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.labels import label
from apps.core.models import Kind, StaffRole
from apps.core.phrases import Phrase
from apps.core.refusals import Forbidden, Refusal
from apps.core.series import MISSING, Series, moment_of
from apps.core.tenancy import market_scope
from apps.core.units import YUAN_PER_MWH, divide
from apps.doors.spreadsheets import Sheet
from apps.imports.previews import Chart, Preview
from apps.imports.reader import Quantity, Source
from apps.imports.reader.headers import bare_name
from apps.imports.reader.problems import excerpt
from apps.imports.registry import Job, Options, register
from apps.metering import files
from apps.metering.importers import keys, series
from apps.metering.importers.series import SeriesFile, SeriesImporter
from apps.metering.models import PriceMonth
from apps.metering.store import Incoming
from apps.participants.models import TradingUnit
from apps.rulebook.parameters import SPOT_CEILING, SPOT_FLOOR
from apps.rulebook.queries import Rulebook, rulebook_for
from apps.rulebook.relevance import uses_spot_data

PriceKind = PriceMonth.Kind
LONGEST_NODE = 60
_SPOT_HEADINGS = ["日期", "时刻", "实时价格(元/MWh)", "日前价格(元/MWh)"]
_SPOT_COLUMNS = {
    "date": _("Date"),
    "time": _("Time"),
    "real_time": PriceKind.REAL_TIME.label,
    "day_ahead": PriceKind.DAY_AHEAD.label,
}


class PriceOptions(Options):
    kind = forms.ChoiceField(
        label=_("Kind of price"),
        help_text=_("Only for a file whose headers do not say."),
        choices=[("", _("As the file says")), *PriceKind.choices],
        required=False,
    )


@register
class PriceImporter(SeriesImporter):
    key = "prices"
    is_offered = staticmethod(uses_spot_data)
    title = Phrase("Spot and reference prices")
    intro = Phrase(
        "Real-time and day-ahead prices of the unified settlement point, by the hour or "
        "quarter-hour. The trading centre can add the retail reference price."
    )
    kinds, staff_roles = (Kind.DISPATCH,), (StaffRole.SETTLEMENT,)
    options = PriceOptions
    columns = {**_SPOT_COLUMNS, "reference": PriceKind.REFERENCE.label}
    quantity = Quantity.PRICE

    def read(self, job: Job, source: Source) -> SeriesFile:
        file = files.read_prices(source, kind=job.options["kind"], **job.answers)
        named = {(str(kind), "", month): each for (kind, month), each in file.series.items()}
        return SeriesFile(named, file.description)

    def place(self, job: Job, file: SeriesFile) -> tuple[list[Incoming], list[Phrase]]:
        incoming, rules = [], cache(rulebook_for)
        for (kind, node, month), prices in file.series.items():
            if kind != PriceKind.REFERENCE:
                _require_within_limits(PriceKind(kind), node, prices, rules(month))
            elif node:
                raise Refusal(Phrase("The reference price has no nodes."), field="kind")
            elif job.actor.organisation:
                raise Forbidden(Phrase("Only the trading centre publishes the reference price."))
            incoming.append(Incoming(PriceMonth, (kind, node), month, prices))
        return incoming, self._node_warnings(file)

    def summary(self, incoming: list[Incoming], days: list[date]) -> Preview:
        figures, lines = [], {}
        for kind in PriceKind:
            points = series.plotted((each for each in incoming if each.key[0] == kind), days)
            total, count = map(sum, zip(*points.values(), strict=True))
            if count:
                mean = Phrase("%(kind)s, mean", kind=label(kind))
                figures.append((mean, YUAN_PER_MWH.phrase(divide(total, count))))
                lines[label(kind)] = [
                    divide(*each) if each[1] else None for each in points.values()
                ]
        chart = Chart(Phrase("Prices"), list(points), lines, YUAN_PER_MWH)
        return Preview(figures=figures, chart=chart)

    def template(self, actor: Actor) -> Sheet:
        reference = ["参考价格(元/MWh)"] if actor.is_staff else []
        return Sheet(self.title, [*_SPOT_HEADINGS, *reference], [])

    def _node_warnings(self, file: SeriesFile) -> list[Phrase]:
        headers = file.description.columns if file.description else ()
        if set(map(bare_name, headers)).isdisjoint(map(bare_name, files.NODE_ALIASES)):
            return []
        return [
            Phrase(
                "The file has a column of nodes, but is read as the unified price. "
                "Upload a node's prices as node prices."
            )
        ]


@register
class NodePriceImporter(PriceImporter):
    key = "node_prices"
    title = Phrase("Node prices")
    intro = Phrase(
        "Real-time and day-ahead prices by node. A generating unit is settled at its node's "
        "prices where there are any."
    )
    columns = {"key": _("Price node"), **_SPOT_COLUMNS}

    def read(self, job: Job, source: Source) -> SeriesFile:
        file = files.read_node_prices(source, kind=job.options["kind"], **job.answers)
        named = {
            (str(kind), node, month): each for (kind, node, month), each in file.series.items()
        }
        for _kind, node, _month in named:
            if len(node) > LONGEST_NODE:
                reason = Phrase("“%(node)s” is too long for a node's name.", node=excerpt(node))
                raise Refusal(reason, code="too_long")
        return SeriesFile(named, file.description)

    def template(self, actor: Actor) -> Sheet:
        return Sheet(self.title, ["节点", *_SPOT_HEADINGS], [])

    def _node_warnings(self, file: SeriesFile) -> list[Phrase]:
        with market_scope("any tenant's unit may be at a node"):
            known = set(TradingUnit.objects.values_list("node", flat=True))
        unused = sorted({node for _, node, _ in file.series} - known)
        warning = Phrase(
            "No generating unit is at these nodes: %(keys)s.", keys=keys.listed(unused)
        )
        return [warning] if unused else []


def _require_within_limits(kind: PriceKind, node: str, prices: Series, rules: Rulebook) -> None:
    floor, ceiling = rules[SPOT_FLOOR], rules[SPOT_CEILING]
    outside = np.flatnonzero((prices != MISSING) & ((prices < floor) | (prices > ceiling)))
    if len(outside):
        day, hour = moment_of(rules.month, int(outside[0]))
        reason = Phrase(
            "%(kind)s %(node)s for %(day)s, hour %(hour)s, is %(price)s: outside the spot limits "
            "of %(floor)s to %(ceiling)s. Check the unit and the column.",
            kind=label(kind),
            node=node or Phrase("(unified)"),
            day=day,
            hour=hour,
            price=YUAN_PER_MWH.phrase(int(prices[outside[0]])),
            floor=YUAN_PER_MWH.text(floor),
            ceiling=YUAN_PER_MWH.phrase(ceiling),
        )
        raise Refusal(reason, code="outside_spot_limits", article=rules.article(SPOT_CEILING))
