"""Agency agreements, and what they share with retail contracts: binding an account."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from functools import cache, cached_property
from typing import Any

from django.db.models import Exists, OuterRef

from apps.core.bulk import among
from apps.core.models import Kind, StaffRole
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.imports.reader import Column, Record
from apps.participants.models import Binding, LastResort
from apps.rulebook.queries import has_spot_market, rulebook_for
from apps.takeover.lists import cells
from apps.takeover.lists.base import OldList, insert_new, require_in_order
from apps.takeover.lists.register import Holding, wrong_kind


class BindingList(OldList):
    """Each row binds an account to a retail company for some months."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.bindings: list[Binding] = []

    def remove(self, record_ids: Collection[int]) -> None:
        Binding.objects.filter(among("pk", record_ids)).delete()

    def bind(self, row: Record) -> Holding:
        """Adds to `bindings`, so it comes after a row's other checks."""
        start, end = row["first_month"], add_months(row["last_month"], 1)
        require_in_order(start, row["last_month"], "last_month")
        retailer = self.register.party(row["retailer"], [Kind.RETAILER], "retailer")
        holding = self.register.holding(row["account"], start, end)
        user = self.register.parties.get(holding.organisation_id)
        if user is None:
            reason = Phrase("The holder of account %(account)s has left.", account=row["account"])
            raise Refusal(reason, code="not_held", field="account")
        if user.kind != Kind.RETAIL_USER:
            raise wrong_kind(user, "account")
        for other_start, other_end, reference in self._terms[holding.account_id]:
            if max(start, other_start) < min(end, other_end):
                reason = Phrase(
                    "Account %(account)s is already bound in %(month)s, by %(number)s.",
                    account=row["account"],
                    month=month_text(max(start, other_start)),
                    number=reference,
                )
                raise Refusal(reason, code="already_bound", field="first_month")
        if add_months(start, 1) <= max(holding.admitted_on, retailer.admitted_on):
            self.remark(row, Phrase("Contracts that begin before a party's admission"))
        self._terms[holding.account_id].append((start, end, row["number"]))
        parties = {"account_id": holding.account_id, "user_id": user.pk, "retailer_id": retailer.pk}
        self.bindings.append(
            Binding(start=start, end=end, reference=row["number"], taken_over=True, **parties)
        )
        return holding

    def write(self) -> Iterable[int]:
        insert_new(self.bindings)
        bound = Binding.objects.filter(
            account=OuterRef("account"), start__lte=OuterRef("month"), end__gt=OuterRef("month")
        )
        LastResort.objects.filter(Exists(bound)).delete()
        return [binding.pk for binding in self.bindings]

    @cached_property
    def _terms(self) -> defaultdict[int, list[tuple[date, date, str]]]:
        found = defaultdict(list)
        rows = Binding.objects.values_list("account", "start", "end", "reference")
        for account_id, start, end, reference in rows.iterator(10_000):
            found[account_id].append((start, end, reference))
        return found


class AgencyAgreements(BindingList):
    key = "agency-agreements"
    title = Phrase("Agency agreements")
    intro = Phrase(
        "Which retail company serves each account, where there is no spot market and so no package."
    )
    staff_role = StaffRole.REGISTRATION
    columns = (
        Column("number", ("协议编号", "合同编号", "agreement number"), cells.number(40)),
        *(cells.ACCOUNT, cells.RETAILER, cells.FIRST_MONTH, cells.LAST_MONTH),
    )
    identity = ("number", "account")

    def admit(self, row: Record, record_id: int | None) -> None:
        self.bind(row)
        if self._has_spot_market(row["last_month"]):
            self.remark(row, Phrase("Agreements for months in which only a package sets a bill"))

    @cached_property
    def _has_spot_market(self) -> Any:
        return cache(lambda month: has_spot_market(rulebook_for(month)))
