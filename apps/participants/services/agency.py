"""Which retail company serves an account, and which may see its load (SD-NONSPOT 18, 32)."""

from datetime import date

from django.db import transaction

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.labels import wrong_state
from apps.core.locks import Lock, locked
from apps.core.models import Kind, Organisation
from apps.core.months import add_months, month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.notices.services import notify
from apps.participants.models import Account, Binding, LastResort, LoadShare, Review
from apps.participants.parameters import ONE_COMPANY_A_YEAR
from apps.rulebook.queries import rulebook_for


def require_free(
    account: Account, retailer_id: int, start: date, end: date, *, replacing: int | None = None
) -> None:
    """Refuse a term that cannot be bound. `replacing` is a binding that will end at `start`."""
    if account.status != Review.ACTIVE:
        raise wrong_state(Review(account.status))
    account.require_held_in(start, add_months(end, -1), field="months")
    with market_scope("the account's other bindings are other companies'"):
        # A spell in the wholesale market gives the same user a new row for the same number.
        code = account.organisation.credit_code
        rows = Binding.objects.filter(account__number=account.number, user__credit_code=code)
        bindings = [each for each in rows if each.months]
    for other in bindings:
        if other.pk != replacing and other.start < end and start < other.end:
            reason = Phrase(
                "Account %(account)s already has a retail company in %(month)s.",
                account=account,
                month=month_text(max(start, other.start)),
            )
            raise Refusal(reason, code="already_bound", article="SD-NONSPOT 18")
    if rulebook_for(start)[ONE_COMPANY_A_YEAR]:
        years = range(start.year, add_months(end, -1).year + 1)
        with market_scope("a company that leaves the market frees its customers (SD-NONSPOT 146)"):
            staying = list(rows.exclude(retailer__registration__held_until__lte=start))
        for other in staying:
            kept = [m for m in other.months if other.pk != replacing or m < start]
            if other.retailer_id != retailer_id and any(month.year in years for month in kept):
                reason = Phrase("An account can have only one retail company in a calendar year.")
                raise Refusal(reason, code="one_company_a_year", article="SD-NONSPOT 18")


def bind(account: Account, retailer_id: int, start: date, end: date, reference: str) -> Binding:
    """The caller has authorised this. The database refuses an overlap even without the check."""
    with locked(Lock.ACCOUNT, account.pk):
        account.refresh_from_db()
        require_free(account, retailer_id, start, end)
        with market_scope("the flags are the centre's to clear"):
            LastResort.objects.filter(account=account, month__gte=start, month__lt=end).delete()
        return Binding.objects.create(
            account=account,
            user_id=account.organisation_id,
            retailer_id=retailer_id,
            start=start,
            end=end,
            reference=reference,
        )


def end_binding(binding: Binding, before: date) -> None:
    """Free the months from `before` on."""
    with locked(Lock.ACCOUNT, binding.account_id):
        binding.refresh_from_db()
        binding.end = max(binding.start, min(binding.end, before))
        binding.save(update_fields=["end"])


@transaction.atomic
def share_history(actor: Actor, account: Account, retailer: Organisation) -> LoadShare:
    user = actor.require(Kind.RETAIL_USER)
    actor.require_party(account.organisation_id)
    if retailer.kind != Kind.RETAILER or not retailer.is_active:
        raise Refusal(Phrase("Choose a retail company that is in the market."), field="retailer")
    if account.status != Review.ACTIVE:
        raise wrong_state(Review(account.status))
    share, _ = LoadShare.objects.update_or_create(
        account=account, user=user, retailer=retailer, defaults={"before": clock.this_month()}
    )
    names = {"user": user, "account": account, "retailer": retailer}
    text = Phrase("%(user)s shared the load history of %(account)s with %(retailer)s.", **names)
    notify(retailer.pk, text, account.get_absolute_url())
    audit.record(actor, text, share)
    return share


@transaction.atomic
def withdraw_share(actor: Actor, share: LoadShare) -> None:
    actor.require(Kind.RETAIL_USER, active=False)
    actor.require_party(share.user_id)
    audit.record(actor, Phrase("Withdrew the share %(share)s", share=share), share)
    share.delete()
