"""Draws the story: admissions, agreements, waivers and exits."""

from apps.core import clock
from apps.core.models import Kind
from apps.core.months import add_months
from apps.lifecycle.models import Exit
from apps.participants.queries import bindings_in
from apps.retail.models import ContractMonth
from apps.settlement.gathering.monthly.prices import undeclared

BUYERS = (Kind.RETAILER, Kind.WHOLESALE_USER)
KINDS = [Kind.GENERATOR, Kind.WHOLESALE_USER, Kind.RETAILER, Kind.RETAIL_USER]
FOUNDERS = [Kind.GENERATOR, Kind.RETAILER, Kind.RETAIL_USER, Kind.RETAIL_USER]
"""They never leave, so that there is always a market."""
MOST_PARTIES = 12


class Events:
    def __init__(self, world, chance, feeds):
        self.world, self.chance, self.feeds = world, chance, feeds

    @property
    def next_month(self):
        return add_months(clock.this_month(), 1)

    def staying(self, *kinds, months=1):
        return self.world.of_kind(*kinds, month=add_months(clock.this_month(), months))

    def found(self):
        """The first company sells at a loss, so that it has bills to pay."""
        for kind in (*FOUNDERS, Kind.GENERATOR, Kind.RETAILER):
            self.newcomer(kind, 400 if self.world.of_kind(kind) or kind != Kind.RETAILER else 200)
        first, second = self.world.of_kind(Kind.RETAILER)
        for user in self.world.of_kind(Kind.RETAIL_USER):
            self.world.happen("sign", user.name, first.name, True, 9)
        for plant in self.world.of_kind(Kind.GENERATOR):
            self.world.happen("contract", plant.name, first.name, 3, 600, 380)
            self.world.happen("contract", plant.name, None, 6, 400, 395)
        self.world.happen("contract", None, second.name, 1, 300, 700)

    def newcomer(self, kind, price):
        name = f"{kind.value}-{len(self.world.parties)}"
        self.world.happen("admit", name, kind, price)
        return self.world.parties[name]

    def draw(self):
        usual = [self.admission, self.admission, self.signing, self.contract, self.contract]
        rare = [self.notice, self.waiver, self.item, self.withdrawal]
        for _ in range(3):
            self.chance.attempt(self.chance.deal("events", usual + rare))
        for leaving in Exit.objects.filter(status="on_notice").order_by("pk"):
            self.chance.attempt(self.exit, leaving)
        if not self.feeds.has_spot_market and clock.today().day >= 20:
            self.chance.attempt(self.declaration)

    def admission(self):
        self.chance.pick(range(MOST_PARTIES - len(self.staying(*KINDS))))
        party = self.newcomer(self.chance.deal("kinds", KINDS), self.chance.randint(300, 450))
        self.feeds.upload_history(party)

    def notice(self):
        others = self.staying(*KINDS)[len(FOUNDERS) :]
        self.world.happen("give_notice", self.chance.pick(others).name, self.chance.happens(0.7))

    def exit(self, leaving):
        month = add_months(clock.this_month(), 1 if leaving.is_forced else 2)
        self.world.happen("leave", leaving.organisation.name, month)

    def signing(self):
        bound = set(bindings_in(self.next_month).values_list("user__name", flat=True))
        user = self.chance.pick(e for e in self.staying(Kind.RETAIL_USER) if e.name not in bound)
        company = self.chance.pick(self.staying(Kind.RETAILER))
        terms = self.chance.happens(0.5), self.chance.randint(1, 5)
        self.world.happen("sign", user.name, company.name, *terms)

    def contract(self):
        months = self.chance.randint(1, 3)
        sellers = [each.name for each in self.staying(Kind.GENERATOR, months=months)]
        buyer = self.chance.pick(self.staying(*BUYERS, months=months))
        terms = months, self.chance.randint(1, 900), self.chance.randint(300, 500)
        self.world.happen("contract", self.chance.pick([*sellers, None]), buyer.name, *terms)

    def withdrawal(self):
        """Of a contract whose first month may be settled already."""
        standing = [
            index
            for index, contract in enumerate(self.world.imports)
            if contract.start < clock.this_month() and contract.deliveries.exists()
        ]
        self.world.happen("withdraw", self.chance.pick(standing))

    def waiver(self):
        open_months = ContractMonth.objects.filter(
            payable=None, deviation_waived=False, month__lt=self.next_month
        )
        rows = open_months.order_by("month", "account")[:3]
        self.world.happen(
            "waive", *self.chance.pick(rows.values_list("user__name", "retailer__name", "month"))
        )

    def item(self):
        month = self.chance.pick(self.feeds.months[-3:])
        receiver = self.chance.pick(self.world.of_kind(Kind.GENERATOR, month=month))
        self.world.happen("enter_item", month, receiver.name, self.chance.randint(1, 10**6))

    def declaration(self):
        waiting = undeclared(clock.this_month()).order_by("retailer")
        company = self.chance.pick(waiting.values_list("retailer__name", flat=True))
        self.world.happen("declare", company, self.chance.randint(150, 300))
