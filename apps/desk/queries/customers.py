"""The accounts that are, were or will be the company's, or whose history is shared with it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import Case, Exists, F, Max, OuterRef, Q, QuerySet, Subquery, Sum, Value, When
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import Actor
from apps.core.months import add_months
from apps.core.units import MICROYUAN_PER_FEN, Fen, Kwh, Price
from apps.desk.models import Contact
from apps.desk.queries.contacts import contacts, mentioning
from apps.participants import queries as participants
from apps.participants.models import Account, Binding
from apps.retail.models import ContractMonth, RetailContract
from apps.retail.rules.estimates import unit_price
from apps.settlement.models import Statement
from apps.settlement.queries import companys_part
from apps.settlement.rules.customers import margin_on

RENEWAL_MONTHS = 2


class State(models.TextChoices):
    SUPPLIED = "supplied", _("Supplied now")
    UPCOMING = "upcoming", _("Starts later")
    FORMER = "former", _("Former customer")
    SHARED = "shared", _("History shared")


class Order(models.TextChoices):
    EXPIRY = "expiry", _("Soonest to expire")
    NAME = "name", _("By name")
    ENERGY = "energy", _("Largest use")
    MARGIN = "margin", _("Highest margin")
    LOSS = "loss", _("Lowest margin")


@dataclass(frozen=True)
class Settled:
    """An account's final bill for a month, or the sum of several."""

    month: date
    energy: Kwh
    charge: Fen
    margin: Fen | None
    """None where the month has no wholesale side."""

    @property
    def price(self) -> Price | None:
        return unit_price(self.charge, self.energy)

    @property
    def unit_margin(self) -> Price | None:
        return None if self.margin is None else unit_price(self.margin, self.energy)


@dataclass(frozen=True)
class Agreement:
    """The contract in force, else the next, else the last."""

    id: int
    number: str
    package: str
    cap: bool


@dataclass(frozen=True)
class Customer:
    account: Account
    state: State
    bound_before: date | None
    renewal_due: bool
    contract: Agreement | None
    """None under a paper agency agreement, and where only history is shared."""
    settled: Settled | None
    contact: Contact | None

    @property
    def last_day(self) -> date | None:
        return self.bound_before - timedelta(days=1) if self.bound_before else None

    @property
    def state_tone(self) -> str:
        return {State.SUPPLIED: "good", State.UPCOMING: "info"}.get(self.state, "plain")

    def get_state_display(self) -> str:
        return str(self.state.label)


class Book:
    """One company's customers, with the figures of one settled month: by default the latest."""

    def __init__(self, actor: Actor, month: date | None = None) -> None:
        self.actor, self.company_id, self.this_month = actor, actor.tenant.pk, clock.this_month()
        self._chosen_month = month

    @cached_property
    def wholesale_prices(self) -> dict[date, Price | None]:
        """For each month in which the company has a final statement, oldest first."""
        final = self._standing.filter(organisation=self.company_id).order_by("month")
        return dict(final.values_list("month", "results__wholesale_price"))

    @cached_property
    def month(self) -> date | None:
        return self._chosen_month or max(self.wholesale_prices, default=None)

    def accounts(
        self,
        *,
        q: str = "",
        state: str = "",
        tag: str = "",
        renewal_due: bool = False,
        uncapped: bool = False,
    ) -> QuerySet[Account]:
        rows = participants.accounts(self.actor)
        own = contacts(self.actor).order_by()
        for word in q.split()[:5]:
            noted = Q(number__in=own.filter(mentioning(word)).values("account_number"))
            named = Q(organisation__name__icontains=word) | Q(city__icontains=word)
            rows = rows.filter(noted | named | Q(number__icontains=word))
        if state:
            rows = rows.alias(state=self._state).filter(state=state)
        if tag:
            rows = rows.filter(number__in=own.filter(tags__contains=[tag]).values("account_number"))
        if renewal_due:
            rows = rows.filter(pk__in=self.renewals.values("account"))
        if uncapped:
            months = self._months.filter(month__gte=self.this_month, cap=False)
            rows = rows.filter(pk__in=months.values("account"))
        return rows

    def ordered(self, rows: QuerySet[Account], order: str) -> QuerySet[Account]:
        if order == Order.NAME:
            return rows.order_by("organisation__name", "id")
        if order == Order.EXPIRY or not self.month:
            live = self.bindings.filter(account=OuterRef("pk"), end__gt=self.this_month)
            return rows.order_by(Subquery(live.order_by("-end").values("end")[:1]).asc(), "id")
        price = self.wholesale_prices.get(self.month)
        key: Any = F("energy")
        if order != Order.ENERGY and price is not None:
            key = F("billed") * MICROYUAN_PER_FEN - F("energy") * price
        bill = self._bills.filter(
            month=self.month, organisation=OuterRef("organisation"), account=OuterRef("pk")
        )
        value = Subquery(bill.annotate(key=key).values("key")[:1])
        return rows.order_by(
            value.asc() if order == Order.LOSS else value.desc(nulls_last=True), "id"
        )

    def describe(self, accounts: Iterable[Account]) -> list[Customer]:
        """The same few queries, for a page or for the whole book."""
        accounts = list(accounts)
        ids = [account.pk for account in accounts]
        states = dict(Account.objects.filter(pk__in=ids).values_list("pk", self._state))
        ends = self.bindings.filter(account__in=ids).values_list("account").annotate(Max("end"))
        bound_before = dict(ends)
        due = set(self.renewals.filter(account__in=ids).values_list("account", flat=True))
        agreements = self._agreements(ids)
        bills = (
            self._bills.filter(month=self.month, account__in=ids)
            if self.month
            else self._bills.none()
        )
        settled = {
            pk: self._settled(*figures)
            for pk, *figures in bills.values_list("account", "month", "energy", "billed")
        }
        noted = contacts(self.actor).filter(account_number__in=[each.number for each in accounts])
        notes = {contact.account_number: contact for contact in noted}
        return [
            Customer(
                account,
                State(states[account.pk]),
                bound_before.get(account.pk),
                account.pk in due,
                agreements.get(account.pk),
                settled.get(account.pk),
                notes.get(account.number),
            )
            for account in accounts
        ]

    def history(self, account: Account) -> list[Settled]:
        """Newest first."""
        bills = self._bills.filter(organisation=account.organisation_id, account=account)
        rows = bills.order_by("-month").values_list("month", "energy", "billed")
        return [self._settled(*row) for row in rows]

    def totals(self) -> Settled | None:
        """The month's margin is rounded once, so it may be some fen off the accounts' sum."""
        if not self.month:
            return None
        sums = self._bills.filter(month=self.month).aggregate(e=Sum("energy"), c=Sum("billed"))
        return None if sums["e"] is None else self._settled(self.month, sums["e"], sums["c"])

    @property
    def bindings(self) -> QuerySet[Binding]:
        """The company's own. Where a customer has gone since is none of its business."""
        return Binding.objects.filter(retailer=self.company_id, end__gt=F("start"))

    @property
    def supplied(self) -> QuerySet[Binding]:
        return self.bindings.filter(start__lte=self.this_month, end__gt=self.this_month)

    @property
    def renewals(self) -> QuerySet[Binding]:
        """Terms in their last two months that no term with this company follows."""
        following = self.bindings.filter(account=OuterRef("account"), start=OuterRef("end"))
        horizon = add_months(self.this_month, RENEWAL_MONTHS)
        ending = self.bindings.filter(end__gt=self.this_month, end__lte=horizon)
        return ending.exclude(Exists(following))

    @property
    def _state(self) -> Case:
        later = self.bindings.filter(start__gt=self.this_month)
        ever = Binding.objects.filter(retailer=self.company_id)
        return Case(
            When(pk__in=self.supplied.values("account"), then=Value(State.SUPPLIED.value)),
            When(pk__in=later.values("account"), then=Value(State.UPCOMING.value)),
            When(pk__in=ever.values("account"), then=Value(State.FORMER.value)),
            default=Value(State.SHARED.value),
        )

    @property
    def _standing(self) -> QuerySet[Statement]:
        return Statement.objects.filter(status=Statement.Status.FINAL, is_superseded=False)

    @property
    def _bills(self) -> QuerySet[Any]:
        bills = self._standing.filter(retailer=self.company_id, results__has_key="payable")
        return bills.annotate(billed=companys_part())

    @property
    def _months(self) -> QuerySet[ContractMonth]:
        return ContractMonth.objects.filter(retailer=self.company_id)

    def _settled(self, month: date, energy: Kwh, charge: Fen) -> Settled:
        price = self.wholesale_prices.get(month)
        return Settled(
            month, energy, charge, None if price is None else margin_on(charge, energy, price)
        )

    def _agreements(self, ids: list[int]) -> dict[int, Agreement]:
        filed = RetailContract.objects.filter(
            retailer=self.company_id,
            account__in=ids,
            status=RetailContract.Status.FILED,
            runs_until__gt=F("start"),
        )
        # The cap can be taken up during a contract, so its last month has the latest word.
        latest = self._months.filter(contract=OuterRef("pk")).order_by("-month").values("cap")[:1]
        columns = ("account", "runs_until", "pk", "number", "package__name", Subquery(latest))
        chosen: dict[int, Agreement] = {}
        running: set[int] = set()
        for account, runs_until, *facts in filed.order_by("start").values_list(*columns):
            if account not in running:
                chosen[account] = Agreement(*facts)
            if runs_until > self.this_month:
                running.add(account)
        return chosen
