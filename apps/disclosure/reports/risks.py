"""The month's risk lists (SD-RETAIL 35), with what is published of companies' conduct."""

from datetime import date
from fractions import Fraction

from django.contrib.postgres.aggregates import BoolOr
from django.db.models import Count

from apps.core.months import add_months
from apps.core.phrases import Phrase
from apps.core.units import fraction_text
from apps.disclosure.parameters import COMPANY_PRICES, LISTED_SHARE
from apps.disclosure.reports import conduct
from apps.disclosure.reports.sales import THIN, customers_by, names_of, sales_by
from apps.disclosure.rules.anonymity import publishable
from apps.disclosure.rules.rankings import Ranked, Sales, highest, lowest, most_exposed
from apps.disclosure.rules.sections import Cell, Column, Holds, Section, share_cell
from apps.retail.models import ContractMonth
from apps.retail.parameters import PASS_THROUGH
from apps.rulebook.queries import has_spot_market, rulebook_for

ARTICLE = "SD-RETAIL 35"
_RANKED = (Column("rank", Phrase("Rank"), Holds.COUNT), Column("company", Phrase("Retail company")))
_UNCAPPED = Column("uncapped", Phrase("Accounts without the cap"), Holds.COUNT)


def sections(month: date) -> list[Section]:
    rulebook, end = rulebook_for(month), add_months(month, 1)
    sold, share = sales_by("retailer", month), rulebook[LISTED_SHARE]
    # In pass-through mode (SD-RETAIL 22), or with no spot market, there is no cap to go without.
    has_cap = has_spot_market(rulebook) and not rulebook[PASS_THROUGH]
    caps = [_uncapped_users(month), *_by_cap(sold, share)] if has_cap else []
    ranks_prices = has_spot_market(rulebook) and rulebook[COMPANY_PRICES]
    shown = publishable(customers_by("retailer", month))
    return [
        *caps,
        *(_by_price(sold, share, shown) if ranks_prices else []),
        conduct.complaints(month, end),
        conduct.defaults(month, end),
        conduct.exits(month, end),
    ]


def _uncapped_users(month: date) -> Section:
    """By name alone: an account's number and its retail company stay private."""
    users = (
        ContractMonth.objects.filter(month=month, cap=False)
        .values_list("user", "user__name", "account__city")
        .annotate(accounts=Count("id"), resold=BoolOr("account__resold_supply"))
        .order_by("-resold", "account__city", "user")
    )
    columns = [
        Column("user", Phrase("Retail user")),
        Column("city", Phrase("City")),
        _UNCAPPED,
        Column("resold_supply", Phrase("Resold supply"), Holds.FLAG),
    ]
    note = Phrase(
        "Resold supply: a shopping centre, estate or office block that bills its tenants."
    )
    title = Phrase("Users without the price cap")
    return Section("uncapped_users", title, ARTICLE, columns, [row[1:] for row in users], note)


def _rule(share: Fraction, companies: int) -> Phrase:
    return Phrase(
        "%(percent)s per cent of %(companies)s companies, rounded up, with any tie at the edge.",
        percent=fraction_text(share * 100),
        companies=companies,
    )


def _by_cap(sold: dict[int, Sales], share: Fraction) -> list[Section]:
    names = names_of(sold)
    columns = [*_RANKED, _UNCAPPED, Column("share", Phrase("Share of its accounts"), Holds.SHARE)]

    def section(key: str, title: Phrase, ranked: Ranked[int]) -> Section:
        rows: list[list[Cell]] = [
            [rank, names[pk], sold[pk].uncapped, share_cell(sold[pk].uncapped_share)]
            for rank, pk in ranked
        ]
        return Section(key, title, ARTICLE, columns, rows, _rule(share, len(sold)))

    return [
        section(
            "most_uncapped",
            Phrase("Companies with the most uncapped users"),
            most_exposed({pk: each.uncapped for pk, each in sold.items()}, share),
        ),
        section(
            "highest_uncapped_share",
            Phrase("Companies with the highest share of uncapped users"),
            most_exposed({pk: each.uncapped_share for pk, each in sold.items()}, share),
        ),
    ]


def _by_price(sold: dict[int, Sales], share: Fraction, shown: set[int]) -> list[Section]:
    """A company that is not `shown` comes last, without even a rank to tell its price by."""
    gaps = {pk: each.gap for pk, each in sold.items() if each.gap is not None}
    names = names_of(gaps)
    columns = [
        *_RANKED,
        Column("settled_price", Phrase("Average settled price"), Holds.PRICE),
        Column("reference_price", Phrase("At the reference price"), Holds.PRICE),
        Column("gap", Phrase("Difference"), Holds.PRICE),
    ]
    note = Phrase(
        "%(rule)s The reference price is weighted by each account's own use, and includes the "
        "cost adders but not the cap's uplift.",
        rule=_rule(share, len(gaps)),
    )
    note = Phrase("%(first)s %(second)s", first=note, second=THIN)

    def section(key: str, title: Phrase, ranked: Ranked[int]) -> Section:
        rows: list[list[Cell]] = [
            [rank, names[pk], sold[pk].settled_price, sold[pk].reference_price, gaps[pk]]
            for rank, pk in ranked
            if pk in shown
        ]
        unranked = sorted(names[pk] for _, pk in ranked if pk not in shown)
        rows += [[None, name, None, None, None] for name in unranked]
        return Section(key, title, ARTICLE, columns, rows, note)

    return [
        section("dearest", Phrase("Dearest against the reference price"), highest(gaps, share)),
        section("cheapest", Phrase("Cheapest against the reference price"), lowest(gaps, share)),
    ]
