"""Settlement risk (SD-SPOT 10.1.6)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from apps.core.explanations import Breakdown, Figure, Line
from apps.core.months import days_in, month_text
from apps.core.phrases import Phrase
from apps.core.units import MWH, YUAN, YUAN_PER_MWH, Fen, Kwh, Price, divide, to_fen

ARTICLE = "SD-SPOT 10.1.6"


@dataclass(frozen=True)
class Unpaid:
    number: str
    due_on: date
    amount: Fen


@dataclass(frozen=True)
class Customer:
    """An account's complete months of last year, and the yearly use that it declared."""

    months: Mapping[date, Kwh]
    declared_yearly: Kwh

    def use_in(self, month: date) -> Kwh:
        if month in self.months:
            return self.months[month]
        return divide(self.declared_yearly * days_in(month), 365)


@dataclass(frozen=True)
class Peak:
    month: date | None
    """`None` where no customer has any history, so that `use` is a declared year's."""
    use: Kwh
    days: int
    estimated: int
    """How many accounts count at their declared use."""


@dataclass(frozen=True)
class UnclearedTerms:
    days: int
    price: Price
    floor: Fen


def peak_of(customers: Sequence[Customer]) -> Peak:
    months = sorted({month for customer in customers for month in customer.months})
    if not months:
        return Peak(None, sum(each.declared_yearly for each in customers), 365, len(customers))
    totals = {month: sum(each.use_in(month) for each in customers) for month in months}
    peak = max(months, key=totals.__getitem__)
    unmetered = sum(peak not in each.months for each in customers)
    return Peak(peak, totals[peak], days_in(peak), unmetered)


def bill_lines(unpaid: Sequence[Unpaid], today: date) -> list[Line]:
    late = [bill for bill in unpaid if bill.due_on < today]
    not_due = [bill for bill in unpaid if bill.due_on >= today]
    return [
        _bills("arrears", Phrase("Arrears"), late),
        _bills("not_due", Phrase("Bills not yet due"), not_due),
    ]


def _bills(key: str, label: Phrase, bills: Sequence[Unpaid]) -> Line:
    headings = (Phrase("Bill"), Phrase("Pay by"), Phrase("Unpaid (yuan)"))
    rows = tuple((b.number, str(b.due_on), YUAN.text(b.amount, grouped=True)) for b in bills)
    return Line(
        key,
        Figure.of(label, sum(bill.amount for bill in bills), YUAN),
        Phrase("Σ what is unpaid of each bill"),
        (),
        ARTICLE,
        breakdown=Breakdown(headings, rows) if rows else None,
    )


def cleared_line(periods: Mapping[str, Fen]) -> Line:
    """`periods` are days, or whole months that have a statement and no bill yet."""
    rows = tuple((name, YUAN.text(amount, grouped=True)) for name, amount in periods.items())
    return Line(
        "cleared",
        Figure.of(Phrase("Cleared, not yet billed"), max(0, sum(periods.values())), YUAN),
        Phrase("Σ cleared amounts, but not below 0"),
        (),
        ARTICLE,
        breakdown=Breakdown((Phrase("Day or month"), Phrase("Amount (yuan)")), rows)
        if rows
        else None,
    )


def uncleared_line(peak: Peak, terms: UnclearedTerms) -> Line:
    amount = to_fen(Fraction(peak.use, peak.days) * terms.days * terms.price)
    use = Phrase("Use: declared for a year")
    if peak.month:
        use = Phrase("Use: last year's peak month, %(month)s", month=month_text(peak.month))
    return Line(
        "uncleared",
        Figure.of(Phrase("Not yet cleared"), max(amount, terms.floor), YUAN),
        Phrase("use ÷ its days × days counted × unit price, but not below the floor"),
        (
            Figure.of(use, peak.use, MWH),
            Figure.of(Phrase("Its days"), peak.days),
            Figure.of(Phrase("Days counted"), terms.days),
            Figure.of(Phrase("Unit price"), terms.price, YUAN_PER_MWH),
            Figure.of(Phrase("Floor"), terms.floor, YUAN),
            Figure.of(Phrase("Accounts taken at their declared use"), peak.estimated),
        ),
        ARTICLE,
    )
