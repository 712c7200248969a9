"""What must hold of the money, to the fen. Amounts are what a party pays."""

from collections import Counter
from contextlib import contextmanager
from decimal import Decimal

from django.db.models import Sum

from apps.core.actors import SYSTEM, WHOLESALE_KINDS
from apps.core.models import Kind
from apps.guarantees.models import Call, Purpose
from apps.guarantees.queries import current_requirement
from apps.risk import queries as risk
from apps.risk.accounts import RunningAccount
from apps.risk.services.reviews import review
from apps.settlement import queries
from apps.settlement.models import DailyClearing, Statement
from apps.settlement.presenting.export import export
from apps.settlement.services.clearing import clear_open_months
from tests.support.sheets import sheets_of


class Broken(AssertionError):
    """Its message starts with the property's name."""


def require_equal(name, found, expected):
    keys = sorted({*found, *expected}, key=str)
    pairs = {key: (found.get(key, 0), expected.get(key, 0)) for key in keys}
    if differing := {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}:
        raise Broken(f"{name}: (found, expected) {differing}")


class Exports:
    """What the grid company has been told to collect, read from the files that it downloads."""

    def __init__(self):
        self.by_month, self.totals, self.capacity = {}, Counter(), Counter()

    def read(self, run):
        for row in sheets_of(export(run))[0][1:]:
            collect, pay, capacity = (int(Decimal(str(cell or 0)) * 100) for cell in row[7:10])
            self.totals[row[2]] += collect - pay
            self.capacity[row[2]] += capacity
            self.by_month.setdefault((row[2], run.month), collect - pay)

    @property
    def charged(self):
        return {name: total + self.capacity[name] for name, total in self.totals.items()}


def charged_as_by_one_clean_run(exports, clean):
    require_equal("one clean run", exports.charged, clean)


def a_company_buys_what_its_customers_were_billed(month):
    standing = queries.standing(month)
    companies = standing.filter(kind=Kind.RETAILER)
    customers = standing.filter(retailer__in=companies.values("organisation"))
    require_equal(
        f"one set of readings in {month}",
        dict(companies.values_list("organisation__name", "energy")),
        dict(customers.values_list("retailer__name").annotate(Sum("energy"))),
    )


def new_bills_are_the_exports(made, exports, except_for):
    """A party's bill is its row of the export, unless something of its was settled early."""
    bills = {
        (bill.organisation.name, bill.month): bill.sign * bill.amount
        for bill in made
        if bill.organisation.name not in except_for
    }
    require_equal("bills", bills, {key: exports.by_month[key] for key in bills})


def bills_come_to_the_statements(world, exports):
    billed = Counter()
    for bill in risk.standing_bills().select_related("organisation"):
        billed[bill.organisation.name] += bill.sign * (bill.amount - bill.credited)
    parties = world.of_kind(*WHOLESALE_KINDS)
    require_equal("bills", billed, {each.name: exports.totals[each.name] for each in parties})


def accounts_add_up(world):
    """Each balance is what is unpaid, less the refunds that are due."""
    expected = Counter()
    for bill in risk.standing_bills().select_related("organisation"):
        assert min(bill.unpaid, bill.paid, bill.not_owed) >= 0
        expected[bill.organisation.name] += bill.sign * bill.unpaid
    for call in Call.objects.filter(status="refund_due"):
        expected[call.organisation.name] -= call.wrongly_called
    accounts = {name: RunningAccount(world.parties[name].actor.tenant) for name in expected}
    require_equal("accounts", {n: a.rows[-1].balance for n, a in accounts.items()}, expected)


def nobody_is_settled_outside_the_market(world):
    """Not even in a draft. A statement for a carried amount alone is no settling."""
    rows = Statement.objects.exclude(charge=0, energy=0)
    found = set(rows.values_list("organisation__name", "month"))
    cleared = DailyClearing.objects.exclude(cost=0).values_list("organisation__name", "day")
    found |= {(name, day.replace(day=1)) for name, day in cleared}
    if outside := sorted(each for each in found if not world.parties[each[0]].is_in(each[1])):
        raise Broken(f"outside the market: {outside}")


@contextmanager
def lateness_freed_no_guarantee(world):
    """The block delivers late readings. No company needed less cover while it waited for them."""

    def required():
        clear_open_months(SYSTEM)
        found = {}
        for company in world.of_kind(Kind.RETAILER):
            review(company.actor.tenant.pk, [Purpose.SETTLEMENT])
            found[company.name] = current_requirement(company.actor.tenant.pk, "settlement").amount
        return found

    before = required()
    yield
    if freed := {
        name: fen - before[name] for name, fen in required().items() if fen > before[name]
    }:
        raise Broken(f"late data freed a guarantee: {freed}")
