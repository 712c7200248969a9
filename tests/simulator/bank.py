"""The grid company's bills and calls, and what the companies and the centre make of them."""

from datetime import timedelta

from apps.core import clock
from apps.core.actors import SYSTEM
from apps.core.models import Kind
from apps.guarantees.models import Call, Entry, Guarantee, Loan
from apps.guarantees.services import calls, loans, returns, reversals
from apps.risk import queries
from apps.risk.accounts import RunningAccount
from apps.risk.models import CreditNote, Payment
from apps.risk.services import bills
from tests.support import cast, guarantees
from tests.support.cast import act


class Bank:
    def __init__(self, world, chance, feeds):
        self.world, self.chance, self.feeds = world, chance, feeds
        self.grid = cast.participant(Kind.GRID)
        self.touched = set()
        """The parties with a bill entered by hand, or with something credited."""

    def work(self):
        """One week's. A call is often followed to its end at once, since it takes five steps."""
        held = Guarantee.objects.filter(status="accepted")
        for company in self.world.of_kind(Kind.RETAILER, month=clock.this_month()):
            if not held.filter(organisation=company.actor.tenant).exists():
                guarantees.guarantee(company.actor, 5_000_000, "settlement")
        for step in (self.call, self.finding, self.refund, self.reversal):
            if step.__name__ not in self.chance.done or self.chance.happens(0.3):
                self.chance.attempt(step)
        cards = [self.payment, self.payment, self.by_hand, self.credit_note, self.cancellation]
        for _ in range(2):
            self.chance.attempt(self.chance.deal("bank", [*cards, self.guarantee_return]))

    def bill(self):
        if not self.feeds.months:
            return []
        made = act(self.grid, bills.bill_statements, clock.today(), self.feeds.months[0])
        self.chance.done["bill"] += len(made)
        return made

    def part_of(self, fen):
        return self.chance.choice([fen, self.chance.randint(1, max(1, fen))])

    def open_bill(self):
        return self.chance.pick(queries.standing_bills().filter(unpaid__gt=0).order_by("pk"))

    def payment(self):
        bill = self.chance.pick(queries.standing_bills().order_by("-pk")[:8])
        amount, reference = self.part_of(bill.amount - bill.paid), f"R{next(cast.serials)}"
        act(self.grid, bills.record_payment, bill, amount, clock.today(), reference)

    def by_hand(self):
        month = self.chance.pick(self.feeds.months[-1:])
        company = self.chance.pick(self.world.of_kind(Kind.RETAILER, month=month))
        terms = {"month": month, "amount": self.chance.randint(1, 300_000_00)}
        terms |= {"due_on": clock.today(), "direction": self.chance.choice(["collect", "pay_out"])}
        self.chance.pick(RunningAccount(company.actor.tenant).rows)
        act(self.grid, bills.issue_bill, organisation=company.actor.tenant, **terms)
        self.touched.add(company.name)

    def credit_note(self):
        bill = self.open_bill()
        act(self.grid, bills.issue_credit_note, bill, self.part_of(bill.unpaid), "Disputed")
        self.touched.add(bill.organisation.name)

    def cancellation(self):
        service, rows = self.chance.choice(
            [
                (bills.cancel_bill, queries.standing_bills()),
                (bills.cancel_payment, Payment.objects.filter(cancelled_for="")),
                (bills.cancel_credit_note, CreditNote.objects.filter(cancelled_for="")),
            ]
        )
        act(self.grid, service, self.chance.pick(rows.order_by("pk")), "A slip")

    def call(self):
        held = Guarantee.objects.filter(status="accepted")
        overdue = queries.owed().filter(due_on__lt=clock.today())
        bill = self.chance.pick(overdue.filter(organisation__in=held.values("organisation")))
        guarantee = held.filter(organisation=bill.organisation).latest("pk")
        guarantees.borrowed(self.grid, guarantee)
        act(self.grid, bills.call_guarantee, bill, guarantee, self.part_of(bill.unpaid))
        loans.take_back(SYSTEM, Loan.objects.latest("pk"))

    def finding(self):
        call = self.chance.pick(Call.objects.filter(status="made").order_by("pk"))
        calls.find_wrong(SYSTEM, call, self.part_of(call.amount), "Less was owed")
        self.touched.add(call.organisation.name)

    def refund(self):
        due = Call.objects.filter(status="refund_due").order_by("pk")
        act(self.grid, calls.refund, self.chance.pick(due))

    def reversal(self):
        entries = Entry.objects.filter(event__in=["call", "refund"], reversal=None)
        reversals.reverse_entry(SYSTEM, self.chance.pick(entries.order_by("-pk")[:1]), "A slip")

    def guarantee_return(self):
        held = self.chance.pick(Guarantee.objects.filter(status="accepted").order_by("pk"))
        company = self.world.parties[held.organisation.name].actor
        returns.hand_back(SYSTEM, guarantees.return_applied_for(company, held))

    def bill_differences(self):
        """What was credited and that no correction bore out is owed after all."""
        for name in sorted(self.touched):
            party = self.world.parties[name].actor.tenant
            while month := next((m for m in RunningAccount(party).months if m.difference), None):
                due_on = clock.today() + timedelta(5)
                act(self.grid, bills.bill_difference, party, month.month, due_on)
                self.chance.done["difference"] += 1
