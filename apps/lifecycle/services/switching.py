"""Going from retail to wholesale or back (SD-NONSPOT 18, 34).

The user gets a second registration, which takes over its accounts on a month's first day, as the
first one ends. So no month is under both, and past months stay with the kind that they had.
"""

from copy import copy
from datetime import date

from apps.access.services.members import add_member
from apps.core import clock
from apps.core.actors import Actor
from apps.core.labels import label
from apps.core.models import Kind, Organisation, Role
from apps.core.months import add_months
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.documents.models import Attachment
from apps.documents.services import store
from apps.lifecycle import queries
from apps.lifecycle.models import Change
from apps.lifecycle.services import changes, commitments, holdings, leaving
from apps.participants.models import Registration, Review, Suspension
from apps.participants.services import assets, bans

OTHER_KIND: dict[str, Kind] = {
    Kind.RETAIL_USER: Kind.WHOLESALE_USER,
    Kind.WHOLESALE_USER: Kind.RETAIL_USER,
}
MONTHS_AHEAD = 12


def switch_market(actor: Actor, month: date, *, undertaking: bool) -> Change:
    user = actor.require(Kind.RETAIL_USER, Kind.WHOLESALE_USER, role=Role.ADMIN)
    changes.require_undertaking(undertaking)
    if not clock.this_month() < month <= add_months(clock.this_month(), MONTHS_AHEAD):
        reason = Phrase("Choose one of the next 12 months.")
        raise Refusal(reason, code="bad_month", article="SD-NONSPOT 18", field="month")
    change = Change(
        organisation=user,
        type=Change.Type.MARKET,
        subject=user.name,
        day=month,
        before={"kind": user.kind},
        after={"kind": OTHER_KIND[user.kind]},
        # Art. 34 spares retail users the public notice.
        is_major=user.kind != Kind.RETAIL_USER,
    )
    return changes.submit(actor, change, None)


@changes.procedure(Change.Type.MARKET)
class Switch(changes.Procedure):
    @property
    def month(self) -> date:
        """A review that runs into the month asked for puts the switch off to the next."""
        return max(self.change.day or date.min, add_months(clock.this_month(), 1))

    def account_ids(self) -> list[int]:
        return list(self.change.organisation.accounts.values_list("pk", flat=True))

    def check(self) -> None:
        user = self.change.organisation
        bans.require_not_banned(credit_code=user.credit_code)
        others = Organisation.objects.filter(
            credit_code=user.credit_code, kind__in=(OTHER_KIND[user.kind], Kind.STORAGE)
        )
        if (
            others.exclude(status=Organisation.Status.EXITED).exists()
            or queries.live_exits().filter(organisation=user).exists()
            or user.accounts.filter(held_until__gt=self.month).exists()
        ):
            reason = Phrase(
                "Another registration of this user, an exit or an account's ending is in the way."
            )
            raise Refusal(reason, code="both_markets", article="SD-NONSPOT 18")
        if Suspension.objects.filter(organisation=user, ended_at=None).exists():
            raise Refusal(Phrase("This has to wait until the suspension ends."), code="suspended")
        commitments.require_none(user, self.month, "SD-NONSPOT 18")

    def summary(self) -> Phrase:
        kind = label(Kind(self.change.after["kind"]))
        return Phrase("Applies to take part as: %(kind)s.", kind=kind)

    def carry_out(self) -> None:
        month = self.change.day = self.month
        user, why = self.change.organisation, Phrase("The user moved to the other market.")
        successor = _register_again(user, month)
        for account in user.accounts.filter(status=Review.ACTIVE, held_until=None):
            holdings.end(account, month, why, successor)
        leaving.schedule(user, month, why)


def _register_again(user: Organisation, month: date) -> Organisation:
    successor = Organisation.objects.create(
        kind=OTHER_KIND[user.kind],
        name=user.name,
        credit_code=user.credit_code,
        status=Organisation.Status.ACTIVE,
    )
    registration = Registration.objects.get(organisation=user)
    Registration.objects.filter(pk=registration.pk).update(holds_phone=False)
    renewed = copy(registration)
    renewed.pk, renewed.organisation, renewed.undertaking = None, successor, True
    renewed.admitted_on, renewed.held_from = clock.today(), month
    renewed.licence = _copied(registration.licence, successor)
    renewed.permit = registration.permit and _copied(registration.permit, successor)
    renewed.save()
    for membership in user.memberships.select_related("person"):
        add_member(successor, membership.person, membership.roles)
    assets.admit_with(successor)
    return successor


def _copied(paper: Attachment, owner: Organisation) -> Attachment:
    return store(paper.read(), paper.name, paper.content_type, owner.pk)
