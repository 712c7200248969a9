"""Merging, splitting, transferring and closing accounts (SD-NONSPOT 35)."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.core.files.base import File
from django.db.models import F

from apps.core import clock
from apps.core.actors import CONSUMER_KINDS, Actor
from apps.core.models import Role
from apps.core.months import add_months, month_of, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.units import Kwh
from apps.lifecycle import queries
from apps.lifecycle.models import Change
from apps.lifecycle.services import changes, holdings
from apps.lifecycle.services.common import registry, require_status
from apps.metering.models import CapAdders
from apps.participants.models import Account, Registration, Review
from apps.participants.rules.identifiers import read_code
from apps.participants.services import assets, bans

Type, ARTICLE = Change.Type, "SD-NONSPOT 35"
FURTHEST_DAY = timedelta(days=92)


def merge(actor: Actor, account: Account, absorbed: Sequence[str], paper: File[Any]) -> Change:
    """From next month `account` carries on alone, and the `absorbed` numbers close."""
    numbers = sorted({read_code(number, "absorbed") for number in absorbed})
    change = changes.about_account(actor, account, Type.MERGER, after={"absorbed": numbers})
    return changes.submit(actor, change, paper)


def split(
    actor: Actor,
    account: Account,
    number: str,
    capacity_kva: int,
    declared_yearly: Kwh,
    paper: File[Any],
) -> Change:
    """From next month part of `account` is metered under a new number."""
    part = {"capacity_kva": capacity_kva, "declared_yearly": declared_yearly}
    after = {"number": read_code(number, "number"), **part}
    change = changes.about_account(actor, account, Type.SPLIT, after=after)
    return changes.submit(actor, change, paper)


def transfer(actor: Actor, account: Account, recipient: str, day: date, paper: File[Any]) -> Change:
    """`day` is the new holder's first. It has to accept before staff review."""
    change = changes.about_account(actor, account, Type.TRANSFER, day=day)
    change.recipient = queries.find_member(recipient, "recipient", *CONSUMER_KINDS)
    change.status = Change.Status.AWAITING
    return changes.submit(actor, change, paper)


def accept_transfer(
    actor: Actor, change: Change, holder: str, industry: str, declared_yearly: Kwh
) -> None:
    actor.require(*CONSUMER_KINDS, role=Role.ADMIN)
    actor.require_party(change.recipient_id)
    if declared_yearly < 0:
        raise Refusal(Phrase("This cannot be negative."), field="declared_yearly")
    with registry():
        require_status(change, Change.Status.AWAITING)
        with changes.checked(change):
            change.after = {"holder": holder, "industry": industry}
            change.after["declared_yearly"] = declared_yearly
            changes.move(actor, change, Change.Status.PENDING)


def close(actor: Actor, account: Account, day: date, paper: File[Any]) -> Change:
    """`day` is the first without supply."""
    return changes.submit(
        actor, changes.about_account(actor, account, Type.CLOSURE, day=day), paper
    )


def _next_month() -> date:
    return add_months(clock.this_month(), 1)


@changes.procedure(Type.MERGER)
class Merger(changes.Procedure):
    def absorbed(self) -> list[Account]:
        own = self.change.organisation.accounts.filter(status=Review.ACTIVE)
        return list(own.filter(number__in=self.change.after["absorbed"]))

    def account_ids(self) -> list[int]:
        return [each.pk for each in (self.account, *self.absorbed())]

    def check(self) -> None:
        absorbed, numbers = self.absorbed(), self.change.after["absorbed"]
        others = {each.number for each in absorbed} - {self.account.number}
        if not numbers or others != set(numbers):
            reason = Phrase("Give the numbers of other active accounts of yours.")
            raise Refusal(reason, code="not_held", field="absorbed")
        for account in (self.account, *absorbed):
            holdings.require_open_ended(account)
        self.account.require_held_in(_next_month(), _next_month())

    def carry_out(self) -> None:
        self.change.day, survivor = _next_month(), self.account
        why = Phrase("The account was merged with another.")
        for account in self.absorbed():
            holdings.end(account, self.change.day, why)
            survivor.capacity_kva += account.capacity_kva
            survivor.declared_yearly += account.declared_yearly
        survivor.save(update_fields=["capacity_kva", "declared_yearly"])


@changes.procedure(Type.SPLIT)
class Split(changes.Procedure):
    def check(self) -> None:
        part, account = self.change.after, self.account
        holdings.require_open_ended(account)
        account.require_held_in(_next_month(), _next_month())
        for field in ("capacity_kva", "declared_yearly"):
            if not 0 < part[field] < getattr(account, field):
                reason = Phrase("Give more than 0, and less than the whole account has now.")
                raise Refusal(reason, code="bad_part", field=field)
        if self.change.pk:
            # Only at review, so that applying does not reveal which numbers are registered.
            assets.require_unclaimed(Account(number=part["number"]))

    def carry_out(self) -> None:
        change, part = self.change, self.change.after
        change.day = _next_month()
        holdings.open_account(self.account, change.organisation, change.day, **part)
        Account.objects.filter(pk=self.account.pk).update(
            capacity_kva=F("capacity_kva") - part["capacity_kva"],
            declared_yearly=F("declared_yearly") - part["declared_yearly"],
        )


class _DividesTheMonth(changes.Procedure):
    @property
    def day(self) -> date:
        assert self.change.day is not None
        return self.change.day

    def check(self) -> None:
        day, account = self.day, self.account
        holdings.require_open_ended(account)
        earliest = max(add_months(clock.this_month(), -1), account.held_from or date.min)
        latest = clock.today() + FURTHEST_DAY
        if not earliest <= day <= latest:
            reason = Phrase("Give a day from %(first)s to %(last)s.", first=earliest, last=latest)
            raise Refusal(reason, code="bad_day", article=ARTICLE, field="day")
        if CapAdders.objects.filter(month__gte=month_of(day), is_settled=True).exists():
            reason = Phrase("%(month)s is already settled.", month=month_text(day))
            raise Refusal(reason, code="already_settled", article=ARTICLE, field="day")


@changes.procedure(Type.CLOSURE)
class Closure(_DividesTheMonth):
    def check(self) -> None:
        super().check()
        holdings.require_unused_from(self.account, self.day)

    def carry_out(self) -> None:
        holdings.end(self.account, self.day, Phrase("The account was closed."))


@changes.procedure(Type.TRANSFER)
class Transfer(_DividesTheMonth):
    def check(self) -> None:
        super().check()
        registration = Registration.objects.get(organisation=self.change.recipient)
        recipient = registration.organisation
        if (
            recipient.credit_code == self.change.organisation.credit_code
            or not recipient.is_active
            or registration.held_until
            or self.day < (registration.held_from or date.min)
        ):
            reason = Phrase("The new holder must be another user that is in the market.")
            raise Refusal(reason, code="bad_recipient", field="recipient")
        if self.change.pk:
            bans.require_not_banned(credit_code=recipient.credit_code)

    def carry_out(self) -> None:
        why = Phrase("The account passed to a new holder.")
        holdings.end(self.account, self.day, why, self.change.recipient, **self.change.after)
