"""Retail prices that a company declares month by month, and its users' answers (SD-NONSPOT 151)."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple

from apps.core import audit, clock
from apps.core.actors import Actor
from apps.core.labels import wrong_state
from apps.core.models import Kind, StaffRole
from apps.core.months import month_text
from apps.core.phrases import Phrase
from apps.core.refusals import Refusal
from apps.core.tenancy import market_scope
from apps.core.units import Fen, Price
from apps.notices.services import notify, notify_each, notify_staff
from apps.participants.queries import bindings_in
from apps.rulebook.queries import rulebook_for
from apps.settlement import parameters, queries
from apps.settlement.gathering.monthly import prices
from apps.settlement.gathering.monthly.prices import ARTICLE
from apps.settlement.models import DeclaredPrice, Objection
from apps.settlement.services.review import close_objection
from apps.settlement.services.runs import console_url, month_locked

Status = DeclaredPrice.Status
TWICE = Phrase("An earlier row is for the same account.")
_SUPPLY = ("account", "user", "account__number")
_CHANGEABLE = ("price", "assessment", "answer_by", "offered_price", "offered_assessment")


class Declaration(NamedTuple):
    price: Price
    assessment: Fen = 0


def declare(actor: Actor, month: date, declared: Mapping[int, Declaration]) -> Phrase:
    """By account id. For an account whose user objects, this is an offer that it may accept."""
    company = actor.require(Kind.RETAILER, active=False)
    if not declared:
        raise Refusal(Phrase("There is no account to declare a price for."), code="empty")
    with month_locked(month), market_scope("a price is the user's as much as the company's"):
        rows = checked(company.pk, month, declared)
        DeclaredPrice.objects.bulk_create(
            rows,
            batch_size=2000,
            update_conflicts=True,
            unique_fields=["month", "account", "retailer"],
            update_fields=[*_CHANGEABLE, "revision"],
        )
        name = month_text(month)
        text = Phrase(
            "%(company)s has declared your retail price for %(month)s. Please check it.",
            company=company,
            month=name,
        )
        notify_each({row.user_id for row in rows}, text, prices.url_of(month))
        text = Phrase(
            "Declared retail prices for %(month)s (accounts: %(count)s)",
            month=name,
            count=len(rows),
        )
        audit.record(actor, text, rows[0])
    return text


def declare_for_the_rest(actor: Actor, month: date, price: Price) -> Phrase:
    """One price for every account that has none yet."""
    company = actor.require(Kind.RETAILER, active=False)
    with month_locked(month):
        rest = prices.undeclared(month).filter(retailer=company).values_list("account", flat=True)
        return declare(actor, month, dict.fromkeys(rest, Declaration(price)))


def checked(
    retailer_id: int, month: date, declared: Mapping[int, Declaration]
) -> list[DeclaredPrice]:
    """The rows as they would be saved. One that cannot be refuses them all."""
    prices.require_declared_month(month)
    supplied = bindings_in(month).filter(retailer=retailer_id)
    users = {row[0]: row[1:] for row in supplied.values_list(*_SUPPLY)}
    stored = DeclaredPrice.objects.filter(month=month, retailer=retailer_id)
    before, deadline = {each.account_id: each for each in stored}, prices.deadline(month)
    days = rulebook_for(month)[parameters.PRICE_ANSWER_DAYS]
    answer_by, rows = clock.end_of(clock.today() + timedelta(days=days)), []
    for pk, (price, assessment) in declared.items():
        if pk not in users:
            raise not_supplied(month)
        if min(price, assessment) < 0:
            raise Refusal(Phrase("This cannot be negative."), code="negative", field="price")
        row = before.get(pk) or DeclaredPrice(
            month=month, account_id=pk, user_id=users[pk][0], retailer_id=retailer_id, revision=0
        )
        if row.is_disputed:
            row.offered_price, row.offered_assessment = price, assessment
        elif row.pk and not row.is_open:
            reason = Phrase(
                "The price of account %(number)s is confirmed, and cannot change.",
                number=users[pk][1],
            )
            raise Refusal(reason, code="price_confirmed", article=ARTICLE)
        elif clock.now() >= deadline:
            reason = Phrase(
                "Prices for %(month)s could be declared until %(time)s.",
                month=month_text(month),
                time=clock.moment_text(deadline),
            )
            raise Refusal(reason, code="too_late", article=ARTICLE)
        else:
            row.price, row.assessment = price, assessment
            row.status, row.answer_by = Status.DECLARED, answer_by
        row.pk, row.revision = None, row.revision + 1
        rows.append(row)
    return rows


def not_supplied(month: date) -> Refusal:
    reason = Phrase("You do not supply this account in %(month)s.", month=month_text(month))
    return Refusal(reason, code="not_supplied", field="account")


def confirm(actor: Actor, declared: DeclaredPrice, revision: int) -> None:
    """After an objection, this accepts the company's offer or, if it made none, its first price."""
    _require_user(actor, declared)
    with month_locked(declared.month), market_scope("an answer reaches the retail company"):
        declared.refresh_from_db()
        if not declared.is_disputed:
            _require_open(declared)
        if declared.revision != revision:
            reason = Phrase("The company has changed the price meanwhile. Check it again.")
            raise Refusal(reason, code="price_changed")
        if declared.is_disputed:
            _end_dispute(actor, declared)
        declared.status = Status.CONFIRMED
        declared.save()
        text = Phrase("Confirmed a retail price for %(month)s", month=month_text(declared.month))
        audit.record(actor, text, declared)


def object_to(actor: Actor, declared: DeclaredPrice, reason: str) -> None:
    _require_user(actor, declared)
    if not reason.strip():
        raise Refusal(Phrase("Give the reason."), code="required", field="reason")
    with month_locked(declared.month), market_scope("an answer reaches the retail company"):
        declared.refresh_from_db()
        _require_open(declared)
        declared.status, declared.objection = Status.OBJECTED, reason.strip()
        declared.save(update_fields=["status", "objection"])
        text = Phrase(
            "%(name)s objects to its retail price for %(month)s.",
            name=actor.tenant,
            month=month_text(declared.month),
        )
        notify(declared.retailer_id, text, prices.url_of(declared.month))
        audit.record(actor, text, declared)


def _end_dispute(actor: Actor, declared: DeclaredPrice) -> None:
    month, first = declared.month, (declared.price, declared.assessment)
    if declared.offered_price is not None:
        declared.price = declared.offered_price
        declared.assessment = declared.offered_assessment or 0
        declared.offered_price = declared.offered_assessment = None
    for objection in Objection.objects.filter(
        status=Objection.Status.OPEN,
        statement__month=month,
        statement__account=declared.account_id,
        is_about_price=True,
    ):
        close_objection(actor, objection, Objection.Status.AGREED)
    text = Phrase(
        "%(name)s and its retail company have agreed the price for %(month)s.",
        name=actor.tenant,
        month=month_text(month),
    )
    notify(declared.retailer_id, text, prices.url_of(month))
    run = queries.run_under_way(month) or queries.settled_run(month)
    if run and first != (declared.price, declared.assessment):
        text = Phrase("%(news)s It takes a new draft or a correction to bill it.", news=text)
        notify_staff(StaffRole.SETTLEMENT, text, console_url(run))


def _require_user(actor: Actor, declared: DeclaredPrice) -> None:
    actor.require(Kind.RETAIL_USER, active=False)
    actor.require_party(declared.user_id)


def _require_open(declared: DeclaredPrice) -> None:
    if declared.status != Status.DECLARED:
        raise wrong_state(Status(declared.status))
    if not declared.is_open:
        reason = Phrase("The time to answer is over, and the price counts as confirmed.")
        raise Refusal(reason, code="review_closed", article=ARTICLE)
