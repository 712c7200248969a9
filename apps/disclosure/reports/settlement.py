"""How far the month is settled, and the funds that were shared out (SD-NONSPOT 167(6))."""

from datetime import date

from django.db.models import Count, Q

from apps.core.labels import label
from apps.core.models import Kind
from apps.core.phrases import Phrase
from apps.disclosure.rules.sections import Cell, Column, Holds, Section
from apps.settlement import queries as settlement
from apps.settlement.models import Run, Statement
from apps.settlement.rules.balance import LABELS
from apps.settlement.rules.sharing import CATEGORIES, Category

ARTICLE = "SD-NONSPOT 167"


def sections(month: date) -> list[Section]:
    return [_completion(month), _pools(month)]


def _completion(month: date) -> Section:
    final = Q(status=Statement.Status.FINAL, is_superseded=False)
    held = Q(status=Statement.Status.HELD, run__status=Run.Status.FINAL)
    totals = (
        Statement.objects.filter(final | held, month=month)
        .values_list("kind")
        .annotate(final=Count("id", filter=final), held=Count("id", filter=held))
    )
    rows = [[label(Kind(kind)), *counts] for kind, *counts in totals.order_by("kind")]
    columns = [
        Column("kind", Phrase("Kind of participant")),
        Column("final", Phrase("Final statements"), Holds.COUNT),
        Column("held", Phrase("Held for missing data"), Holds.COUNT),
    ]
    return Section("statements", Phrase("Statements of the month"), ARTICLE, columns, rows)


def _pools(month: date) -> Section:
    runs = Run.objects.filter(month=month, status=Run.Status.FINAL).order_by("-sequence")
    balance = next(filter(None, map(settlement.balance_of, runs)), None)
    pools = dict(balance.pools) if balance else {}
    pools.pop("withheld", None)
    rows: list[list[Cell]] = [[LABELS[pool], pools[pool]] for pool in LABELS if pool in pools]
    if Category.NON_MARKET in pools:
        # Without a spot market, the other pools go back to generators as one amount (156(3)).
        rest = pools.pop(Category.NON_MARKET)
        rows = [
            [CATEGORIES[Category.SURPLUS], sum(pools.values())],
            [CATEGORIES[Category.NON_MARKET], rest],
        ]
    columns = [Column("fund", Phrase("Fund")), Column("surplus", Phrase("Surplus"), Holds.MONEY)]
    note = Phrase("A surplus was returned to participants, and a negative one collected from them.")
    return Section("funds", Phrase("Funds shared out"), ARTICLE, columns, rows, note)
