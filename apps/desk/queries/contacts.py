"""The company's own list, and which of its lines are accounts that it may see."""

from collections.abc import Iterable

from django.db.models import CharField, Count, F, Func, Q, QuerySet

from apps.core.actors import Actor
from apps.desk.models import Contact
from apps.participants import queries as participants

MOST_TAGS_OFFERED = 50


def contacts(actor: Actor) -> QuerySet[Contact]:
    return actor.own(Contact.objects.order_by("id"), "retailer")


def mentioning(word: str) -> Q:
    columns = ("name", "account_number", "person", "phone", "notes")
    return Q(*((f"{column}__icontains", word) for column in columns), _connector=Q.OR)


def narrowed(
    actor: Actor, *, q: str = "", tag: str = "", matched: bool | None = None
) -> QuerySet[Contact]:
    rows = contacts(actor).filter(*map(mentioning, q.split()[:5]))
    if tag:
        rows = rows.filter(tags__contains=[tag])
    if matched is not None:
        known = Q(account_number__in=participants.accounts(actor).values("number"))
        rows = rows.filter(known if matched else ~known)
    return rows


def matches(actor: Actor, numbers: Iterable[str]) -> dict[str, int]:
    """Ids of the accounts bound to the company or shared with it. No other is looked at."""
    accounts = participants.accounts(actor).filter(number__in=set(numbers))
    return dict(accounts.values_list("number", "pk"))


def with_accounts(actor: Actor, rows: Iterable[Contact]) -> list[tuple[Contact, int | None]]:
    rows = list(rows)
    known = matches(actor, (each.account_number for each in rows))
    return [(each, known.get(each.account_number)) for each in rows]


def tags_in_use(actor: Actor) -> list[str]:
    """The commonest first."""
    tags = contacts(actor).annotate(
        tag=Func(F("tags"), function="unnest", output_field=CharField())
    )
    counted = tags.values_list("tag").annotate(count=Count("id")).order_by("-count", "tag")
    return [tag for tag, _ in counted[:MOST_TAGS_OFFERED]]
